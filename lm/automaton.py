"""A language model as a back-off automaton in flat arrays, with integer states and one compiled step."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import kernel, leaf
from mistara.lm.ngrams import END, START, UNKNOWN, NgramModel

ROOT = 0
_PER_NAT = 1024  # scores are stored as 16-bit fixed point, down to -32 nats


class Arcs(NamedTuple):
    """The arcs of a state are sorted by token. The root has one for every token."""

    firsts: Ints
    backoffs: Ints
    shorter: Ints
    """For each state: its first arc (and one more entry), the score of backing off, and the state that leads to."""
    tokens: Ints
    scores: Ints
    targets: Ints


ARC_TYPES = Arcs(*(np.zeros(0, kind) for kind in ("<i4", "<i2", "<i4", "<u2", "<i2", "<i4")))


@dataclass(frozen=True, slots=True)
class Automaton:
    vocabulary: tuple[str, ...]
    order: int
    arcs: Arcs

    def score(self, sentence: str) -> float:
        """The natural log probability of a normalised sentence, with its start and its end."""
        known = {name: token for token, name in enumerate(self.vocabulary)}
        tokens = np.array([*(known.get(character, UNKNOWN) for character in sentence), END])
        return float(walk(self.arcs, step(self.arcs, ROOT, START)[1], tokens).sum())


def compile_model(model: NgramModel) -> Automaton:
    tree = model.tree
    children = np.bincount(tree.parents[1:], minlength=len(tree.parents))
    is_state = children > 0
    is_state[: tree.levels[-2]] |= model.backoffs[: tree.levels[-2]] != 0
    states = is_state.cumsum() - 1
    for length in range(1, tree.order + 1):  # an n-gram that nothing continues leads where its suffix leads
        own = tree.level(length)
        states[own] = np.where(is_state[own], states[own], states[tree.suffixes[own]])
    arrays = (
        np.concatenate([[0], children[is_state].cumsum()]),
        _fixed(model.backoffs[is_state]),
        states[tree.suffixes[is_state]],
        tree.tokens[1:],
        _fixed(model.probabilities[1:]),
        states[1:],
    )
    return Automaton(tree.vocabulary, tree.order, frozen_arcs(*arrays))


def frozen_arcs(*arrays: Ints) -> Arcs:
    """Read-only like mapped arrays, so that one compiled search serves both."""
    arcs = Arcs(*(np.ascontiguousarray(array, kind.dtype) for array, kind in zip(arrays, ARC_TYPES, strict=True)))
    for array in arcs:
        array.flags.writeable = False
    return arcs


def _fixed(log10: Floats) -> Ints:
    return np.clip(np.round(log10 * math.log(10) * _PER_NAT), -32767, 32767).astype(np.int16)


@leaf
def step(arcs: Arcs, state: int, token: int) -> tuple[float, int]:
    """The natural log probability of a token in a state, and the state after it."""
    score = 0
    while state != ROOT:
        low, end = arcs.firsts[state], arcs.firsts[state + 1]
        high = end
        while low < high:
            middle = (low + high) // 2
            if arcs.tokens[middle] < token:
                low = middle + 1
            else:
                high = middle
        if low < end and arcs.tokens[low] == token:
            return (score + arcs.scores[low]) / _PER_NAT, arcs.targets[low]
        score += arcs.backoffs[state]
        state = arcs.shorter[state]
    return (score + arcs.scores[token]) / _PER_NAT, arcs.targets[token]


@kernel
def walk(arcs: Arcs, state: int, tokens: Ints) -> Floats:
    """The natural log probability of each token of a run."""
    scores = np.empty(len(tokens))
    for index in range(len(tokens)):
        scores[index], state = step(arcs, state, tokens[index])
    return scores
