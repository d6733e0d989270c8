"""Beam search of a lattice, whose arcs each spell a few labels."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import loop
from mistara.lm.search.beam import Hypothesis
from mistara.lm.search.guide import Guide, advance, begin, finish

_LEAST = -1e9
# Columns of a reading's whole numbers, and of its scores.
_HASH, _FIRST, _SECOND, _ARC, _PARENT = range(5)
_TOTAL, _BEST_PATH = range(2)


class Arc(NamedTuple):
    start: int
    end: int
    score: float
    labels: Sequence[int]


class Lattice(NamedTuple):
    """Arcs in the order of their ends. Paths run from node 0 to the last node."""

    starts: Ints
    ends: Ints
    scores: Floats
    offsets: Ints
    labels: Ints
    """An arc's labels run from its offset to the next."""

    def spelling(self, arc: int) -> list[int]:
        return self.labels[self.offsets[arc] : self.offsets[arc + 1]].tolist()


def make_lattice(arcs: Iterable[Arc]) -> Lattice:
    """The arcs must come in the order of their ends."""
    listed = list(arcs)
    starts, ends = (np.array([arc[side] for arc in listed], np.int64) for side in (0, 1))
    if (starts < 0).any() or (ends <= starts).any() or (np.diff(ends) < 0).any():
        raise ValueError("arcs must run forwards, and come in the order of their ends")
    offsets = np.cumsum([0, *(len(arc.labels) for arc in listed)], dtype=np.int64)
    labels = np.array([label for arc in listed for label in arc.labels], np.int64)
    return Lattice(starts, ends, np.array([arc.score for arc in listed], np.float64), offsets, labels)


def lattice_search(
    lattice: Lattice, guide: Guide, width: int, reach: float = 16.0
) -> tuple[list[Hypothesis], list[int]]:
    """Readings, best first, and the arcs of the best path of the first.

    Paths that spell the same labels add up. Those that fall `reach` behind the best at a node are not followed.
    """
    if not len(lattice.ends):
        return [Hypothesis([], 0.0)], []
    nodes, totals = lattice.ends[-1] + 1, np.zeros(width)
    numbers, values, alive = np.zeros((nodes, width, 5), np.int64), np.zeros((nodes, width, 2)), np.zeros(nodes, int)
    _search(lattice, guide, float(reach), numbers, values, alive, np.full(nodes, -np.inf), totals)
    if not alive[-1]:
        raise ValueError("no path leads through the lattice")
    paths = []
    for place in np.argsort(-totals[: alive[-1]], kind="stable").tolist():
        arcs, node, entry = [], len(numbers) - 1, place
        while node:
            arc, entry = numbers[node, entry, _ARC:].tolist()
            arcs.append(arc)
            node = lattice.starts[arc]
        paths.append((arcs[::-1], float(totals[place])))
    labels, offsets = lattice.labels.tolist(), lattice.offsets.tolist()
    spelled = [Hypothesis([each for a in arcs for each in labels[offsets[a] : offsets[a + 1]]], s) for arcs, s in paths]
    return spelled, paths[0][0]


def best_arcs(lattice: Lattice, width: int) -> tuple[list[Hypothesis], list[int]]:
    """The same for a lattice of one step, without a guide. A lone page number then needs no kernel compiled."""
    order, totals = np.argsort(-lattice.scores, kind="stable").tolist(), dict[tuple[int, ...], float]()
    for arc in order:
        labels = tuple(lattice.spelling(arc))
        totals[labels] = float(np.logaddexp(totals.get(labels, -np.inf), lattice.scores[arc]))
    found = sorted((Hypothesis(list(labels), total) for labels, total in totals.items()), key=lambda each: -each.score)
    return found[:width] or [Hypothesis([], 0.0)], [a for a in order if lattice.spelling(a) == found[0].labels][:1]


@loop
def _search(
    lattice: Lattice,
    guide: Guide,
    reach: float,
    numbers: Ints,
    values: Floats,
    alive: Ints,
    tops: Floats,
    totals: Floats,
) -> None:
    width = len(totals)
    numbers[0, 0, _FIRST], numbers[0, 0, _SECOND] = begin(guide)
    alive[0], tops[0] = 1, 0
    for arc in range(len(lattice.ends)):
        start, end = lattice.starts[arc], lattice.ends[arc]
        most_added = max(guide.bonus, 0) * (lattice.offsets[arc + 1] - lattice.offsets[arc])
        for i in range(alive[start]):
            added = lattice.scores[arc]
            if values[start, i, _TOTAL] + added + most_added < tops[end] - reach:
                continue
            key, first, second = numbers[start, i, _HASH], numbers[start, i, _FIRST], numbers[start, i, _SECOND]
            for offset in range(lattice.offsets[arc], lattice.offsets[arc + 1]):
                guided, first, second = advance(guide, first, second, lattice.labels[offset])
                added += max(guided, _LEAST)
                key = (key + lattice.labels[offset]) * 0x1E3779B97F4A7C15 + 0x632BE59BD9B4E019
            total, path = values[start, i, _TOTAL] + added, values[start, i, _BEST_PATH] + added
            place, worst = 0, 0
            while place < alive[end] and numbers[end, place, _HASH] != key:
                worst = place if values[end, place, _TOTAL] < values[end, worst, _TOTAL] else worst
                place += 1
            if place < alive[end]:
                high, low = max(total, values[end, place, _TOTAL]), min(total, values[end, place, _TOTAL])
                total = values[end, place, _TOTAL] = high + math.log1p(math.exp(low - high))
                if path <= values[end, place, _BEST_PATH]:
                    continue
            elif total < tops[end] - reach or (place == width and total <= values[end, worst, _TOTAL]):
                continue
            elif place == width:
                place = worst
            else:
                alive[end] += 1
            values[end, place, _TOTAL], values[end, place, _BEST_PATH], tops[end] = total, path, max(tops[end], total)
            numbers[end, place, _HASH], numbers[end, place, _FIRST], numbers[end, place, _SECOND] = key, first, second
            numbers[end, place, _ARC], numbers[end, place, _PARENT] = arc, i
    for i in range(alive[-1]):
        totals[i] = values[-1, i, _TOTAL] + max(finish(guide, numbers[-1, i, _FIRST]), _LEAST)
