import json
import shutil

import drawing
import numpy as np
import pytest

import mistara
from mistara.recognizer.dataset.truth import read_truth
from mistara.recognizer.methods.hmm.description import read_hmm
from mistara.recognizer.model import SHIPPED

STORED, RELEASED = (drawing.ROOT / "tests" / "data" / name for name in ("hmm-1", "format-1"))


@pytest.fixture(scope="module")
def hybrid():
    return mistara.Recognizer(method="hmm")


def test_a_page_has_text_positions_and_confidences(hybrid):
    grey, truth = drawing.page()
    page = hybrid.transcribe(grey)
    assert drawing.cer(truth.text, page.text) < 4
    assert {line.method for line in page.lines} == {"hmm"}
    assert all(0.5 < line.confidence <= 1 for line in page.lines)
    covered = np.zeros(grey.shape, bool)
    for line in page.lines:
        assert [word.text for word in line.words] == line.text.split()
        rights = [max(x for x, _ in glyph.outline) for word in line.words for glyph in word.glyphs]
        assert rights == sorted(rights, reverse=True)
        for word in line.words:
            covered |= drawing.inside(word.outline, grey.shape)
    assert covered[grey < 110].mean() > 0.9


@pytest.mark.parametrize(("name", "most"), [("kpti", 6), ("arabic-print", 4), ("khatt", 15)])
def test_real_lines(hybrid, data, name, most):
    truths = list(read_truth(data / "lines" / name / "test.parquet"))
    truths = truths[:: len(truths) // 30]
    lines = [hybrid.transcribe_line(each.grey()).lines[0] for each in truths]
    assert drawing.cer(" ".join(each.text for each in truths), " ".join(line.text for line in lines)) < most
    assert any(line.alternatives for line in lines)
    assert all(other.text != line.text for line in lines for other in line.alternatives)


def test_the_shipped_hmm_is_small():
    assert sum(file.stat().st_size for file in (SHIPPED / "arabic").glob("hmm.*")) < 4_000_000


def test_the_first_format_reads_goes_on_and_resumes(cli, tmp_path):
    """These files are never made anew."""
    assert any(unit.before + unit.after for unit in read_hmm(STORED / "model").units)
    assert mistara.Recognizer(STORED / "model").transcribe_line(STORED / "line.png").text == "في الطب"
    training = "train", RELEASED / "lines", "--method", "hmm", "--steps", 2, "--from"
    assert cli(*training, STORED / "model", "-o", tmp_path / "more")[0] == 0
    assert mistara.Recognizer(tmp_path / "more").transcribe_line(STORED / "line.png").text == "في الطب"
    run = shutil.copytree(STORED / "run", tmp_path / "run")
    assert cli(*training, RELEASED / "model", "-o", run, "-c", STORED / "tiny.toml", "--resume")[0] == 0
    assert "trained for 2 steps" in (run / "CARD.md").read_text("utf-8")


def edited(tmp_path, name, edit):
    model = shutil.copytree(STORED / "model", tmp_path / "model")
    table = json.loads((model / name).read_text("utf-8"))
    edit(table)
    (model / name).write_text(json.dumps(table), "utf-8")
    return model


def test_units_are_matched_to_the_alphabet_by_character(tmp_path):
    model = edited(tmp_path, "model.json", lambda table: table.update(alphabet="x" + table["alphabet"][::-1]))
    assert mistara.Recognizer(model).transcribe_line(STORED / "line.png").text == "في الطب"
    model = edited(tmp_path / "less", "model.json", lambda t: t.update(alphabet=t["alphabet"].replace("ف", "")))
    text = mistara.Recognizer(model).transcribe_line(STORED / "line.png").text
    assert text.endswith("الطب")
    assert "ف" not in text


@pytest.mark.parametrize(
    ("edit", "complaint"),
    [
        (lambda table: table.update(format_version=3), "format version 3 needs a later Mistara"),
        (lambda table: table.clear(), "not the description of an HMM"),
        (lambda table: table["priors"].append(-3.0), "do not match the states"),
        (lambda table: table["units"].reverse(), "must be the margin"),
        (lambda table: table["units"][1].update(outputs=[0, -1, 2]), "a unit's output is -1"),
        (lambda table: table["units"][1].update(odds=[0.5]), "needs 10 odds"),
    ],
)
def test_a_damaged_hmm_is_named(cli, tmp_path, edit, complaint):
    status, _, message = cli("transcribe", "--lines", STORED / "line.png", "-m", edited(tmp_path, "hmm.json", edit))
    assert status != 0
    assert "hmm.json" in message
    assert complaint in message
