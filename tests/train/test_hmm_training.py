import json
import shutil
import sys
from dataclasses import replace

import drawing
import numpy as np
import pytest
import torch
from PIL import Image

import mistara
from mistara.recognizer.methods.hmm.description import read_hmm
from mistara.recognizer.model import SHIPPED, methods_of, read_info, write_info
from mistara.recognizer.trained_on import read_record
from mistara.train.core.device import own_threads
from mistara.train.core.request import Request
from mistara.train.hmm.initial.rbm import pretrain
from mistara.train.hmm.recipe import RECIPES, load_hmm_recipe
from mistara.train.hmm.run import train_hmm
from mistara.train.hmm.trainer import StateTrainer

WORDS = drawing.CORPUS.read_text("utf-8").split()
TEXTS = [" ".join(WORDS[number % 6 : number % 6 + 2 + number // 6]) for number in range(18)]
RELEASED = drawing.ROOT / "tests" / "data" / "format-1"
TINY = """
[schedule]
lines_per_shard = 2
check_every = 40
rate = 0.01
[network]
channels = [4, 4, 8, 8]
hidden = 8
layers = 1
[hmm.perceptron]
reach = 2
hidden = 64
layers = 2
[hmm.gaussian]
fonts = []
dimensions = 8
rounds = 2
[hmm]
"""


def recipe(folder, more=""):
    (folder / "tiny.toml").write_text(TINY + more)
    return folder / "tiny.toml"


def write_lines(folder, texts):
    folder.mkdir(exist_ok=True)
    for number, text in enumerate(texts):
        Image.fromarray(drawing.line(text)).save(folder / f"{number}.png")
        (folder / f"{number}.gt.txt").write_text(text, "utf-8")
    return folder


def cer(model, texts=TEXTS, **options):
    recognizer = mistara.Recognizer(model, **options)
    return np.mean([drawing.cer(text, recognizer.transcribe_line(drawing.line(text)).text) for text in texts])


class Notes(list):
    def noted(self, message):
        self.append(message)

    def planned(self, *told):
        pass

    stepped = checked = planned


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    return write_lines(tmp_path_factory.mktemp("lines"), TEXTS)


@pytest.fixture(scope="module")
def paper(lines, tmp_path_factory):
    folder, notes = tmp_path_factory.mktemp("paper"), Notes()
    settings = recipe(folder, 'scorer = "perceptron"\npretraining = 400\ntrigram = true')
    train_hmm(Request(data=(lines,), output=folder / "m", steps=120), load_hmm_recipe(str(settings)), notes)
    return folder / "m", notes


def test_the_papers_recipe_learns_from_transcriptions_alone(paper):
    model, notes = paper
    assert methods_of(model) == ["hmm"]
    assert cer(model) < 10
    assert sum(map(read_record(model, "hmm").holds, TEXTS)) > 8
    assert [note.split()[0] for note in notes[1:3]] == ["Gaussian", "Gaussian"]
    changes = [float(note.split()[4].rstrip("%")) for note in notes if "realigning" in note]
    assert len(changes) == 3
    assert 0 < changes[0] > changes[-1]


def test_a_gaussian_hmm_starts_flat_on_print_and_reads(cli, lines, tmp_path):
    settings = recipe(tmp_path, 'scorer = "gaussian"')
    settings.write_text(settings.read_text().replace("[]", json.dumps([str(drawing.FONT_FILE), "Absent"])))
    status, _, message = cli("train", lines, "--method", "hmm", "-c", settings, "-o", tmp_path / "m")
    assert status == 0
    assert "the flat start is on printed lines" in message
    assert cer(tmp_path / "m", lm="none") < 15
    settings = recipe(tmp_path, 'scorer = "perceptron"')
    arguments = "--method", "hmm", "-c", settings, "--from", tmp_path / "m", "-o", tmp_path / "n", "--steps", 200
    assert "the Gaussian HMM of --from gives" in cli("train", lines, *arguments)[2]
    assert cer(tmp_path / "n", lm="none") < 5


def test_a_tree_ties_the_contexts_that_look_alike(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("mistara.train.hmm.tying._FEWEST_FRAMES", 3)
    texts = [f"{a}{b} {c}{b} {a}{c}{b}" for a in "بكس" for b in "ار" for c in "لع"]
    settings = recipe(tmp_path, 'scorer = "perceptron"\ntied_states = 6')
    arguments = "--method", "hmm", "-c", settings, "-o", tmp_path / "m", "--steps", 100
    assert cli("train", write_lines(tmp_path / "lines", texts), *arguments)[0] == 0
    hmm = read_hmm(tmp_path / "m")
    assert sum(len(unit.before + unit.after) for unit in hmm.units) == len(hmm.priors) - 3 * len(hmm.units) == 6
    assert cer(tmp_path / "m", texts, lm="none") < 10


def test_an_hmm_goes_on_from_another_and_gains_characters(cli, paper, tmp_path):
    data = write_lines(tmp_path / "lines", [*TEXTS[:4], "ظ " + TEXTS[0]])
    arguments = "--method", "hmm", "--from", paper[0], "-o", tmp_path / "m", "--steps", 2
    status, _, message = cli("train", data, *arguments)
    assert status == 0
    assert "new characters: ظ" in message
    before, after = (read_hmm(model).units for model in (paper[0], tmp_path / "m"))
    assert [unit.text for unit in after] == [unit.text for unit in before] + ["ظ"] * 4
    assert cer(tmp_path / "m") < 15


def test_from_a_line_model_keeps_its_files_and_resumes_exactly(cli, tmp_path, monkeypatch):
    start = shutil.copytree(RELEASED / "model", tmp_path / "start")
    (start / "letters.json").write_text("another method's")
    data = shutil.copytree(RELEASED / "lines", tmp_path / "lines")
    write_lines(data, ["ظ"])
    settings = recipe(tmp_path)
    settings.write_text(settings.read_text().replace("check_every = 40", "check_every = 2"))
    arguments = "train", data, "--method", "hmm", "--from", start, "-c", settings, "--steps", 6, "-o"
    status, _, message = cli(*arguments, tmp_path / "whole")
    assert status == 0
    assert "alphabet: ظ" in message
    assert read_info(tmp_path / "whole") == read_info(start)
    for name in ("line.onnx", "line.safetensors", "training-text.mlm", "letters.json"):
        assert (tmp_path / "whole" / name).read_bytes() == (start / name).read_bytes()
    assert "add --resume" in cli(*arguments, tmp_path / "whole")[2]

    step = StateTrainer.step
    with monkeypatch.context() as patch:
        patch.setattr(StateTrainer, "step", lambda *given: step(*given) if given[3] < 4 else 1 / 0)
        assert cli(*arguments, tmp_path / "parts")[0] != 0
    assert "another seed" in cli(*arguments, tmp_path / "parts", "--resume", "--seed", 1)[2]
    assert cli(*arguments, tmp_path / "parts", "--resume")[0] == 0
    for name in ("hmm.json", "hmm.safetensors"):
        assert (tmp_path / "parts" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


def test_a_head_shares_the_line_network_and_keeps_it_when_that_learns_more(cli, lines, tmp_path):
    start = shutil.copytree(SHIPPED / "arabic", tmp_path / "start", ignore=shutil.ignore_patterns("hmm.*", "*.mlm"))
    write_info(start, replace(read_info(start), languages=()))
    head, tuned, moved = (tmp_path / name for name in ("head", "tuned", "moved"))
    settings = "-c", recipe(tmp_path, "seen = 40\nhead = 8")
    assert cli("train", lines, "--method", "hmm", *settings, "--from", start, "-o", head, "--steps", 60)[0] == 0
    assert read_hmm(head).scorer == "head"
    assert (head / "hmm.onnx").stat().st_size < (head / "line.onnx").stat().st_size / 4
    assert cer(head, TEXTS[::3], method="hmm") < 10

    def words(model):
        return mistara.Recognizer(model, method="hmm").transcribe_line(lines / "17.png").lines[0].words

    few = write_lines(tmp_path / "few", TEXTS[:2])
    (few / "0.gt.txt").write_text("ݣ" + TEXTS[0], "utf-8")
    assert cli("train", few, "--from", head, "-o", tuned, "--steps", 1)[0] == 0
    assert (tuned / "line.onnx").read_bytes() != (head / "line.onnx").read_bytes()
    assert words(tuned) == words(head)

    assert cli("train", few, "--method", "hmm", "--from", tuned, "-o", moved, "--steps", 2)[0] == 0
    assert not (moved / "hmm.trunk.onnx").exists()
    assert cer(moved, TEXTS[::3], method="hmm") < 10

    (tuned / "hmm.trunk.onnx").unlink()
    status, _, message = cli("transcribe", "--lines", lines / "0.png", "-m", tuned, "--method", "hmm")
    assert status != 0
    assert "line.onnx: not the line network that hmm.json was trained on" in message


def test_pretraining_lowers_each_layers_error():
    generator = torch.Generator().manual_seed(0)
    frames = torch.randn(500, 3, generator=generator).sign() @ torch.randn(3, 20, generator=generator)
    with own_threads(1):
        errors = pretrain([torch.nn.Linear(20, 16), torch.nn.Linear(16, 16)], frames / frames.std(dim=0), 400, 0)
    assert all(after < before / 2 for before, after in errors)


def test_a_missing_hmmlearn_gets_its_command(cli, lines, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "hmmlearn", None)
    status, _, message = cli("train", lines, "--method", "hmm", "-o", tmp_path / "m")
    assert status == 2
    assert 'pip install ".[hmm]"' in message


@pytest.mark.parametrize(
    ("more", "complaint"),
    [
        ('origin = "ctc"', "needs --from"),
        ("fixed_features = true", "--from"),
        ('scorer = "head"', "needs --from"),
        ("pretraining = 5", "perceptron"),
        ('scorer = "gaussian"\ntied_states = 5', "takes neither"),
        ("ligature = 5", "the nearest is hmm.ligatures"),
    ],
)
def test_a_recipe_that_makes_no_sense_is_refused(cli, lines, tmp_path, more, complaint):
    status, _, message = cli("train", lines, "--method", "hmm", "-c", recipe(tmp_path, more), "-o", tmp_path / "m")
    assert status == 2
    assert complaint in message
    assert not (tmp_path / "m").exists()


def test_shipped_recipes_load():
    recipes = {path.stem: load_hmm_recipe(path.stem) for path in RECIPES.glob("*.toml")}
    assert recipes["tied"].hmm.perceptron == recipes["paper"].hmm.perceptron
    assert {"lines", "drawn"} <= {source.kind for source in recipes["arabic"].sources}
    assert load_hmm_recipe("adapt").schedule.steps < load_hmm_recipe(None).schedule.steps
