import json
import shutil
import tomllib
import tracemalloc
from pathlib import Path

import drawing
import numpy as np
import pyarrow
import pyarrow.parquet
import pytest
import torch
from drawing import WORDS

import mistara
from mistara.lm.text.normalise import TextRule
from mistara.recognizer.config import CONFIGS
from mistara.recognizer.dataset.truth import read_truth
from mistara.recognizer.io.images.reader import encode_png
from mistara.recognizer.line.features import network_inputs
from mistara.recognizer.line.normalise import fit_frame, ink_of, sample
from mistara.recognizer.model import SHIPPED, Architecture, read_info
from mistara.recognizer.runtime import Network
from mistara.recognizer.trained_on import read_record
from mistara.train.core.checkpoint import load_weights
from mistara.train.core.device import best_device
from mistara.train.core.recast import recast
from mistara.train.core.recipe import SourceRecipe
from mistara.train.ctc.network import LineNetwork
from mistara.train.data import workers
from mistara.train.data.lines import Intake, load_lines

TINY = """
[network]
features = "{features}"
channels = [8, 8, 16, 16]
hidden = 24
layers = 1
[schedule]
lines_per_shard = 3
check_every = {check_every}
rate = 0.015
"""


def recipe(folder, features="both", check_every=3):
    (folder / "tiny.toml").write_text(TINY.format(features=features, check_every=check_every))
    return "-c", folder / "tiny.toml"


def test_a_network_learns_to_read(cli, lines, tmp_path):
    status, _, message = cli("train", lines, "-o", tmp_path / "m", "--steps", 350, *recipe(tmp_path, check_every=200))
    assert status == 0
    assert "18 lines to train on, 2 to measure on" in message
    assert "step 200: CER" in message
    assert cli("transcribe", "--lines", lines, "-m", tmp_path / "m", "-o", tmp_path / "out", "--lm", "none")[0] == 0
    assert json.loads(cli("eval", lines, tmp_path / "out", "--json")[1])["cer"] < 25


def test_a_seed_repeats_a_run_and_so_does_resuming(cli, lines, tmp_path, interrupted_at):
    def run(name, seed, *more):
        status = cli("train", lines, "-o", tmp_path / name, "--steps", 10, "--seed", seed, *recipe(tmp_path), *more)[0]
        return status or (tmp_path / name / "line.safetensors").read_bytes()

    whole = run("a", 1)
    assert run("b", 1) == whole != run("c", 2)
    with interrupted_at(8):
        assert run("d", 1) in (1, 130)
    assert not (tmp_path / "d/model.json").exists()
    assert run("d", 1) == 2  # without --resume, the checkpoint is not overwritten
    assert run("d", 2, "--resume") == 1
    assert run("d", 1, "--resume") == whole


@pytest.mark.parametrize("features", ["gravity", "learned"])
def test_either_kind_of_feature_works_alone(cli, lines, tmp_path, features):
    assert cli("train", lines, "-o", tmp_path / "m", "--minutes", 0.005, *recipe(tmp_path, features))[0] == 0
    weights = load_weights(tmp_path / "m/line.safetensors")
    assert weights["merge.weight"].shape[1] == {"gravity": 32, "learned": 48}[features]
    assert mistara.Recognizer(tmp_path / "m").transcribe_line(lines / "0.png").lines[0].method == "ctc"


def test_data_in_the_working_folder_is_named_with_that_folder(cli, lines, tmp_path, monkeypatch):
    monkeypatch.chdir(lines.parent)
    assert cli("train", lines.name, "-o", tmp_path / "m", "--steps", 1, *recipe(tmp_path))[0] == 0
    assert read_record(tmp_path / "m", "ctc").sources == (f"{lines.parent.name}/{lines.name}",)


def test_all_kinds_of_data_are_taken_and_bad_lines_named(cli, tmp_path):
    data, good = tmp_path / "data", encode_png(drawing.line("كتاب"))
    assert cli("synth", drawing.CORPUS, "-o", data, "--font", drawing.FONT_FILE, "--count", 2)[0] == 0
    assert cli("synth", drawing.CORPUS, "-o", data, "--font", drawing.FONT_FILE, "--count", 1, "--pages")[0] == 0
    rows = {
        "good": (good, "كتاب"),
        "silent": (good, " "),
        "wordy": (good, 40 * "كتاب "),
        "broken": (good[:90], "كتاب"),
        "white": (encode_png(np.full((40, 200), 255, np.uint8)), "كتاب"),
    }
    table = [{"id": name, "image": {"bytes": image}, "text": text} for name, (image, text) in rows.items()]
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(table), data / "table.parquet")
    (data / "orphan.gt.txt").write_text("كتاب", "utf-8")
    status, _, message = cli(
        "train", data, "--dev", data / "line-0-000001.png", "-o", tmp_path / "m", "--steps", 1, *recipe(tmp_path)
    )
    on_page = len(mistara.load(data / "page-0-000001.page.xml")[0].lines)
    assert status == 0
    assert f"{3 + on_page} lines to train on, 1 to measure on, 5 that cannot be used" in message
    for named in (
        "silent: no text",
        "wordy: its text needs 199 frames",
        "broken: its image",
        "white: no ink",
        "orphan.gt.txt: no image",
    ):
        assert named in message


def test_both_networks_learn_from_two_views_of_lines_that_workers_draw(cli, lines, tmp_path, monkeypatch):
    flags = recipe(tmp_path)
    quick = 'quick = {features = "learned", channels = [4, 4, 8, 8], hidden = 8, layers = 1}\nzoom = [0.7, 0.9]'
    flags[1].write_text(f"{quick}{flags[1].read_text()}consistency = 0.2\nsettling = 0.3")
    monkeypatch.setattr(workers, "worker_count", lambda device: 2)
    for name, steps in (("a", 1), ("b", 10)):
        assert cli("train", lines, "-o", tmp_path / name, *flags, "--steps", steps)[0] == 0
    for name in ("line.safetensors", "quick.safetensors"):
        early, late = (load_weights(tmp_path / each / name)["merge.weight"] for each in "ab")
        assert 0.01 < (late - early).norm() < 100
    assert mistara.Recognizer(tmp_path / "b").transcribe_line(lines / "0.png").lines[0].method == "ctc"


def test_the_images_of_a_table_are_not_held_in_memory(tmp_path):
    image = encode_png(np.random.default_rng(0).integers(256, size=(64, 800), dtype=np.uint8))
    table = pyarrow.Table.from_pylist([{"image": {"bytes": image}, "text": "كتاب"}] * 600)
    pyarrow.parquet.write_table(table, tmp_path / "table.parquet")
    tracemalloc.start()
    loaded = load_lines(SourceRecipe(data=("table.parquet",)), tmp_path, TextRule(), Intake())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.3 * 600 * len(image)
    assert (len(loaded), encode_png(loaded[-1].grey())) == (600, image)


def test_a_recipe_mixes_its_own_sources(cli, lines, tmp_path):
    shutil.copytree(lines, tmp_path / "lines")
    shutil.copy(drawing.CORPUS, tmp_path)
    (tmp_path / "mixed.toml").write_text(
        f"""schedule = {{lines_per_shard = 2}}
        sources = [
            {{kind = "spliced", data = ["lines"]}},
            {{kind = "drawn", corpus = ["text.txt"], fonts = ['{drawing.FONT_FILE}']}},
        ]
        languages = [{{name = "mine", corpus = ["text.txt"], order = 3}}]"""
    )
    command = ("train", tmp_path, "-c", tmp_path / "mixed.toml", "--steps", 1, "-o")
    assert "needs a model" in cli(*command, tmp_path / "a")[2]
    assert cli(*command, tmp_path / "b", "--from", "arabic")[0] == 0
    assert mistara.Recognizer(tmp_path / "b").transcribe_line(lines / "3.png").language == "mine"


@pytest.mark.parametrize("repeats", [1, 4, 30])
def test_the_shipped_onnx_agrees_with_its_weights_at_any_width(repeats):
    info = read_info(SHIPPED / "arabic")
    network = LineNetwork(info.architecture, len(info.codec), len(info.marks)).eval()
    network.load_state_dict(load_weights(SHIPPED / "arabic/line.safetensors"))
    exported = Network(SHIPPED / "arabic/line.onnx")

    def differences(words):
        ink = ink_of(drawing.line(" ".join(words)))
        line, gravity = (values[None] for values in network_inputs(sample(ink, fit_frame(ink)), "rtl"))
        exact = network(torch.from_numpy(line), torch.from_numpy(gravity))[0].exp().detach().numpy()
        return np.abs(np.exp(exported.run(line=line, gravity=gravity)) - exact).max(axis=2)

    apart = np.concatenate([differences(WORDS[start : start + repeats]) for start in range(0, 30, repeats)])
    assert apart.mean() < 0.012 and np.quantile(apart, 0.99) < 0.15


@pytest.mark.parametrize("columns", [4, 200])
def test_a_network_recast_for_export_computes_the_same(columns):
    network = LineNetwork(Architecture(channels=(8, 8, 8, 8), hidden=8, layers=1), 5, 3).eval()
    inputs = torch.rand(1, 48, columns), torch.rand(1, columns, 8)
    torch.testing.assert_close(recast(network)(*inputs), network(*inputs))


def test_cuda_is_used_where_there_is_one(monkeypatch):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    assert best_device().type == "cuda"


def test_drawn_lines_match_their_text_and_repeat(cli, tmp_path, recognizer):
    for name in "ab":
        flags = ("--font", drawing.FONT_FILE, "--count", 6, "--written", 0.5, "--seed", 3)
        assert cli("synth", drawing.CORPUS, "-o", tmp_path / name, *flags)[0] == 0
    first, second = (list(read_truth(tmp_path / name)) for name in "ab")
    assert [line.image.read_bytes() for line in first] == [line.image.read_bytes() for line in second]
    readings = [recognizer.transcribe_line(line.image).text for line in first]
    assert drawing.cer(" ".join(line.text for line in first), " ".join(readings)) < 10


@pytest.mark.parametrize("path", sorted((CONFIGS / "recipes").glob("*.toml")), ids=lambda path: path.stem)
def test_shipped_recipes_learn_from_no_dev_or_test_split(path):
    table = tomllib.loads(path.read_text("utf-8"))
    names = [name for source in table.get("sources", []) for name in source.get("data", []) if name != "."]
    names += [name for language in table.get("languages", []) for name in language.get("transcriptions", [])]
    assert {Path(name).stem for name in names + table.get("letters", {}).get("tables", [])} <= {"train"}
