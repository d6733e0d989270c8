"""Binds language models to a recogniser's alphabet, and mixes two of them.

A search calls `begin`, `advance` and `finish` alone. A guide without units or a word list compiles without their code.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import leaf, loop
from mistara.lm.matching.listed import Listed, consult
from mistara.lm.ngram.automaton import PER_NAT, Arcs, Automaton, frozen_arcs, step
from mistara.lm.ngram.model import END, SPECIAL_TOKENS, START
from mistara.lm.ngram.spelled import Units, first_state, spell_out, step_letter
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.normalise import bare, is_mark, is_sign, respell
from mistara.lm.text.order import runs_against

PASSES = -1
"""The token of a label that the model has no context for. It has a fixed score, and leaves the state as it is."""

_SIGN, _FOREIGN_RUN, _UNSEEN_LETTER = -4.5, -5.0, -7.0
_MARK = -3.4  # about what the bonus pays back, so that a mark is read from the page alone
_FLOOR = math.exp(-11)  # no model may rule out what stands clearly on the page
# A word list keeps its debt above the first model's state, and its node above the second's.
_DEBT_SHIFT, _NODE_SHIFT = 57, 34


class Binding(NamedTuple):
    arcs: Arcs
    """Those of a character model, or of the speller of a model of `units`."""
    tokens: Ints
    fixed_scores: Floats
    """Both for each label."""
    start: int
    space: int
    """The label of the space, or BLANK."""
    units: Units | None = None


class Guide(NamedTuple):
    """What a search adds for each label: `weight` times its log probability under the mixture, plus `bonus`."""

    first: Binding
    second: Binding
    second_share: float
    weight: float
    bonus: float
    listed: Listed | None = None
    """With one, the second model must be of characters or have no share."""


def bind(lm: Automaton, alphabet: Alphabet) -> Binding:
    letters, units = (lm, None) if lm.unit == "char" else spell_out(lm)
    known = {name: token for token, name in enumerate(letters.vocabulary)}
    tokens, fixed = np.full(len(alphabet), PASSES), np.zeros(len(alphabet))
    for label, character in enumerate(alphabet.characters, 1):
        token = next((known[form] for form in _forms(character) if form in known), PASSES)
        if runs_against(character, alphabet.direction):  # the scan meets these backwards, so context would mislead
            fixed[label] = _FOREIGN_RUN if token == PASSES else max(letters.arcs.scores[token] / PER_NAT, _FOREIGN_RUN)
        else:
            tokens[label] = token
            fixed[label] = _MARK if is_mark(character) else _SIGN if is_sign(character) else _UNSEEN_LETTER
    if units is None:  # a line begins with a word, seldom with a sentence
        start = int(lm.arcs.targets[known.get(" ", START)])
    else:
        start = first_state(units, lm.vocabulary.index(" ") if " " in lm.vocabulary else None)
    return Binding(letters.arcs, tokens, fixed, start, alphabet.characters.find(" ") + 1, units)


@functools.cache
def _forms(character: str) -> tuple[str, ...]:
    return character, bare(character), respell(character, "persian")


def without_passed_marks(binding: Binding, labels: Ints) -> Ints:
    return labels[(binding.tokens[labels] != PASSES) | (binding.fixed_scores[labels] != _MARK)]


def no_guide(alphabet: Alphabet) -> Guide:
    size = len(SPECIAL_TOKENS)
    arrays = ([0, size], [0], [0], range(size), [0] * size, [0] * size)
    binding = bind(Automaton(SPECIAL_TOKENS, 1, frozen_arcs(*map(np.array, arrays))), alphabet)
    return Guide(binding, binding, 0.0, 0.0, 0.0)


# Numba drops a branch for None only where that is an argument, so `units` and `listed` are passed beside their owners.
@leaf
def _step(binding: Binding, units: Units | None, state: int, label: int) -> tuple[float, int]:
    """A probability, not its log. A state here is twice the model's, plus 1 inside a word."""
    if binding.tokens[label] == PASSES:
        return math.exp(binding.fixed_scores[label]), state
    if label == binding.space and state % 2 == 0:
        return 0.3, state  # the word before it was one that the model passed over
    if units is None:
        score, after = step(binding.arcs, state // 2, binding.tokens[label])
        probability = math.exp(score)
    else:
        probability, after = step_letter(units, binding.arcs, state // 2, binding.tokens[label])
    return probability + _FLOOR, 2 * after + (label != binding.space)


def likelihoods(binding: Binding, labels: Ints) -> Floats:
    """The probability of each label of a run."""
    _walk(binding, labels, found := np.empty(len(labels)))
    return found


@loop
def _walk(binding: Binding, labels: Ints, found: Floats) -> None:
    state = 2 * binding.start
    for index in range(len(labels)):
        found[index], state = _step(binding, binding.units, state, labels[index])


@leaf
def begin(guide: Guide) -> tuple[int, int]:
    return 2 * guide.first.start, 2 * guide.second.start if guide.second_share > 0 else 0


@leaf
def advance(guide: Guide, first: int, second: int, label: int) -> tuple[float, int, int]:
    """The score that a label adds, which is at most the bonus, and the two states after it."""
    return _advance(guide, guide.listed, first, second, label)


@leaf
def _advance(guide: Guide, listed: Listed | None, first: int, second: int, label: int) -> tuple[float, int, int]:
    score, node, debt = guide.bonus, 0, 0
    if listed is not None:
        cost, node, debt = consult(listed, second >> _NODE_SHIFT, label)
        score, first, second = score + cost, first % (1 << _DEBT_SHIFT), second % (1 << _NODE_SHIFT)
    if guide.weight != 0:
        probability, first = _step(guide.first, guide.first.units, first, label)
        if guide.second_share > 0:
            other, second = _step(guide.second, guide.second.units, second, label)
            probability += guide.second_share * (other - probability)
        score += guide.weight * math.log(probability)
    return score, debt << _DEBT_SHIFT | first, node << _NODE_SHIFT | second


@leaf
def finish(guide: Guide, first: int) -> float:
    """The score of ending the line here: at the end of a word or of a sentence."""
    return _finish(guide.first, guide.first.units, guide.listed, guide.weight, first)


@leaf
def _finish(binding: Binding, units: Units | None, listed: Listed | None, weight: float, first: int) -> float:
    owed, state = 0.0, first % (1 << _DEBT_SHIFT)
    if listed is not None:
        owed = listed.cost * (first >> _DEBT_SHIFT)
    if weight == 0 or binding.tokens[binding.space] == PASSES:
        return -owed
    ends = _step(binding, units, state, binding.space)[0]
    if units is None:
        ends += math.exp(step(binding.arcs, state // 2, END)[0])
    return weight * math.log(ends) - owed
