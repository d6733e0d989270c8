"""Holds our scores, search and alignment against KenLM's, pyctcdecode's and torchaudio's."""

import importlib
import math

import numpy as np
import pytest
import torch
from drawing import ROOT, SAMPLE, cer
from test_lm import SENTENCES
from test_lm_units import scores_of

import mistara
from mistara.lm.io.store import load_lm, load_ngrams, save_lm
from mistara.lm.ngram.automaton import compile_model
from mistara.lm.ngram.kneser_ney import estimate
from mistara.lm.search.align import align
from mistara.lm.search.beam import beam_search
from mistara.lm.search.guide import Guide, bind, no_guide
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.units import split

KENLM = ROOT / "tests" / "data" / "kenlm"
ALPHABET = Alphabet("ابت ", "rtl")
LETTERS = Alphabet("".join(sorted(set("".join(SENTENCES)))), "rtl")
TEXTS = [*SENTENCES[:3], "الورق من لوح غريب xyz"]


def peer(name, extra):
    try:
        return importlib.import_module(name)
    except (ImportError, OSError, RuntimeError) as error:
        pytest.skip(f"needs the extra {extra}: {error}")


@pytest.fixture
def kenlm():
    return peer("kenlm", "kenlm")


@pytest.fixture
def pyctcdecode(kenlm):
    return peer("pyctcdecode", "pyctcdecode")


@pytest.fixture
def torchaudio():
    peer("torchaudio.models.decoder._ctc_decoder", "torchaudio")
    return importlib.import_module("torchaudio")


def random_scores(seed, frames=6):
    return np.log(np.random.default_rng(seed).dirichlet(np.ones(len(ALPHABET)), frames)).astype(np.float32)


def test_our_estimate_is_that_of_lmplz():
    ours, theirs = estimate(SENTENCES, 3), load_ngrams(KENLM / "lmplz.arpa.gz")
    assert ours.tree.vocabulary == theirs.tree.vocabulary and np.array_equal(ours.tree.tokens, theirs.tree.tokens)
    assert ours.probabilities[3:] == pytest.approx(theirs.probabilities[3:], abs=0.004)
    assert ours.backoffs[1:] == pytest.approx(theirs.backoffs[1:], abs=0.004)


@pytest.mark.parametrize(("unit", "order", "most"), [("char", 6, None), ("ligature", 3, 300), ("word", 2, None)])
def test_kenlm_reads_our_files_and_scores_alike(kenlm, tmp_path, unit, order, most):
    save_lm(estimate(SENTENCES, order, most, unit), tmp_path / "a.arpa")
    ours, theirs = load_lm(tmp_path / "a.arpa"), kenlm.Model(str(tmp_path / "a.arpa"))
    for units in (split(text, unit) for text in TEXTS):
        expected = [math.log(10) * each[0] for each in theirs.full_scores(" ".join(u.strip() or "<sp>" for u in units))]
        assert ours.scores([units]) == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize(("name", "unit", "order"), [("characters", "char", 4), ("words", "word", 3)])
def test_a_binary_file_scores_as_the_model_that_it_was_built_from(kenlm, name, unit, order):
    from mistara.lm.io.kenlm_file import KenlmFile

    binary, units = KenlmFile(KENLM / f"{name}.binary"), [split(text, unit) for text in TEXTS]
    expected = compile_model(estimate(SENTENCES, order, unit=unit)).scores(units)
    assert binary.scores(units) == pytest.approx(expected, abs=0.003)
    assert binary.lower_orders().scores(units) == pytest.approx(expected, abs=0.003)


def test_the_orders_that_stay_in_a_binary_file_still_count(kenlm, monkeypatch):
    from mistara.lm.io import kenlm_file

    monkeypatch.setattr(kenlm_file, "_MOST_QUESTIONS", 0)
    binary = kenlm_file.KenlmFile(KENLM / "words.binary")
    lower, scores = binary.lower_orders(), scores_of(LETTERS, *"يكتب لوح ", {"م": 0.4, "أ": 0.6}, "ن")
    guide = Guide(binding := bind(lower, LETTERS), binding, 0.0, 0.2, 0.5)
    decoders = beam_search, binary.rescoring(beam_search, lower, LETTERS)
    assert [LETTERS.decode(each(scores, guide, 8, 8)[0].labels)[0][-2:] for each in decoders] == ["أن", "من"]


def test_a_damaged_binary_file_is_named(kenlm, tmp_path):
    (tmp_path / "cut.bin").write_bytes((KENLM / "words.binary").read_bytes()[:900])
    with pytest.raises(mistara.InputError, match=r"cut\.bin: .*damaged"):
        mistara.Recognizer(lm=tmp_path / "cut.bin")


@pytest.mark.parametrize("seed", range(4))
def test_our_search_agrees_with_pyctcdecodes(pyctcdecode, seed):
    scores = random_scores(seed)
    scores[:, -1] = -30  # it joins readings that differ in their spaces alone
    scores -= np.log(np.exp(scores).sum(axis=1, keepdims=True))
    decoder = pyctcdecode.build_ctcdecoder(["", *ALPHABET.characters])
    theirs = decoder.decode_beams(scores, 1000, beam_prune_logp=-100, token_min_logp=-20)[:5]
    ours = beam_search(scores, no_guide(ALPHABET), 1000, reach=20)[:5]
    assert [ALPHABET.decode(each.labels)[0] for each in ours] == [each[0] for each in theirs]
    assert [each.score for each in ours] == pytest.approx([each[-1] for each in theirs], abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("unit", ["char", "word"])
def test_our_search_agrees_with_torchaudios(torchaudio, seed, unit):
    from mistara.lm.search.by_torchaudio import torchaudio_search

    binding = bind(compile_model(estimate(["اب باب", "بابا تاب"], 3, unit=unit)), ALPHABET)
    scores, guide = random_scores(seed, 5), Guide(binding, binding, 0.0, 0.8, 0.5)
    ours, theirs = (search(scores, guide, 4000, 100)[:5] for search in (beam_search, torchaudio_search))
    assert [each.labels for each in ours] == [each.labels for each in theirs]
    assert [each.score for each in ours] == pytest.approx([each.score for each in theirs], abs=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_our_alignment_agrees_with_torchaudios(torchaudio, seed):
    scores, labels = random_scores(seed, 60), np.random.default_rng(seed).integers(1, len(ALPHABET), 18)
    path = np.zeros(len(scores), int)
    for label, (start, end) in zip(labels, align(scores, labels.tolist()), strict=True):
        path[start:end] = label
    theirs = torchaudio.functional.forced_align(torch.tensor(scores)[None], torch.tensor(labels)[None])[0]
    assert path.tolist() == theirs[0].tolist()


@pytest.mark.parametrize(
    ("decoder", "lm"),
    [
        ("native", "characters.binary"),
        ("pyctcdecode", "words.binary"),
        ("pyctcdecode", "words.mlm"),
        ("pyctcdecode", "none"),
        ("torchaudio", None),
    ],
)
def test_each_decoder_reads_a_line(request, tmp_path, decoder, lm):
    import drawing

    request.getfixturevalue("kenlm" if decoder == "native" else decoder)
    save_lm(estimate(SENTENCES, 3, unit="word"), tmp_path / "words.mlm")
    lm = {"words.mlm": tmp_path / "words.mlm", "none": "none"}.get(lm, lm and KENLM / lm)
    text = "تشد عليه خيوط على عدد سطور الكتاب"
    (line,) = mistara.Recognizer(lm=lm, decoder=decoder).transcribe_line(drawing.line(text)).lines
    assert cer(text, line.text) < 7 and all(word.glyphs and word.confidence for word in line.words)


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--decoder", "pyctcdecode"], "--unit word"),
        (["--decoder", "pyctcdecode", "--lm", ROOT / "tests/data/lm-format-2/ligatures.arpa"], "--unit word"),
        (["--decoder", "other"], "pyctcdecode"),
    ],
)
def test_a_pairing_that_cannot_work_says_what_can(cli, flags, advice):
    status, _, message = cli("transcribe", SAMPLE, *flags)
    assert status == 2 and advice in message


@pytest.mark.parametrize("asked", [{"decoder": "torchaudio"}, {"lm": str(KENLM / "words.binary")}])
def test_other_methods_refuse_outside_decoders_and_binary_files(asked):
    from mistara.recognizer.config import SearchConfig
    from mistara.recognizer.decode.decoders import Guidance, open_search
    from mistara.recognizer.model import find_model, read_info

    folder = find_model("arabic")
    with pytest.raises(mistara.SettingsError, match=r"CTC method only.*mistara lm train"):
        open_search(folder, read_info(folder), Guidance(method="hmm", **asked), SearchConfig())


@pytest.mark.parametrize(
    ("module", "asked", "extra"),
    [
        ("kenlm", {"lm": KENLM / "words.binary"}, "kenlm"),
        ("pyctcdecode", {"decoder": "pyctcdecode", "lm": "none"}, "pyctcdecode"),
        ("flashlight.lib.text", {"decoder": "torchaudio"}, "torchaudio"),
    ],
)
def test_a_missing_extra_gets_its_command(monkeypatch, module, asked, extra):
    monkeypatch.setitem(importlib.sys.modules, module, None)
    with pytest.raises(mistara.SettingsError, match=rf'pip install "\.\[{extra}\]"'):
        mistara.Recognizer(**asked)
