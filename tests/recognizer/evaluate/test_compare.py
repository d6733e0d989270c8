import csv
import json
import shutil

import drawing
import numpy as np
import pytest
from lxml import html
from PIL import Image

from mistara.lm.io.store import save_lm
from mistara.lm.ngram.kneser_ney import estimate
from mistara.recognizer.evaluate.comparison import marked, split_like
from mistara.recognizer.evaluate.figures import Bootstrap
from mistara.recognizer.model import find_model
from mistara.recognizer.trained_on import write_record

LINES = ("كان الطبيب يكتب في بيته", "قال له صاحب المدينة", "ثم رجع الى اهله")
MARKUP = "=<script>x</script>"


@pytest.fixture
def lines(tmp_path):
    (tmp_path / "lines").mkdir()
    for name, text in enumerate(LINES):
        Image.fromarray(drawing.line(text)).save(tmp_path / f"lines/{name}.png")
        (tmp_path / f"lines/{name}.gt.txt").write_text(text, "utf-8")
    return tmp_path / "lines"


def test_the_bootstrap_is_paired_and_its_intervals_have_the_width_that_theory_gives():
    rng = np.random.default_rng(0)
    edits, lengths = rng.poisson(5, 400), np.full(400, 50)
    bootstrap = Bootstrap(np.stack([edits, edits + (np.arange(400) < 12), rng.permutation(edits)]), lengths)
    rate = bootstrap.rate(0)
    assert rate.high - rate.low == pytest.approx(2 * 1.96 * 100 * edits.std() / 20 / 50, rel=0.1)
    assert bootstrap.difference(0, 1)[1] < 0.01  # far inside both intervals, but always on one side
    assert bootstrap.difference(0, 2)[1] > 0.5
    assert Bootstrap(np.array([[0, 0], [9, 9]]), np.array([10, 10])).difference(0, 1)[1] == 0.5


def test_errors_are_marked_by_whole_letters_and_pages_are_broken_at_spaces():
    assert list(marked("ಕ್ಷಮೆ ಇದೆ", "ಕ್ಷಿಮೆ ಇ")) == [("replace", "ಕ್ಷಿ", "ಕ್ಷ"), ("equal", "ಮೆ ಇ", "ಮೆ ಇ"), ("delete", "", "ದೆ")]
    assert split_like("one two three four", ["on twa", "", "thre fourr"]) == ["one two", "", "three four"]


def test_every_method_with_and_without_each_lm(cli, lines, tmp_path):
    model = shutil.copytree(find_model("arabic"), tmp_path / "mine", ignore=shutil.ignore_patterns("hmm*"))
    write_record(model, "ctc", ["my lines"], [LINES[0]])
    save_lm(estimate(LINES, 3), tmp_path / "own.mlm")
    Image.fromarray(drawing.line(LINES[1])).save(lines / "3.png")
    (lines / "3.gt.txt").write_text(MARKUP, "utf-8")
    Image.fromarray(drawing.line(LINES[1])).save(lines / "4.png")
    outputs = ("-o", tmp_path / "r.html", "-o", tmp_path / "r.csv")
    flags = ("-m", model, "--lm", tmp_path / "own.mlm", "--dev", lines / "1.png", "--json", *outputs)
    status, output, messages = cli("compare", lines, *flags)
    table = json.loads(output)
    results = {(each["method"], each["lm"]): each for each in table["results"]}
    assert status == 0
    assert set(results) == {(m, lm) for m in ("ctc", "segmented", "words") for lm in ("none", "model", "own.mlm")}
    assert [each["method"] for each in table["missing"]] == ["hmm"] and "mine, hmm" in messages
    assert "mine, words: the text of 1 of the 4 test lines" in messages and "also in --dev" in messages
    assert "4.png: no transcription" in messages
    assert results["ctc", "none"]["trained_on"] == ["my lines"] and len(table["differences"]) == 2 * 36
    assert all((each["weight"] is None) == (lm == "none") for (_, lm), each in results.items())
    assert all(drawing.cer(LINES[0], each["readings"][0]["reading"]) < 40 for each in results.values())

    cli(
        "transcribe",
        lines,
        "--lines",
        "-m",
        model,
        "--method",
        "segmented",
        "--lm",
        "none",
        "--jobs",
        1,
        "-o",
        tmp_path / "o",
    )
    assert json.loads(cli("eval", lines, tmp_path / "o", "--json")[1])["cer"] == results["segmented", "none"]["cer"]

    rows = list(csv.DictReader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == 9 * 4 + 1 and rows[3]["truth"] == f"'{MARKUP}" and rows[-1]["method"] == "hmm"
    assert len((tmp_path / "r.differences.csv").read_text("utf-8").splitlines()) == 1 + 2 * 36
    report = html.parse(tmp_path / "r.html")
    assert not report.xpath("//script | //link") and len(report.xpath("//svg")) == 3
    assert all(source.startswith("data:image/png") for source in report.xpath("//@src"))


def test_a_page_with_text_alone_and_two_models(cli, tmp_path):
    grey, truth = drawing.page(lines=3)
    Image.fromarray(grey).save(tmp_path / "p.png")
    (tmp_path / "p.gt.txt").write_text(truth.text, "utf-8")
    models = ("-m", "arabic", "-m", drawing.ROOT / "tests/data/format-1/model")
    status, output, _ = cli(
        "compare", tmp_path, *models, "--method", "ctc,segmented", "--plain", "-o", tmp_path / "r.html"
    )
    rows = {row.split("  ")[0]: row.split("  ", 1)[1].split()[0] for row in output.split("\n\n")[1].splitlines()[1:]}
    assert status == 0 and float(rows["arabic, ctc, own LM"]) < 5 < 50 < float(rows["model, ctc, no LM"])
    assert rows["model, segmented"] == "not" and "not significant" in output
    report = html.parse(tmp_path / "r.html")
    assert report.xpath("//article[1]//img/@alt") == ["image", "arabic, letter cuts"]
    assert len(report.xpath("//article")) == 3 and report.xpath("//article//mark")


def test_wrong_calls(cli, lines, tmp_path):
    assert cli("compare", lines, "-o", lines / "0.gt.txt")[0] == cli("compare", lines, "--method", "auto")[0] == 2
    assert cli("eval", lines, lines, "--report", lines / "0.png")[0] == 2
    (tmp_path / "empty").mkdir()
    status, _, message = cli("compare", tmp_path / "empty", "--method", "ctc")
    assert status == 1 and "empty: holds no transcribed line" in message


def test_eval_shares_the_report(cli, lines, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/0.txt").write_text(LINES[0].replace("بيته", MARKUP), "utf-8")
    (tmp_path / "out/1.txt").write_text(LINES[1], "utf-8")
    figures = json.loads(cli("eval", lines, tmp_path / "out", "--json", "--report", tmp_path / "r.html")[1])
    report = html.parse(tmp_path / "r.html")
    text = report.getroot().text_content()
    assert f"{figures['cer']:.2f} (" in text and "1 of 3 have no output" in text and MARKUP in text
    assert len(report.xpath("//article//img")) == 2 and not report.xpath("//script")


def test_pages_of_a_tiff(cli, tmp_path):
    first, second = (Image.fromarray(drawing.line(text)) for text in LINES[:2])
    first.save(tmp_path / "book.tif", save_all=True, append_images=[second])
    (tmp_path / "book-0002.gt.txt").write_text(LINES[1], "utf-8")
    (tmp_path / "out").mkdir()
    (tmp_path / "out/book.txt").write_text(f"{LINES[0]}\n\f{LINES[1]}\n", "utf-8")
    for truth in (tmp_path, tmp_path / "book.tif", tmp_path / "book-0002.gt.txt"):
        for output in (tmp_path / "out", tmp_path / "out/book.txt"):
            assert json.loads(cli("eval", truth, output, "--json")[1])["exact"] == 100
    table = json.loads(cli("compare", tmp_path / "book.tif", "--method", "ctc", "--json")[1])
    assert table["samples"] == 1 and table["results"][0]["cer_plain"] < 15
