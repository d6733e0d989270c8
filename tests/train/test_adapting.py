import shutil
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import drawing
import numpy as np
import pytest
import torch
from drawing import WORDS
from PIL import Image
from safetensors.torch import load_file

import mistara
from mistara.lm.io.store import load_lm
from mistara.lm.text.normalise import TextRule, respell
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.model import SHIPPED, read_info
from mistara.train.augment.splice import SplicedLines
from mistara.train.core.checkpoint import load_weights
from mistara.train.core.recipe import Recipe, SourceRecipe
from mistara.train.ctc.mark_loss import mark_loss, mark_targets
from mistara.train.data.batches import Sample, collate
from mistara.train.data.lines import Intake, load_lines
from mistara.train.data.plan import make_plan
from mistara.train.data.weighted import reader_of
from mistara.train.finetune.adapt import Judge, Verdict
from mistara.train.finetune.language import adapt_languages


def test_starting_from_the_shipped_model_keeps_what_it_knows(cli, lines, tmp_path):
    data = shutil.copytree(lines, tmp_path / "data")
    (data / "0.gt.txt").write_text(f"{WORDS[0]} {WORDS[1]}§", "utf-8")
    status, _, message = cli("train", data, "--from", "arabic", "-o", tmp_path / "m", "--steps", 2)
    assert (status, "new characters: § (U+00A7)" in message) == (0, True)
    assert read_info(tmp_path / "m").alphabet == read_info(SHIPPED / "arabic").alphabet + "§"
    assert mistara.Recognizer(tmp_path / "m").transcribe_line(lines / "3.png").text == " ".join(WORDS[3:5])


def test_a_run_that_does_harm_hands_back_a_model_that_reads_as_before(cli, lines, tmp_path, recognizer):
    data = shutil.copytree(lines, tmp_path / "data")
    (data / "0.gt.txt").write_text(f"{WORDS[0]} {WORDS[1]}§", "utf-8")
    (tmp_path / "rash.toml").write_text("schedule = {rate = 0.5, warm_up = 0.0, lines_per_shard = 1}")
    status, _, message = cli(
        "train", data, "--from", "arabic", "-o", tmp_path / "m", "--steps", 2, "-c", tmp_path / "rash.toml"
    )
    assert (status, "training made it worse" in message) == (0, True)
    assert read_info(tmp_path / "m").alphabet.endswith("§")
    worn = np.asarray(Image.open(lines / "5.png"))[::3, ::3]
    assert mistara.Recognizer(tmp_path / "m").transcribe_line(worn).lines == recognizer.transcribe_line(worn).lines


def test_adapting_keeps_the_users_vowel_marks_and_teaches_the_language_model(lines, tmp_path):
    data, start = shutil.copytree(lines, tmp_path / "data"), SHIPPED / "arabic"
    (data / "0.gt.txt").write_text("كَتَبَ عَلَيْهِ\u06da", "utf-8")
    with ThreadPoolExecutor(1) as threads:
        plan = make_plan(Recipe(), [data], [], read_info(start), threads, ctc=True)
    assert (plan.new_characters[-1], plan.info.marks[-1], "\u064e" in plan.info.marks) == ("\u06da", "\u06da", True)
    assert plan.info.alphabet == read_info(start).alphabet
    texts, name = [f"قال ابن زقنبوط {word}" for word in WORDS[:20]], "ابن زقنبوط"
    files = [language.file for language in adapt_languages(tmp_path, start, texts[2:], texts[:2], Counter())]
    gains = [load_lm(tmp_path / file).score(name) - load_lm(start / file).score(name) for file in files]
    assert max(gains) > 10
    assert gains.count(0) == len(files) - 1


def test_a_label_without_marks_teaches_nothing_about_them_unless_it_is_known_to_be_bare():
    scores = torch.full((6, 1, 3), -20.0)  # the blank and two letters
    scores[range(6), 0, (1, 0, 0, 0, 0, 2)] = 0

    def loss(told, first, second):  # the first letter has the one mark in its label, and the second has none
        line = Sample(np.zeros((48, 24), np.uint8), [1, 2], 0, np.array([[1], [0]]), np.array([1, told]))
        targets = mark_targets(scores, collate([line], torch.device("cpu")))
        return float(mark_loss(torch.tensor([first] * 3 + [second] * 3)[:, None, None], *targets))

    assert max(loss(0, 9.0, 9), loss(0, 9.0, -9), loss(1, 9.0, -9)) < 0.01
    assert min(loss(1, 9.0, 9), loss(0, -9.0, 9)) > 5


def test_a_second_pass_learns_from_a_pdf_that_nobody_transcribed(cli, tmp_path):
    drawn = [drawing.page(seed, lines=4) for seed in range(3)]
    first, *rest = (Image.fromarray(grey) for grey, _ in drawn)
    first.save(tmp_path / "book.pdf", save_all=True, append_images=rest)
    source = SourceRecipe(data=(".",), self_labelled=0.6, most_pages=2)
    found = load_lines(source, tmp_path / "book.pdf", TextRule(), Intake(), SHIPPED / "arabic")
    assert drawing.cer(f"{drawn[0][1].text} {drawn[2][1].text}", " ".join(line.text for line in found)) < 10
    flags = "--from", "arabic", "-c", "volume", "--steps", 1, "-o", tmp_path / "m"
    assert cli("train", tmp_path / "book.pdf", *flags)[0] == 0
    assert "book.pdf`: 12 model-labelled lines" in (tmp_path / "m/CARD.md").read_text("utf-8")
    assert drawing.cer(drawn[1][1].text, mistara.transcribe(drawn[1][0], model=tmp_path / "m").text) < 10


def adapted(cli, data, output, recipe_text):
    output.with_suffix(".toml").write_text(recipe_text)
    flags = "--from", "arabic", "-o", output, "--steps", 2, "-c", output.with_suffix(".toml")
    status, _, message = cli("train", data, *flags)
    assert status == 0
    learnt = load_file(output / "checkpoint.safetensors")
    trained = {name.removeprefix("network."): value for name, value in learnt.items() if name.startswith("network.")}
    return load_weights(output / "line.safetensors"), trained, message


@pytest.fixture
def verdicts(monkeypatch):
    """What the judge will say, in turn: True is worse."""
    turns = []
    monkeypatch.setattr(Judge, "verdict", lambda *_: Verdict({"cer": 1}, {"cer": 1 + turns.pop(0)}, 2, True))
    return turns


@pytest.mark.parametrize(("said", "kept"), [([False], 0.5), ([True, False], 0.35), ([True, True, True], 0)])
def test_a_few_lines_move_the_shapes_part_of_the_way_and_less_where_that_reads_worse(
    cli, lines, tmp_path, verdicts, said, kept
):
    data, first = shutil.copytree(lines, tmp_path / "data"), load_weights(SHIPPED / "arabic/line.safetensors")
    (data / "0.gt.txt").write_text(f"{WORDS[0]} {WORDS[1]}§", "utf-8")
    with ThreadPoolExecutor(1) as threads:
        letters = sum(len(line.text) for line in make_plan(Recipe(), [data], [], None, threads).sources[0][1])
    verdicts += said
    settings = f"halfway = {letters}\nschedule = {{rate = 0.01, warm_up = 0.0, lines_per_shard = 1}}"
    written, trained, message = adapted(cli, data, tmp_path / "m", settings)
    assert (verdicts, "made it worse" in message) == ([], not kept)
    moved, whole = (weights["merge.weight"] - first["merge.weight"] for weights in (written, trained))
    assert float(moved.norm() / whole.norm()) == pytest.approx(kept, abs=0.01)
    assert torch.equal(written["output.weight"][-1], trained["output.weight"][-1].half().float()) == bool(kept)
    assert all(torch.equal(trained[name], first[name]) for name in first if "lstms" in name or "running" in name)


@pytest.mark.parametrize(("halfway", "text"), [(1, None), (500, "ܫܠܡܐ ܥܡܟܘܢ")], ids=["many lines", "another script"])
def test_the_whole_network_learns_where_caution_is_not_called_for(cli, lines, tmp_path, verdicts, halfway, text):
    data, first = shutil.copytree(lines, tmp_path / "data"), load_weights(SHIPPED / "arabic/line.safetensors")
    for file in data.glob("*.gt.txt") if text else ():
        file.write_text(text, "utf-8")
    verdicts.append(False)
    settings = f"halfway = {halfway}\nschedule = {{rate = 0.01, warm_up = 0.0, lines_per_shard = 1}}"
    written, trained, _ = adapted(cli, data, tmp_path / "m", settings)
    moved, whole = (weights["lstms.0.weight_ih_l0"] - first["lstms.0.weight_ih_l0"] for weights in (written, trained))
    assert float(moved.norm() / whole.norm()) == pytest.approx(1, abs=0.02)


def test_an_adapting_run_resumes_to_the_same_model(cli, lines, tmp_path, interrupted_at):
    (tmp_path / "r.toml").write_text("halfway = 500\nschedule = {check_every = 1, lines_per_shard = 1, steps = 3}")
    command = "train", lines, "--from", "arabic", "-c", tmp_path / "r.toml", "-o"
    assert cli(*command, tmp_path / "whole")[0] == 0
    with interrupted_at(3):
        assert cli(*command, tmp_path / "parts")[0] != 0
    assert cli(*command, tmp_path / "parts", "--resume")[0] == 0
    whole, parts, first = (
        load_weights(folder / "line.safetensors")["merge.weight"]
        for folder in (tmp_path / "whole", tmp_path / "parts", SHIPPED / "arabic")
    )
    assert torch.equal(whole, parts)
    assert not torch.equal(whole, first)


@pytest.mark.parametrize(
    ("strict", "plain", "worse"), [(30, 4, False), (31, 3, True), (28, 5, True), (14, 5, False), (14, 7, True)]
)
def test_a_wrong_letter_is_the_price_of_many_marks_at_most(strict, plain, worse):
    assert Verdict({"cer": 30, "cer_plain": 4}, {"cer": strict, "cer_plain": plain}, 2, True).worse == worse


def test_vowelled_lines_are_spliced_by_a_model_that_knows_no_marks():
    text, alphabet = "كَتَبَ قَلَمُ وَلَدِ مَلِكٍ", read_info(SHIPPED / "arabic").codec.extended("\u064e\u064f\u0650\u064d")
    line = TruthLine("line", "book", text, drawing.line(text))
    spliced = SplicedLines([line], alphabet, reader_of(SHIPPED / "arabic", alphabet))
    drawn = [spliced.draw(np.random.default_rng(seed)).text for seed in range(5)]
    assert {word for each in drawn for word in each.split()} == set(text.split())
    assert any(each not in f"{text} {text} {text}" for each in drawn)


def test_the_users_language_is_read_with_whatever_letters_a_page_has(tmp_path):
    texts = [" ".join(WORDS[start : start + 8]).translate(str.maketrans("بتثف", "ٮٮٮڡ")) for start in range(0, 160, 8)]
    languages = {
        each.name: each for each in adapt_languages(tmp_path, SHIPPED / "arabic", texts[2:], texts[:2], Counter())
    }
    assert [each.needs for each in read_info(SHIPPED / "arabic").languages if each.name == "undotted"] != [""]
    assert next(iter(languages)) == "undotted"
    assert languages["undotted"].needs == ""


def test_letters_that_no_language_knows_do_not_choose_the_language(tmp_path):
    texts = [" ".join(WORDS[start : start + 8]).translate(str.maketrans("سف", "ڛڢ")) for start in range(0, 160, 8)]
    assert adapt_languages(tmp_path, SHIPPED / "arabic", texts, [], Counter())[0].spelling == "arabic"


@pytest.mark.parametrize("spelling", ["arabic", "persian"])
def test_the_model_spells_look_alike_letters_as_the_user_does(cli, lines, tmp_path, verdicts, spelling):
    data, text = shutil.copytree(lines, tmp_path / "data"), "كان في الكتاب كثير من العلم"
    for file in data.glob("*.gt.txt"):
        file.write_text(respell(file.read_text("utf-8"), spelling), "utf-8")
    verdicts.append(False)
    assert cli("train", data, "--from", "arabic", "-o", tmp_path / "m", "--steps", 1)[0] == 0
    assert mistara.Recognizer(tmp_path / "m").transcribe_line(drawing.line(text)).text == respell(text, spelling)
