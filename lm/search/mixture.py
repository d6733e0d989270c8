"""Judges language models on a page: which two to mix, and how well they fit."""

from collections.abc import Sequence

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.lm.search.beam import beam_search
from mistara.lm.search.guide import Binding, Guide, likelihoods, without_passed_marks
from mistara.lm.text.alphabet import BLANK

Mixture = tuple[int, int, float]
"""The places of two models, and the second one's share."""

_LEAST_SHARE, _ROUNDS = 0.08, 12
_TRIAL_WEIGHTS, _TRIAL_BEAM, _TRIAL_REACH = (0.6, 1.5), 12, 5.0  # the same for all, so that their scores compare
_USUAL_FIT, _USUAL_LETTERS = 1.5, 20  # a few words are little evidence against a model
_NO_FIT, _FULL_FIT, _LEAST_LEAN = 0.5, 1.3, 0.15
_SURE_LEAN, _UNSURE = 0.35, 0.08


def best_mixture(
    bindings: Sequence[Binding], lines: Sequence[Sequence[int]], handicaps: Sequence[float] = (0,)
) -> Mixture:
    """The models that explain a first reading best.

    A model's handicap is the evidence, in nats, that it needs before it is preferred.
    """
    labels = _run(lines, bindings[0].space)
    if len(bindings) == 1 or not len(labels):
        return 0, 0, 0.0
    each = np.stack([likelihoods(binding, labels) for binding in bindings])
    # Letter by letter, a poor model earns a share by covering the reading's mistakes. Whole stretches tell it apart.
    return _fitted(np.add.reduceat(np.log(each), np.arange(0, len(labels), 8), axis=1), handicaps, 0.5, _ROUNDS)


def searched_mixture(bindings: Sequence[Binding], lines: Sequence[Floats], handicaps: Sequence[float]) -> Mixture:
    """The models that find the best readings in the CTC scores of these lines.

    A first reading with many mistakes suits the model that knows least, whatever the language on the page.
    """

    def evidence(binding: Binding, scores: Floats) -> float:
        found = beam_search(scores, Guide(binding, binding, 0.0, *_TRIAL_WEIGHTS), _TRIAL_BEAM, _TRIAL_REACH)
        return float(np.logaddexp.reduce([each.score for each in found])) / _TRIAL_WEIGHTS[0]

    each = np.array([[evidence(binding, scores) for scores in lines] for binding in bindings])
    return _fitted(each, handicaps, 0.25, len(lines))  # further rounds would give all of one line to one model


def _fitted(evidence: Floats, handicaps: Sequence[float], temper: float, rounds: int) -> Mixture:
    """By expectation maximisation. `evidence` is models by stretches of text, in nats."""
    evidence = evidence - np.array(handicaps)[:, None] / evidence.shape[1]
    odds, shares = np.exp(temper * (evidence - evidence.max(axis=0))), np.ones(len(evidence))
    for _ in range(rounds):
        claims = shares[:, None] * odds
        shares = (claims / claims.sum(axis=0)).mean(axis=1)
    first, second = map(int, np.argsort(-shares, kind="stable")[:2])
    share = float(shares[second] / (shares[first] + shares[second]))
    return first, second, share if share >= _LEAST_SHARE else 0.0


def fit_of(binding: Binding, lines: Sequence[Sequence[int]]) -> float:
    """How much better a model explains a first reading than the same letters backwards, in nats for each.

    That is about 1.5 to 2 for the model's own language and 0.5 for another, whatever the script and the unit.
    """
    both = lines, [line[::-1] for line in lines]
    runs = [without_passed_marks(binding, _run(each, binding.space)) for each in both]
    forwards, backwards = (float(np.log(likelihoods(binding, run)).sum()) for run in runs)
    return (forwards - backwards + _USUAL_FIT * _USUAL_LETTERS) / (len(runs[0]) + _USUAL_LETTERS)


def lean(fit: float, unsure: float) -> float:
    """The share of its weight that a model gets: less where it fits badly, and where the network is sure.

    `unsure` is in nats for each letter. It also excuses a poor fit, since no model explains misread letters.
    """
    fitting = min(max((fit + unsure - _NO_FIT) / (_FULL_FIT - _NO_FIT), _LEAST_LEAN), 1)
    return fitting * min(_SURE_LEAN + (1 - _SURE_LEAN) * unsure / _UNSURE, 1)


def _run(lines: Sequence[Sequence[int]], space: int) -> Ints:
    return np.array([label for line in lines for label in (*line, space) if label != BLANK], np.int64)
