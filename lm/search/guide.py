"""Binds language models to a recogniser's alphabet, and mixes two of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import kernel, leaf
from mistara.lm.automaton import ROOT, Arcs, Automaton, frozen_arcs, step
from mistara.lm.ngrams import END, SPECIAL_TOKENS, START
from mistara.lm.text.alphabet import BLANK, Alphabet
from mistara.lm.text.normalise import bare, is_sign
from mistara.lm.text.order import runs_against

PASSES = -1
"""The token of a label that the model has no context for. It has a fixed score, and leaves the state as it is."""

_SIGN, _FOREIGN_RUN, _UNSEEN_LETTER = -4.5, -5.0, -7.0
_FLOOR = math.exp(-11)  # no model may rule out what stands clearly on the page
_LEAST_SHARE = 0.08


class Binding(NamedTuple):
    arcs: Arcs
    tokens: Ints
    fixed_scores: Floats
    """Both for each label."""
    start: int
    space: int
    """The label of the space, or BLANK."""


class Guide(NamedTuple):
    """What a search adds for each label: `weight` times its log probability under the mixture, plus `bonus`."""

    first: Binding
    second: Binding
    second_share: float
    weight: float
    bonus: float


def bind(lm: Automaton, alphabet: Alphabet) -> Binding:
    known = {name: token for token, name in enumerate(lm.vocabulary)}
    tokens, fixed = np.full(len(alphabet), PASSES), np.zeros(len(alphabet))
    for label, character in enumerate(alphabet.characters, 1):
        token = known.get(character, known.get(bare(character), PASSES))
        if runs_against(character, alphabet.direction):  # the scan meets these backwards, so context would mislead
            fixed[label] = max(step(lm.arcs, ROOT, token)[0], _FOREIGN_RUN) if token != PASSES else _FOREIGN_RUN
        else:
            tokens[label], fixed[label] = token, _SIGN if is_sign(character) else _UNSEEN_LETTER
    start = step(lm.arcs, ROOT, known.get(" ", START))[1]  # a line begins with a word, seldom with a sentence
    return Binding(lm.arcs, tokens, fixed, start, alphabet.characters.find(" ") + 1)


def no_guide(alphabet: Alphabet) -> Guide:
    size = len(SPECIAL_TOKENS)
    arrays = ([0, size], [0], [0], range(size), [0] * size, [0] * size)
    binding = bind(Automaton(SPECIAL_TOKENS, 1, frozen_arcs(*map(np.array, arrays))), alphabet)
    return Guide(binding, binding, 0.0, 0.0, 0.0)


def best_mixture(
    bindings: Sequence[Binding], lines: Sequence[Sequence[int]], handicaps: Sequence[float] = (0,)
) -> tuple[int, int, float]:
    """The two models that explain a first reading best, and the second one's share.

    A model's handicap is the evidence, in nats, that it needs before it is preferred.
    """
    labels = np.array([label for line in lines for label in (*line, bindings[0].space) if label != BLANK], np.int64)
    if len(bindings) == 1 or not len(labels):
        return 0, 0, 0.0
    likelihoods = np.stack([_likelihoods(binding, labels) for binding in bindings])
    shares = np.full(len(bindings), 1 / len(bindings))
    # Letter by letter, a poor model earns a share by covering the reading's mistakes. Whole stretches tell it apart.
    stretches = np.add.reduceat(np.log(likelihoods), np.arange(0, len(labels), 8), axis=1)
    stretches -= np.array(handicaps)[:, None] / stretches.shape[1]
    odds = np.exp(0.5 * (stretches - stretches.max(axis=0)))
    for _ in range(12):
        claims = shares[:, None] * odds
        shares = (claims / claims.sum(axis=0)).mean(axis=1)
    first, second = map(int, np.argsort(-shares, kind="stable")[:2])
    share = float(shares[second] / (shares[first] + shares[second]))
    return first, second, share if share >= _LEAST_SHARE else 0.0


@leaf
def _advance(binding: Binding, state: int, label: int) -> tuple[float, int]:
    """A probability, not its log. A state here is twice the automaton's, plus 1 inside a word."""
    if binding.tokens[label] == PASSES:
        return math.exp(binding.fixed_scores[label]), state
    if label == binding.space and state % 2 == 0:
        return 0.3, state  # the word before it was one that the model passed over
    score, after = step(binding.arcs, state // 2, binding.tokens[label])
    return math.exp(score) + _FLOOR, 2 * after + (label != binding.space)


@kernel
def _likelihoods(binding: Binding, labels: Ints) -> Floats:
    likelihoods, state = np.empty(len(labels)), 2 * binding.start
    for index in range(len(labels)):
        likelihoods[index], state = _advance(binding, state, labels[index])
    return likelihoods


@kernel
def begin(guide: Guide) -> tuple[int, int]:
    return 2 * guide.first.start, 2 * guide.second.start


@leaf
def advance(guide: Guide, first: int, second: int, label: int) -> tuple[float, int, int]:
    """The score that a label adds, and the two models' states after it."""
    if guide.weight == 0:
        return guide.bonus, first, second
    probability, first = _advance(guide.first, first, label)
    if guide.second_share > 0:
        other, second = _advance(guide.second, second, label)
        probability += guide.second_share * (other - probability)
    return guide.weight * math.log(probability) + guide.bonus, first, second


@kernel
def finish(guide: Guide, first: int) -> float:
    """The score of ending the line here: at the end of a word or of a sentence."""
    binding = guide.first
    if guide.weight == 0 or binding.tokens[binding.space] == PASSES:
        return 0.0
    ends = math.exp(step(binding.arcs, first // 2, END)[0]) + _advance(binding, first, binding.space)[0]
    return guide.weight * math.log(ends)
