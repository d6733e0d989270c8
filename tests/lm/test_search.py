import itertools
from collections import defaultdict

import numpy as np
import pytest
import torch

from mistara.lm.ngram.automaton import compile_model
from mistara.lm.ngram.kneser_ney import estimate
from mistara.lm.search.align import align, best_path
from mistara.lm.search.beam import beam_search
from mistara.lm.search.guide import Guide, advance, begin, bind, finish, no_guide
from mistara.lm.search.mixture import best_mixture
from mistara.lm.text.alphabet import Alphabet
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.language import Choice
from mistara.recognizer.methods.ctc.scores import CtcScores

ALPHABET = Alphabet("اب ", "rtl")


def random_scores(seed, frames=6):
    return np.log(np.random.default_rng(seed).dirichlet(np.ones(len(ALPHABET)), frames)).astype(np.float32)


def all_paths(scores):
    for path in itertools.product(range(scores.shape[1]), repeat=len(scores)):
        yield path, tuple(label for label, _ in itertools.groupby(path) if label), scores[range(len(path)), path].sum()


def guide_of(sentences, alphabet=ALPHABET):
    binding = bind(compile_model(estimate(sentences, 3)), alphabet)
    return Guide(binding, binding, 0.0, 0.8, 0.5)


def guided_score(guide, labels):
    total, states = 0, begin(guide)
    for label in labels:
        score, *states = advance(guide, *states, label)
        total += score
    return total + finish(guide, states[0])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("guided", [False, True])
def test_a_wide_beam_agrees_with_brute_force(seed, guided):
    scores, guide = random_scores(seed), guide_of(["اب باب", "بابا"]) if guided else no_guide(ALPHABET)
    sums = defaultdict(float)
    for _, labels, score in all_paths(scores):
        sums[labels] += np.exp(score)
    expected = sorted(((np.log(p) + guided_score(guide, labels), labels) for labels, p in sums.items()), reverse=True)
    found = beam_search(scores, guide, 1000, reach=100)
    assert [tuple(each.labels) for each in found[:5]] == [labels for _, labels in expected[:5]]
    assert [each.score for each in found[:5]] == pytest.approx([score for score, _ in expected[:5]], abs=1e-3)


def test_scores_agree_with_pytorchs_ctc():
    scores = random_scores(9, frames=7)
    best = beam_search(scores, no_guide(ALPHABET), 1000, reach=100)[0]
    loss = torch.nn.functional.ctc_loss(
        torch.tensor(scores), torch.tensor(best.labels), (7,), (len(best.labels),), reduction="sum"
    )
    assert best.score == pytest.approx(-loss.item(), abs=1e-3)


def test_the_language_model_settles_a_close_call():
    odds = np.array([[1, 1, 97, 1], [97, 1, 1, 1], [1, 46, 52, 1], [97, 1, 1, 1], [1, 1, 97, 1]]) / 100
    assert ALPHABET.decode(best_path(odds))[0] == "ببب"
    assert ALPHABET.decode(beam_search(np.log(odds), guide_of(5 * ["باب باب"]), 8)[0].labels)[0] == "باب"


def test_digits_are_scored_without_context():
    alphabet = Alphabet("اب 12", "rtl")
    guide = guide_of(9 * ["باب 12 باب"], alphabet)
    assert guided_score(guide, alphabet.encode("باب 12")) == pytest.approx(
        guided_score(guide, alphabet.encode("باب 21"))
    )


def test_the_mixture_prefers_the_model_that_fits():
    bindings = [guide_of(9 * [text]).first for text in ("اااا اااا", "باب باب", "بببب بببب")]
    first, _, share = best_mixture(bindings, [ALPHABET.encode("باب باب باب باب")])
    assert (first, share) == (1, 0)


@pytest.mark.parametrize("labels", [(1,), (1, 1), (1, 2, 2, 3)])
def test_alignment_finds_the_likeliest_path(labels):
    scores = random_scores(3)
    path = np.zeros(len(scores), int)
    for label, (start, end) in zip(labels, align(scores, labels), strict=True):
        path[start:end] = label
    assert tuple(path) == max((score, path) for path, spelled, score in all_paths(scores) if spelled == labels)[1]


def test_alignment_needs_enough_frames():
    with pytest.raises(ValueError, match="need 3 frames"):
        align(random_scores(0, frames=2), [1, 1])


def test_variants_of_vowel_marks_do_not_crowd_a_letter_out_of_a_narrow_beam():
    alphabet = Alphabet("كتبن \u064e\u064f\u0651", "rtl")
    fatha, damma, shadda = alphabet.characters[5:]
    frames = [{"ك": 1}, {fatha: 0.35, damma: 0.25, "": 0.4}, {"ن": 0.45, "": 0.55}, {"ن": 0.45, "": 0.55}]
    frames += [{"ب": 1}, {shadda: 0.9, "": 0.1}, {damma: 0.8, "": 0.2}, {" ": 1}, {fatha: 0.7, "": 0.3}, {"ب": 1}]
    scores = np.log([[frame.get(c, 1e-9) for c in ("", *alphabet.characters)] for frame in frames]).astype(np.float32)
    reading = CtcScores(scores, alphabet).search(Choice(no_guide(alphabet), None, "arabic"), SearchConfig(beam=2))
    assert alphabet.decode(reading.labels)[0] == f"ك{fatha}نب{damma}{shadda} ب"
