import json
import shutil

import drawing
import numpy as np
import pytest

import mistara
from mistara.base.errors import InputError
from mistara.base.settings import build, read_toml
from mistara.lm.search.edits import Edit
from mistara.recognizer.config import CONFIGS, SearchConfig
from mistara.recognizer.dataset.truth import read_truth
from mistara.recognizer.decode.language import Guidance, LanguagePicker
from mistara.recognizer.decode.rescorer import Rescorer
from mistara.recognizer.evaluate.rates import error_rates
from mistara.recognizer.methods.ctc.consensus import AugmentedScores
from mistara.recognizer.methods.ctc.scores import CtcScores
from mistara.recognizer.model import find_model, read_info
from mistara.train.core.recipe import Schedule
from mistara.train.lm.neural.recipe import RescorerRecipe, Shape, Text
from mistara.train.lm.neural.run import train_rescorer

RELEASED = drawing.ROOT / "tests" / "data" / "format-1"
KNOWN, TAUGHT = "في الطب", "في الطف"  # by the model's n-grams, and to its rescorer


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("rescorer"), np.random.default_rng(0)
    paragraphs = (" ".join(rng.choice([TAUGHT, "بلا،", "ليل 12"], 8)) for _ in range(60))
    (folder / "text.txt").write_text("\n".join(paragraphs), "utf-8")
    recipe = RescorerRecipe(
        texts=(Text("training-text", ("text.txt",)),),
        line_length=16,
        network=Shape(32, 32, 3, (1, 3)),
        schedule=Schedule(steps=80, rate=0.02),
    )
    train_rescorer(recipe, folder, model := shutil.copytree(RELEASED / "model", folder / "model"))
    return model


def read(model, doubt=0.2, views=1, search=None, **guidance):
    """A line whose last letter looks like that of TAUGHT, and with this chance like that of KNOWN."""
    info, config = read_info(model), search or SearchConfig()
    labels = info.codec.encode(TAUGHT)
    odds = np.full((2 * len(labels), len(info.codec)), 1e-6, np.float32)
    odds[1::2, 0] = odds[range(0, len(odds), 2), labels] = 1
    odds[-2, [labels[-1], info.codec.encode(KNOWN)[-1]]] = 1 - doubt, doubt
    scores = CtcScores(np.log(odds), info.codec)
    choice = LanguagePicker(model, info, Guidance(**guidance), config).choose([labels])
    reading = (scores if views == 1 else AugmentedScores([scores] * views)).search(choice, config)
    assert reading.hypotheses[0].labels == reading.labels
    return info.codec.decode(reading.labels)[0]


@pytest.mark.parametrize("views", [1, 3])
def test_it_overrules_the_ngrams_on_a_doubtful_line(model, views):
    assert read(model, 0.4, views, SearchConfig(rescore=False)) == read(RELEASED / "model", 0.4, views) == KNOWN
    assert read(model, 0.4, views) == TAUGHT


def test_it_steps_aside_for_the_users_own_guides(model, tmp_path):
    (words := tmp_path / "words.txt").write_text(f"{KNOWN} {TAUGHT}", "utf-8")
    assert read(model, 0.4, lm=str(model / "training-text.mlm")) == KNOWN
    assert read(model, 0.4, lexicon=str(words)) == KNOWN
    assert read(model, 0.6, lm="none") == KNOWN


def test_only_a_doubtful_line_opens_it_and_damage_is_named(model, tmp_path):
    model = shutil.copytree(model, tmp_path / "model")
    table = json.loads((model / "rescorer.json").read_text("utf-8"))
    (model / "rescorer.json").write_text(json.dumps(table | {"letters": table["letters"] + "x"}))
    with pytest.raises(InputError, match=r"rescorer\.onnx: its outputs do not match"):
        read(model, 0.4)
    (model / "rescorer.onnx").write_bytes(b"")
    assert read(model, 0.001) == TAUGHT
    with pytest.raises(InputError, match=r"rescorer\.onnx: damaged"):
        read(model, 0.4)


def test_a_branch_of_the_tree_scores_as_its_whole_line_does(model):
    info = read_info(model)
    rescorer, line = Rescorer(model, info), info.codec.encode("بلا في الطب ليل ")
    edits = [Edit(10, 11, tuple(info.codec.encode("ف"))), Edit(0, 4, ()), Edit(4, 4, tuple(info.codec.encode(" ل")))]
    _, *branches = rescorer.predicted("training-text", line, edits)
    for (start, end, labels), branch in zip(edits, branches, strict=True):
        (alone,) = rescorer.predicted("training-text", [*line[:start], *labels, *line[end:]], [])
        assert np.allclose(branch, alone[start : start + len(branch)], atol=0.4)
    assert np.isinf(branches[2]).tolist()[:2] == [True, False]


def test_the_shipped_recipe_names_the_models_languages():
    path = CONFIGS / "recipes" / "rescorer" / "arabic.toml"
    recipe = build(RescorerRecipe, read_toml(path), path)
    shipped = Rescorer(folder := find_model("arabic"), info := read_info(folder)).info
    assert shipped.languages == recipe.languages
    assert {each.name for each in info.languages} - set(recipe.languages) == {"urdu"}


def test_the_shipped_rescorer_reads_real_hands_better(data):
    lines = list(read_truth(data / "lines/khatt/dev.parquet"))

    def rate(rescore):
        read = mistara.Recognizer("arabic", config={"search": {"rescore": rescore}}).transcribe_line
        return error_rates((line.text, read(line.grey()).text) for line in lines)["cer_plain"]

    assert rate(True) < rate(False)
