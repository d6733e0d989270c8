"""Guards against getting worse, on a part of each real set. benchmarks/ measures the figures."""

import json

import pytest

import mistara
from mistara.lm.text.normalise import TextRule
from mistara.recognizer.dataset.truth import read_truth
from mistara.recognizer.evaluate.rates import error_rates
from mistara.train.core.recipe import load_recipe
from mistara.train.data.lines import Intake, load_lines


@pytest.mark.parametrize(
    ("name", "most", "language"), [("kpti", 3.7, "pashto"), ("arabic-print", 1.15, "modern"), ("khatt", 8.9, "modern")]
)
def test_dev_lines(data, recognizer, name, most, language):
    lines = list(read_truth(data / "lines" / name / "dev.parquet"))[::3]
    pages = [recognizer.transcribe_line(line.grey()) for line in lines]
    assert error_rates((line.text, page.text) for line, page in zip(lines, pages, strict=True))["cer_plain"] < most
    assert sum(page.language == language for page in pages) > len(pages) / 2


def test_calligraphy_that_was_kept_out_of_training(data, recognizer):
    lines = load_lines(load_recipe("arabic").dev[0], data, TextRule(), Intake())
    assert error_rates((line.text, recognizer.transcribe_line(line.grey()).text) for line in lines)["cer_plain"] < 12.3


def test_eval_agrees_with_the_yardstick(data, yardstick, cli, tmp_path):
    yardstick.export(data / "lines/khatt/dev.parquet", tmp_path / "truth")
    assert cli("transcribe", "--lines", tmp_path / "truth", "-o", tmp_path / "out")[0] == 0
    next((tmp_path / "out").glob("*.txt")).unlink()
    ours, theirs = (
        json.loads(cli("eval", tmp_path / "truth", tmp_path / "out", "--json")[1]),
        yardstick.score_text(tmp_path / "truth", tmp_path / "out"),
    )
    assert {name: ours[name] for name in theirs} == pytest.approx(theirs, abs=0.006)


def test_the_views_of_text_agree_with_the_yardstick(data, yardstick):
    texts = [
        line.text
        for name in ("aocp/train", "kpti/dev", "arabic-print/dev")
        for line in read_truth(data / f"lines/{name}.parquet")
    ]
    pairs = [(text, text[::2]) for text in texts]
    theirs = yardstick.error_rates(pairs)
    assert {name: error_rates(pairs)[name] for name in theirs} == pytest.approx(theirs)


def test_manuscript_pages(data, yardstick, recognizer, tmp_path):
    for image in sorted((data / "pages/aocp/train").glob("*.jpg"))[3:6]:
        for path in (image, image.with_suffix(".xml")):
            (tmp_path / path.name).write_bytes(path.read_bytes())
        mistara.save(recognizer.transcribe(image), tmp_path / "out" / f"{image.stem}.page.xml")
    scores = yardstick.score_pages(tmp_path, tmp_path / "out")
    assert scores["line_f1"] > 97
    assert scores["cer_plain"] < 3.9


def test_a_scroll_fragment_has_ink_on_its_parchment_alone(data):
    from mistara.recognizer.io.images.reader import read_image

    image = next((data / "ink/qsd/train").glob("124_001.[jp][pn]g"))
    truth, found = (
        read_image(image.with_suffix(".ink.png")) < 128,
        mistara.Recognizer(config="scroll").prepare(image).ink,
    )
    assert 2 * (truth & found).sum() / (truth.sum() + found.sum()) > 0.7


def test_faded_type_is_neither_show_through_nor_a_frame(data, recognizer):
    from mistara.recognizer.io.images.reader import read_image

    image = data / "ink/dibco/train/dibco2011_P08.jpg"
    truth, prepared = read_image(image.with_suffix(".ink.png")) < 128, recognizer.prepare(image)
    assert prepared.graphics == ()
    assert (prepared.grey[truth] > read_image(image)[truth] + 10).mean() < 0.005
