"""A language model as a back-off automaton in flat arrays, with integer states and one compiled step."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import kernel, leaf
from mistara.lm.ngram.model import END, NEVER, START, UNKNOWN, NgramModel, Tuning, keys_of, tree_of
from mistara.lm.text.units import Unit, split

ROOT = 0
PER_NAT = 1024  # scores are stored as 16-bit fixed point, down to -32 nats


class Arcs(NamedTuple):
    """The arcs of a state are sorted by token. The root has one for every token."""

    firsts: Ints
    backoffs: Ints
    shorter: Ints
    """For each state: its first arc (and one more entry), the score of backing off, and the state that leads to."""
    tokens: Ints
    scores: Ints
    targets: Ints


def arc_types(size: int) -> tuple[str, ...]:
    """Those of the arrays of Arcs, for a vocabulary of this size."""
    return "<i4", "<i2", "<i4", "<u2" if size <= 1 << 16 else "<i4", "<i2", "<i4"


@dataclass(frozen=True, slots=True)
class Automaton:
    vocabulary: tuple[str, ...]
    order: int
    arcs: Arcs
    unit: Unit = "char"
    tuning: Tuning | None = None

    def score(self, sentence: str) -> float:
        """The natural log probability of a normalised sentence, with its start and its end."""
        return float(self.scores([split(sentence, self.unit)]).sum())

    def tokens(self, sentences: Iterable[Sequence[str]]) -> Ints:
        """Those of sentences of units, each between a START and an END."""
        known = {name: token for token, name in enumerate(self.vocabulary) if token > END}
        runs = ((START, *(known.get(name, UNKNOWN) for name in sentence), END) for sentence in sentences)
        return np.fromiter(chain.from_iterable(runs), np.int64)

    def scores(self, sentences: Iterable[Sequence[str]]) -> Floats:
        """The natural log probability of each unit and each end, for sentences of units."""
        tokens = self.tokens(sentences)
        return walk(self.arcs, ROOT, tokens)[tokens != START]


def compile_model(model: NgramModel) -> Automaton:
    tree = model.tree
    is_state = np.zeros(len(tree.parents), bool)
    is_state[tree.parents] = True
    is_state[: tree.levels[-2]] |= model.backoffs[: tree.levels[-2]] != 0
    states = is_state.cumsum(dtype=np.int32) - 1
    firsts, backoffs = [np.zeros(1, np.int32)], _fixed(model.backoffs[is_state])
    for length in range(1, tree.order + 1):  # an n-gram that nothing continues leads where its suffix leads
        own, above = tree.level(length), tree.level(length - 1)
        states[own] = np.where(is_state[own], states[own], states[tree.suffixes[own]])
        children = np.bincount(tree.parents[own] - above.start, minlength=above.stop - above.start)
        firsts.append(children[is_state[above]].cumsum(dtype=np.int32) + np.int32(own.start - 1))
    shorter, scores = states[tree.suffixes[is_state]], _fixed(model.probabilities[1:])
    arcs = frozen_arcs(np.concatenate(firsts), backoffs, shorter, tree.tokens[1:], scores, states[1:])
    return Automaton(tree.vocabulary, tree.order, arcs, model.unit, model.tuning)


def decompile(lm: Automaton) -> NgramModel:
    """Arc n is node n + 1, and the first arc that leads to a state is that state's own n-gram."""
    arcs = lm.arcs
    nodes = np.insert(np.flatnonzero(np.diff(np.maximum.accumulate(arcs.targets), prepend=ROOT)) + 1, 0, 0)
    parents = np.repeat(nodes, np.diff(arcs.firsts))
    keys, ends = keys_of(parents, arcs.tokens, len(lm.vocabulary)), [len(lm.vocabulary)]
    for _ in range(1, lm.order):
        ends.append(int(np.searchsorted(parents, ends[-1], "right")))
    tree = tree_of(lm.vocabulary, [keys[start:end] for start, end in pairwise(ends)])
    probabilities, backoffs = np.zeros((2, len(keys) + 1), np.float32)
    probabilities[1:], backoffs[nodes] = (each / PER_NAT / math.log(10) for each in (arcs.scores, arcs.backoffs))
    probabilities[START + 1] = NEVER
    return NgramModel(tree, probabilities, backoffs, lm.unit, lm.tuning)


def frozen_arcs(*arrays: Ints) -> Arcs:
    """Read-only like mapped arrays, so that one compiled search serves both."""
    kinds = arc_types(int(arrays[0][1]))
    arcs = Arcs(*(np.ascontiguousarray(array, kind) for array, kind in zip(arrays, kinds, strict=True)))
    for array in arcs:
        array.flags.writeable = False
    return arcs


def _fixed(log10: Floats) -> Ints:
    scaled = log10 * np.float32(math.log(10) * PER_NAT)
    return np.clip(scaled.round(out=scaled), -32767, 32767, out=scaled).astype(np.int16)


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
            return (score + arcs.scores[low]) / PER_NAT, arcs.targets[low]
        score += arcs.backoffs[state]
        state = arcs.shorter[state]
    return (score + arcs.scores[token]) / PER_NAT, arcs.targets[token]


@kernel
def walk(arcs: Arcs, state: int, tokens: Ints) -> Floats:
    """The natural log probability of each token of a run. A START begins anew."""
    scores = np.empty(len(tokens))
    for index in range(len(tokens)):
        scores[index], state = step(arcs, ROOT if tokens[index] == START else state, tokens[index])
    return scores


@kernel
def steps(arcs: Arcs, states: Ints, tokens: Ints) -> tuple[Floats, Ints]:
    """One step from each of many states."""
    scores, after = np.empty(len(tokens)), np.empty(len(tokens), np.int64)
    for index in range(len(tokens)):
        scores[index], after[index] = step(arcs, states[index], tokens[index])
    return scores, after
