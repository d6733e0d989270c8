"""Models of words and ligatures, their files, and mixtures."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from drawing import ROOT
from hypothesis import given, settings
from hypothesis import strategies as st
from test_lm import ARPA, SENTENCES

from mistara import InputError
from mistara.lm.io.store import load_lm, load_ngrams, save_lm
from mistara.lm.ngram.automaton import ROOT as ROOT_STATE
from mistara.lm.ngram.automaton import compile_model, decompile, steps
from mistara.lm.ngram.kneser_ney import estimate
from mistara.lm.ngram.mixing import fit_shares, mix
from mistara.lm.ngram.model import END, START, UNKNOWN, Tuning
from mistara.lm.ngram.spelled import spell_out
from mistara.lm.ngram.stripping import is_bare, made_bare
from mistara.lm.search.beam import beam_search
from mistara.lm.search.guide import Guide, bind, likelihoods
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.normalise import bare

ALPHABET = Alphabet("ابتر ", "rtl")
sentences = st.lists(st.text("ابتر", min_size=1, max_size=4), min_size=1, max_size=5).map(" ".join)
corpora = st.lists(sentences, min_size=1, max_size=6)


def totals(model):
    """The sum of the probabilities in each state."""
    lm = compile_model(model)
    states, tokens = np.indices((len(lm.arcs.shorter), len(lm.vocabulary))).reshape(2, -1)
    return np.bincount(states, np.exp(steps(lm.arcs, states, tokens)[0]))


def scores_of(alphabet, *frames):
    """Each frame is a character or a table of odds, and a blank follows it."""
    odds = np.full((2 * len(frames), len(alphabet)), 1e-4)
    odds[1::2, 0] = 1
    for row, frame in zip(odds[::2], frames, strict=True):
        for character, share in (frame if isinstance(frame, dict) else {frame: 1}).items():
            row[alphabet.characters.index(character) + 1] = share
    return np.log(odds / odds.sum(axis=1, keepdims=True)).astype(np.float32)


def read(text, unit, alphabet, *frames):
    binding = bind(compile_model(estimate(text, 3, unit=unit)), alphabet)
    found = beam_search(scores_of(alphabet, *frames), Guide(binding, binding, 0.0, 0.7, 1.0), 16)
    return alphabet.decode(found[0].labels)[0]


@settings(max_examples=40)
@given(corpora, st.sampled_from(["ligature", "word"]), st.integers(1, 4), st.none() | st.integers(1, 30))
def test_probabilities_of_units_sum_to_one(text, unit, order, most):
    assert totals(estimate(text, order, most, unit)) == pytest.approx(1, abs=0.004)


@settings(max_examples=40)
@given(corpora, sentences)
def test_a_word_model_read_by_letters_is_a_distribution(text, context):
    lm = compile_model(estimate([*text, "ا ب ت ر"], 3, unit="word"))
    binding, labels = bind(lm, ALPHABET), ALPHABET.encode(context)
    total = sum(likelihoods(binding, np.array([*labels, label]))[-1] for label in range(1, len(ALPHABET)))
    assert 0.8 < total < 1.003  # the rest is the speller's for letters that it has not seen


def test_letters_multiply_to_the_probability_of_their_words():
    lm = compile_model(estimate(5 * ["باب برا تار", "برا باب"] + ["ت", "ر ا"], 2, unit="word"))
    speller, size = spell_out(lm)[0], len(lm.vocabulary)
    unigrams = np.exp(steps(lm.arcs, np.full(size, ROOT_STATE), np.arange(size))[0])

    def by_hand(before, word):
        """Where the model has its even share, the speller's stands."""
        state = lm.arcs.targets[lm.vocabulary.index(before)]
        token = lm.vocabulary.index(word) if word in lm.vocabulary else UNKNOWN
        own, even, end = np.exp(steps(lm.arcs, np.full(3, state), np.array([token, UNKNOWN, END]))[0])
        return (own - even + even * (size - 1) * math.exp(speller.score(word))) / (1 - (end - even))

    assert unigrams[START] < 1e-9
    for word in ("برا", "تار", "بارت"):
        found = likelihoods(bind(lm, ALPHABET), np.array(ALPHABET.encode(f"باب {word} ")))[4:].prod()
        assert found == pytest.approx(by_hand("باب", word), rel=0.02)


@pytest.mark.parametrize("unit", ["ligature", "word"])
def test_the_unit_before_settles_a_close_call(unit):
    text, close = 6 * ["ر باب", "ا تاب"], {"ب": 0.5, "ت": 0.5}
    assert read(text, unit, ALPHABET, "ر", " ", close, "ا", "ب") == "ر باب"
    assert read(text, unit, ALPHABET, "ا", " ", close, "ا", "ب") == "ا تاب"


@pytest.mark.parametrize("unit", ["ligature", "word"])
def test_unseen_units_are_spelled_out_and_spaces_kept(unit):
    alphabet = Alphabet("ابترس 12.", "rtl")
    assert read(6 * ["باب تاب"], unit, alphabet, *"ترتبس با ب 1. تاب") == "ترتبس با ب 1. تاب"


def test_a_model_of_aksharas():
    text = 4 * ["ಕನ್ನಡ ನಡಕ"]
    assert {"ನ್ನ", "ಡ", " "} <= set(estimate(text, 2, unit="ligature").tree.vocabulary)
    assert read(text, "ligature", Alphabet("ಕನ್ಡ ", "ltr"), "ಕ", "ನ", "್", {"ನ": 0.4, "ಡ": 0.6}, "ಡ") == "ಕನ್ನಡ"


@pytest.mark.parametrize("name", ["model.arpa", "model.mlm"])
@pytest.mark.parametrize("unit", ["char", "ligature", "word"])
def test_a_file_keeps_the_unit_the_tuning_and_every_ngram(tmp_path, name, unit):
    model = replace(estimate([*SENTENCES, "<s> <sp> \\end\\ 1.5"], 3, 300, unit), tuning=Tuning(0.3, 0.9))
    save_lm(model, tmp_path / name)
    again = load_ngrams(tmp_path / name)
    assert (again.unit, again.tuning, again.tree.vocabulary) == (unit, model.tuning, model.tree.vocabulary)
    for part in ("levels", "parents", "tokens", "suffixes"):
        assert np.array_equal(getattr(again.tree, part), getattr(model.tree, part))
    assert again.probabilities[1:] == pytest.approx(model.probabilities[1:], abs=3e-4)
    assert again.backoffs[1:] == pytest.approx(model.backoffs[1:], abs=3e-4)


def test_a_vocabulary_beyond_sixteen_bits(tmp_path):
    words = [f"{n:09b}".zfill(17).translate(str.maketrans("01", "بت")) for n in range(70_000)]
    save_lm(estimate([*words, *5 * [f"ر {words[-1]}"]], 2, unit="word"), tmp_path / "wide.mlm")
    lm = load_lm(tmp_path / "wide.mlm")
    assert lm.vocabulary.index(words[-1]) > 1 << 16
    assert lm.score(f"ر {words[-1]}") > lm.score(f"ر {words[-2]}") + 8
    assert likelihoods(bind(lm, ALPHABET), np.array(ALPHABET.encode(f"ر {words[-1]} ")))[2:].prod() > 0.3


@pytest.mark.parametrize(("name", "unit"), [("words.mlm", "word"), ("ligatures.arpa", "ligature")])
def test_stored_models_of_units_keep_opening(name, unit):
    lm = load_lm(ROOT / "tests" / "data" / "lm-format-2" / name)
    assert (lm.unit, lm.tuning) == (unit, Tuning(0.45, 1.35))
    assert lm.score("المسطرة لوح من الورق") > lm.score("رة لوح المسطمن الورق") + 2


def test_a_later_or_disordered_file_is_named(tmp_path):
    good = (ROOT / "tests" / "data" / "lm-format-2" / "words.mlm").read_bytes()
    for old, new, cause in [
        ('"format_version": 2', '"format_version": 9', "version 9 needs a later Mistara"),
        (json.dumps("لوح", ensure_ascii=False), '"aaaaaa"', "damaged"),
        ('"word"', '"ward"', "damaged"),
    ]:
        (tmp_path / "bad.mlm").write_bytes(good.replace(old.encode(), new.encode()))
        with pytest.raises(InputError, match=f"bad.mlm: .*{cause}"):
            load_lm(tmp_path / "bad.mlm")


@pytest.mark.parametrize(
    ("letter", "space", "unit"),
    [("a", "|", "char"), ("a", "<space>", "char"), ("ab", "<sp>", "ligature"), ("ab", "c", "word")],
)
def test_the_unit_of_a_foreign_file_is_told_from_its_tokens(tmp_path, letter, space, unit):
    text = ARPA.replace("<sp>", space).replace("\ta", f"\t{letter}").replace(" a\n", f" {letter}\n")
    (tmp_path / "a.arpa").write_text(text, "utf-16")
    lm = load_lm(tmp_path / "a.arpa")
    assert (lm.unit, " " in lm.vocabulary) == (unit, unit != "word")


@settings(max_examples=40)
@given(corpora, corpora, st.sampled_from(["char", "word"]), st.integers(1, 4), st.floats(0.05, 0.95))
def test_a_mixture_sums_to_one(one, other, unit, order, share):
    rounded = decompile(compile_model(estimate(one, 3, 25, unit)))
    assert totals(mix([rounded, estimate(other, order, unit=unit)], [share, 1 - share])) == pytest.approx(1, abs=0.006)


def test_a_mixture_gives_its_ngrams_their_mixed_probability():
    parts = [estimate(["ابت ر", "باب"], 3), estimate(["رتب ا", "تاب"], 3)]
    one, other, mixed = (np.exp(compile_model(m).scores(["ابت ر"])) for m in (*parts, mix(parts, [0.3, 0.7])))
    assert mixed == pytest.approx(0.3 * one + 0.7 * other, rel=0.005)


def test_shares_follow_the_sample():
    parts = [estimate(9 * ["باب باب"], 3), estimate(9 * ["ترت ترت"], 3)]
    assert fit_shares(parts, 30 * ["باب باب"] + 10 * ["ترت ترت"]) == pytest.approx([0.75, 0.25], abs=0.05)


def test_a_model_made_bare_sums_over_the_spellings():
    text = [*SENTENCES, "أن قال: أتى، ثم كتب.", "إن كتب", "انظر"]
    made = made_bare(full := estimate(text, 4))
    assert is_bare(made.tree.vocabulary) and totals(made) == pytest.approx(1, abs=0.006)
    after, before = compile_model(made), compile_model(full)
    spellings = np.exp([before.scores([f"{alef}ن"])[:2].sum() for alef in "اأإآ" if alef in before.vocabulary])
    assert np.exp(after.scores(["ان"])[:2].sum()) == pytest.approx(spellings.sum(), rel=0.02)
    assert after.scores(map(bare, text)).mean() > before.scores(map(bare, text)).mean() + 0.2
