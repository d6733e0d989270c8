"""CTC prefix beam search."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import kernel
from mistara.lm.search.guide import Guide, advance, begin, finish
from mistara.lm.text.alphabet import BLANK

_NOTHING = -1e30
# Columns of a beam's whole numbers, and of its scores.
_NODE, _LABEL, _HASH, _PARENT_HASH, _FIRST, _SECOND = range(6)
_ENDS_BLANK, _ENDS_LABEL, _GUIDED = range(3)


@dataclass(frozen=True, slots=True)
class Hypothesis:
    labels: list[int]
    score: float
    """The log probability of all its paths that the beam kept, plus the guide's scores."""


Decoder = Callable[[Floats, Guide, int], list[Hypothesis]]
"""`beam_search`, or another library's search in its place."""


def beam_search(scores: Floats, guide: Guide, width: int, reach: float = 8.0) -> list[Hypothesis]:
    """Readings of log probabilities (frames by labels), best first.

    Labels more than `reach` below the best of their frame, and readings far below the best, are not followed.
    """
    if scores.ndim != 2 or scores.shape[1] != len(guide.first.tokens):
        raise ValueError(f"scores of shape {scores.shape} do not fit an alphabet of {len(guide.first.tokens)} labels")
    labels, lengths, totals = _search(np.ascontiguousarray(scores, np.float32), guide, width, float(reach))
    return [Hypothesis(labels[i, : lengths[i]].tolist(), float(totals[i])) for i in np.argsort(-totals, kind="stable")]


@kernel
def _log_add(one: float, other: float) -> float:
    high, low = max(one, other), min(one, other)
    return high if low < high - 20 else high + math.log1p(math.exp(low - high))


@kernel
def _search(scores: Floats, guide: Guide, width: int, reach: float) -> tuple[Ints, Ints, Floats]:
    frames, size = scores.shape
    parents, node_labels = np.zeros(frames * width + 1, np.int64), np.zeros(frames * width + 1, np.int64)
    beam, values = np.zeros((width, 6), np.int64), np.zeros((width, 3))
    grown, grown_values = np.zeros((width * size, 6), np.int64), np.zeros((width * size, 3))
    totals, sums, taken = np.zeros(width * size), np.zeros(width), np.zeros(width, np.int64)
    beam[0, _FIRST], beam[0, _SECOND] = begin(guide)
    values[0, _ENDS_LABEL] = _NOTHING
    alive, nodes = 1, 1
    for frame in range(frames):
        row, top = scores[frame], _NOTHING
        for label in range(size):
            top = max(top, row[label])
        for i in range(alive):  # each prefix may stay as it is
            sums[i] = _log_add(values[i, _ENDS_BLANK], values[i, _ENDS_LABEL])
            for column in range(6):
                grown[i, column] = beam[i, column]
            grown_values[i, _ENDS_BLANK] = sums[i] + row[BLANK]
            grown_values[i, _ENDS_LABEL] = values[i, _ENDS_LABEL] + row[beam[i, _LABEL]]
            grown_values[i, _GUIDED] = values[i, _GUIDED]
        # A guide never adds more than its bonus, so most longer prefixes can be ruled out without asking it.
        count, bar = alive, sums[0] + values[0, _GUIDED] + top - 2 * reach
        if alive == width:
            worst = -_NOTHING
            for i in range(alive):
                stays = max(grown_values[i, _ENDS_BLANK], grown_values[i, _ENDS_LABEL])
                worst = min(worst, stays + values[i, _GUIDED])
            bar = max(bar, worst - guide.bonus)
        for label in range(1, size):
            if row[label] < top - reach:
                continue
            for i in range(alive):
                path = row[label] + (values[i, _ENDS_BLANK] if label == beam[i, _LABEL] else sums[i])
                same = 0
                while same < alive and (beam[same, _LABEL] != label or beam[same, _PARENT_HASH] != beam[i, _HASH]):
                    same += 1
                if same < alive:
                    grown_values[same, _ENDS_LABEL] = _log_add(grown_values[same, _ENDS_LABEL], path)
                elif path + values[i, _GUIDED] > bar:
                    added, first, second = advance(guide, beam[i, _FIRST], beam[i, _SECOND], label)
                    grown[count, _NODE], grown[count, _LABEL] = beam[i, _NODE], label
                    grown[count, _HASH] = (beam[i, _HASH] + label) * 0x1E3779B97F4A7C15 + 0x632BE59BD9B4E019
                    grown[count, _PARENT_HASH], grown[count, _FIRST], grown[count, _SECOND] = (
                        beam[i, _HASH],
                        first,
                        second,
                    )
                    grown_values[count, _ENDS_BLANK], grown_values[count, _ENDS_LABEL] = _NOTHING, path
                    grown_values[count, _GUIDED] = values[i, _GUIDED] + added
                    count += 1
        old, alive = alive, 0
        for j in range(count):  # keep the best, in order, by insertion
            totals[j] = _log_add(grown_values[j, _ENDS_BLANK], grown_values[j, _ENDS_LABEL]) + grown_values[j, _GUIDED]
            if alive == width and totals[j] <= totals[taken[alive - 1]]:
                continue
            alive = min(alive + 1, width)
            place = alive - 1
            while place > 0 and totals[taken[place - 1]] < totals[j]:
                taken[place] = taken[place - 1]
                place -= 1
            taken[place] = j
        while totals[taken[alive - 1]] < totals[taken[0]] - 2 * reach:
            alive -= 1
        for i in range(alive):
            for column in range(6):
                beam[i, column] = grown[taken[i], column]
            for column in range(3):
                values[i, column] = grown_values[taken[i], column]
            if taken[i] >= old:
                parents[nodes], node_labels[nodes], beam[i, _NODE] = beam[i, _NODE], beam[i, _LABEL], nodes
                nodes += 1
    labels, lengths = np.zeros((alive, frames), np.int64), np.zeros(alive, np.int64)
    for i in range(alive):
        paths = _log_add(values[i, _ENDS_BLANK], values[i, _ENDS_LABEL])
        totals[i] = paths + values[i, _GUIDED] + finish(guide, beam[i, _FIRST])
        node = beam[i, _NODE]
        while node:
            lengths[i], node = lengths[i] + 1, parents[node]
        node = beam[i, _NODE]
        for place in range(lengths[i] - 1, -1, -1):
            labels[i, place], node = node_labels[node], parents[node]
    return labels, lengths, totals[:alive]
