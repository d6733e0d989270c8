import json
import shutil

import drawing
import numpy as np
import pytest
from PIL import Image

import mistara
from mistara.recognizer.config import CONFIGS
from mistara.recognizer.methods.segmented.classes import Classes
from mistara.recognizer.methods.segmented.pieces import Cutting, cut_pieces
from mistara.recognizer.methods.segmented.windows import find_candidates
from mistara.recognizer.model import find_model
from mistara.recognizer.trained_on import read_record
from mistara.train.letters.align import align_letters
from mistara.train.letters.network import LetterNetwork
from mistara.train.letters.recipe import load_letter_recipe

TINY = "[letters]\nbatch = 32\nrate = 0.01\nnetwork = { channels = [6, 8, 8], hidden = 24 }\n"
SEGMENTED = ("--method", "segmented")


@pytest.fixture
def classes(tmp_path):
    for folder, letter in (("ب", "ب"), ("ع", "ع"), ("Lam-alef", "لا")):
        (tmp_path / "classes" / folder).mkdir(parents=True)
        for turn in (-4, 4):
            Image.fromarray(drawing.rotated(drawing.line(letter), turn)).save(tmp_path / f"classes/{folder}/{turn}.png")
    (tmp_path / "classes/Lam-alef/label.txt").write_text("لا\n", "utf-16")
    (tmp_path / "tiny.toml").write_text(TINY)
    return tmp_path / "classes"


def test_alignment_starts_from_gaps_and_widths_alone():
    line = np.zeros((48, 120), np.float32)
    for left, right in ((4, 10), (11, 17), (20, 33), (52, 65), (68, 74), (75, 81), (100, 113)):
        line[14:34, left:right] = 1
    cutting, classes = Cutting(thin=0), Classes().extended("abcde", pairs=True)
    pieces = cut_pieces(line, cutting)
    candidates = find_candidates(pieces, cutting)
    scores = classes.log_probabilities(np.zeros((len(candidates), classes.starts[-1]), np.float32))

    def cuts(text, seed):
        aligned = align_letters(text, pieces, candidates, scores, classes, np.random.default_rng(seed))
        return aligned and tuple(candidates[aligned.candidates, 1])

    drawn = [cuts("ab cd e", seed) for seed in range(20)]
    assert max(drawn, key=drawn.count) == (2, 3, 4, 6, 7)
    assert cuts("abcde" * 3, 0) is None and cuts("ab cd x", 0) is None


def test_a_folder_for_each_class_gives_a_model_without_a_line_network(cli, classes, tmp_path):
    flags = (*SEGMENTED, "-c", tmp_path / "tiny.toml", "-o", tmp_path / "model")
    assert cli("train", classes, *flags, "--steps", 60)[0] == 0
    reader = mistara.Recognizer(tmp_path / "model")
    assert [reader.transcribe_line(drawing.line(text)).text for text in ("ب", "ع", "لا")] == ["ب", "ع", "لا"]
    assert reader.transcribe_line(drawing.line("ع ب ع ب ع ب ع")).lines[0].method == "segmented"
    assert read_record(tmp_path / "model", "segmented").sources[0].endswith("/classes")
    assert "6 single letters" in (tmp_path / "model/CARD.md").read_text("utf-8")
    status, _, message = cli("train", classes, *flags)
    assert status == 2 and "--resume" in message
    status, _, message = cli("train", classes, *flags, "--resume", "--seed", 1)
    assert status == 1 and "another seed" in message
    (classes / "Lam-alef/label.txt").unlink()
    status, _, message = cli("train", classes, *SEGMENTED, "-o", tmp_path / "other")
    assert status == 1 and "Lam-alef" in message and "label.txt" in message


def test_a_stopped_run_resumes_to_the_same_weights(cli, classes, tmp_path, monkeypatch):
    (tmp_path / "tiny.toml").write_text(TINY + "check_every = 10")
    flags = ("train", classes, *SEGMENTED, "-c", tmp_path / "tiny.toml", "--steps", 20, "-o")
    assert cli(*flags, tmp_path / "whole")[0] == 0

    def stop(self, step, *_):
        if step == 14:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr("mistara.cli.training.Reporter.stepped", stop)
        assert cli(*flags, tmp_path / "parts")[0] != 0
    assert cli(*flags, tmp_path / "parts", "--resume")[0] == 0
    assert len({(tmp_path / name / "letters.safetensors").read_bytes() for name in ("whole", "parts")}) == 1


def test_lines_teach_a_shipped_model_whose_other_files_stay(cli, tmp_path):
    text = "كان الطبيب يكتب في بيته"
    Image.fromarray(drawing.line(text)).save(tmp_path / "a.png")
    (tmp_path / "a.gt.txt").write_text(text, "utf-8")
    Image.fromarray(drawing.line("كتب")).save(tmp_path / "b.png")
    (tmp_path / "b.gt.txt").write_text("книга", "utf-8")
    (tmp_path / "recipe.toml").write_text("[letters]\nbatch = 16\nrate = 0.0002")
    start, model = find_model("arabic"), tmp_path / "out" / "model"
    flags = ("--from", "arabic", "-c", tmp_path / "recipe.toml", "--steps", 3, "-o", model)
    status, _, message = cli("train", tmp_path, *SEGMENTED, *flags)
    assert status == 0 and "b.png: not in the model's alphabet" in message
    assert (model / "line.onnx").read_bytes() == (start / "line.onnx").read_bytes()
    assert (model / "letters.onnx").read_bytes() != (start / "letters.onnx").read_bytes()
    assert json.loads((model / "model.json").read_text("utf-8"))["languages"]
    assert read_record(model, "segmented").holds(text)
    assert (
        drawing.cer(text, mistara.Recognizer(model, method="segmented").transcribe_line(tmp_path / "a.png").text) < 30
    )


def test_the_recipes_open_and_the_papers_has_its_network():
    recipes = {path.stem: load_letter_recipe(path.stem)[1] for path in (CONFIGS / "recipes").glob("letters-*.toml")}
    network = LetterNetwork(recipes["letters-paper"].network, Classes())
    shapes = [tuple(weight.shape) for name, weight in network.named_parameters() if name.endswith("weight")]
    assert shapes[:3] == [(128, 1, 5, 5), (64, 128, 5, 5), (1024, 64 * 16 * 16)]


def test_the_papers_kind_of_network_trains_and_reads(cli, classes, tmp_path):
    network = '{ kind = "paper", rows = 24, columns = 24, channels = [6, 6], hidden = 24, views = 3 }'
    (tmp_path / "paper.toml").write_text(f"[letters]\nbatch = 32\nnetwork = {network}")
    assert cli("train", classes, *SEGMENTED, "-c", tmp_path / "paper.toml", "--steps", 60, "-o", tmp_path / "m")[0] == 0
    assert mistara.Recognizer(tmp_path / "m").transcribe_line(drawing.line("ع")).text == "ع"


def test_a_stored_checkpoint_resumes(cli, tmp_path):
    model = shutil.copytree(drawing.ROOT / "tests/data/letters-1", tmp_path / "model")
    for letter in "بع":
        (tmp_path / "classes" / letter).mkdir(parents=True)
        for name in "ab":
            Image.fromarray(drawing.line(letter)).save(tmp_path / f"classes/{letter}/{name}.png")
    (tmp_path / "tiny.toml").write_text(TINY.replace("[6, 8, 8], hidden = 24", "[4, 6, 6], hidden = 16"))
    flags = ("-c", tmp_path / "tiny.toml", "--steps", 62, "--resume", "-o", model)
    assert cli("train", tmp_path / "classes", *SEGMENTED, *flags)[0] == 0
    assert "62 steps" in (model / "CARD.md").read_text("utf-8")
