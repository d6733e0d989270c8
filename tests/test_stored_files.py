"""Files as each format version wrote them. They are never made anew: they must keep opening."""

import shutil

import pytest
from drawing import ROOT

import mistara
from mistara.lm.io.store import load_lm

FIRST = ROOT / "tests" / "data" / "format-1"


def test_results_and_corrections():
    (result,), (corrected,) = mistara.load(FIRST / "result.json"), mistara.load(FIRST / "corrected.page.xml")
    assert result.text == corrected.text == "في الطب"
    assert result.lines[0].words == corrected.lines[0].words
    assert corrected.lines[0].confirmed


@pytest.mark.parametrize("name", ["lm.arpa", "model/training-text.mlm"])
def test_language_models(name):
    lm = load_lm(FIRST / name)
    assert lm.score("في الطب") > lm.score("بطلا يف") + 5


def test_a_model_reads_and_its_checkpoint_resumes(cli, tmp_path):
    assert mistara.Recognizer(FIRST / "model").transcribe_line(FIRST / "lines/a.png").language == "training-text"
    model = shutil.copytree(FIRST / "model", tmp_path / "model")
    assert cli("train", FIRST / "lines", "-o", model, "-c", FIRST / "tiny.toml", "--steps", 2, "--resume")[0] == 0
    assert (model / "line.safetensors").read_bytes() != (FIRST / "model/line.safetensors").read_bytes()
