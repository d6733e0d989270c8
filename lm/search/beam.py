"""CTC prefix beam search."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import leaf, loop
from mistara.lm.search.guide import Guide, advance, begin, finish
from mistara.lm.text.alphabet import BLANK

# Columns of a beam's whole numbers. _PARENT is the place in the beam of the prefix that is one label shorter, or -1.
_NODE, _LABEL, _HASH, _PARENT_HASH, _PARENT, _FIRST, _SECOND = range(7)
# And of its odds, which are not logs and include the guide's. _GUIDED is the guide's factor for the last label.
_ENDS_BLANK, _ENDS_LABEL, _GUIDED = range(3)
_LEAST = 1e-280
_SCATTER, _REMEMBERED = 0x1E3779B97F4A7C15, 256


@dataclass(frozen=True, slots=True)
class Hypothesis:
    labels: list[int]
    score: float
    """The log probability of all its paths that the beam kept, plus the guide's scores."""


Decoder = Callable[[Floats, Guide, int, float], list[Hypothesis]]
"""`beam_search`, or another library's search in its place."""


def beam_search(scores: Floats, guide: Guide, width: int, reach: float = 8.0) -> list[Hypothesis]:
    """Readings of log probabilities (frames by labels), best first.

    Labels more than `reach` below the best of their frame, and readings far below the best, are not followed.
    """
    if scores.ndim != 2 or scores.shape[1] != len(guide.first.tokens):
        raise ValueError(f"scores of shape {scores.shape} do not fit an alphabet of {len(guide.first.tokens)} labels")
    (frames, size), most = scores.shape, width * scores.shape[1]
    labels, lengths, totals = np.empty((width, frames), np.int64), np.zeros(width, np.int64), np.empty(most)
    tables: list[Any] = [np.zeros(shape, np.int64) for shape in ((width, 7), (size, width), (_REMEMBERED, 5))]
    tables += [np.empty(shape, np.int64) for shape in ((most, 7), (frames * width + 1, 2), width, width)]
    tables += [np.zeros((width, 3)), np.empty((most, 3)), np.empty(_REMEMBERED)]
    scores = np.ascontiguousarray(scores, np.float32)
    alive = search_kernel(scores, guide, float(reach), labels, lengths, totals, *tables)
    found = zip(labels, lengths.tolist(), totals[:alive].tolist(), strict=False)
    return sorted((Hypothesis(run[:n][::-1].tolist(), total) for run, n, total in found), key=lambda each: -each.score)


@leaf
def _rank(ranking: Ints, ranked: int, totals: Floats, row: int) -> int:
    """Put a row in its place among the best, which may push the last one out, and give their new number."""
    ranked = min(ranked + 1, len(ranking))
    place = ranked - 1
    while place > 0 and totals[ranking[place - 1]] < totals[row]:
        ranking[place] = ranking[place - 1]
        place -= 1
    ranking[place] = row
    return ranked


@loop
def search_kernel(
    scores: Floats, guide: Guide, reach: float, labels: Ints, lengths: Ints, totals: Floats,
    beam: Ints, held: Ints, asked: Ints, grown: Ints, tree: Ints, ranking: Ints, places: Ints,
    odds: Floats, grown_odds: Floats, answers: Floats,
) -> int:  # fmt: skip
    """Fills in each reading's labels from last to first, their number and its score. Gives the number of readings.

    The beam is kept best first. `held` is the last frame, from 1, at which a prefix had this child in the beam.
    Prefixes that end alike ask the guide the same: `asked` has a label, two states and the states after.
    """
    (frames, size), width = scores.shape, len(beam)
    beam[0, _FIRST], beam[0, _SECOND] = begin(guide)
    beam[0, _PARENT], odds[0, _ENDS_BLANK] = -1, 1
    alive, nodes, scale, most_guided, far = 1, 1, 0.0, math.exp(guide.bonus), math.exp(-2 * reach)
    for frame in range(frames):
        row, likeliest, top = scores[frame], 0, -1e30
        for label in range(size):
            if row[label] > top:
                likeliest, top = label, row[label]
        ranked, blank, last, again = 0, math.exp(row[BLANK] - top), -1, 0.0
        for i in range(alive):  # each prefix may stay as it is, and be reached anew from its parent
            if beam[i, _LABEL] != last:
                last = beam[i, _LABEL]
                again = math.exp(row[last] - top)
            into, parent = odds[i, _ENDS_LABEL], beam[i, _PARENT]
            if parent >= 0:
                before = odds[parent, _ENDS_BLANK] + (odds[parent, _ENDS_LABEL] if beam[parent, _LABEL] != last else 0)
                into, held[last, parent] = into + before * odds[i, _GUIDED], frame + 1
            for column in range(7):
                grown[i, column] = beam[i, column]
            grown_odds[i, _ENDS_BLANK] = (odds[i, _ENDS_BLANK] + odds[i, _ENDS_LABEL]) * blank
            grown_odds[i, _ENDS_LABEL], grown_odds[i, _GUIDED] = into * again, odds[i, _GUIDED]
            totals[i], places[i] = grown_odds[i, _ENDS_BLANK] + grown_odds[i, _ENDS_LABEL], -1
            ranked = _rank(ranking, ranked, totals, i)
        count = alive
        for turn in range(size):  # the likeliest label goes first, since it sets the bar for the others
            label = likeliest if turn == 0 else turn
            if label == BLANK or row[label] < top - reach or (turn and label == likeliest):
                continue
            seen = math.exp(row[label] - top)
            for i in range(alive):
                bar = max(totals[ranking[0]] * far, totals[ranking[-1]] if ranked == width else 0)
                whole = odds[i, _ENDS_BLANK] + odds[i, _ENDS_LABEL]
                if whole * seen * most_guided <= bar:  # a guide never adds more than its bonus
                    break
                path = seen * (odds[i, _ENDS_BLANK] if label == beam[i, _LABEL] else whole)
                if held[label, i] == frame + 1 or path * most_guided <= bar:
                    continue
                first, second = beam[i, _FIRST], beam[i, _SECOND]
                slot = ((first + 31 * second + 977 * label) * _SCATTER >> 40) % _REMEMBERED
                if asked[slot, 0] != label or asked[slot, 1] != first or asked[slot, 2] != second:
                    added, asked[slot, 3], asked[slot, 4] = advance(guide, first, second, label)
                    asked[slot, 0], asked[slot, 1], asked[slot, 2] = label, first, second
                    answers[slot] = math.exp(added)
                guided, first, second = answers[slot], asked[slot, 3], asked[slot, 4]
                if path * guided > bar:
                    grown[count, _NODE], grown[count, _LABEL], grown[count, _PARENT] = beam[i, _NODE], label, i
                    grown[count, _HASH] = (beam[i, _HASH] + label) * _SCATTER + 0x632BE59BD9B4E019
                    grown[count, _PARENT_HASH], grown[count, _FIRST] = beam[i, _HASH], first
                    grown[count, _SECOND], totals[count] = second, path * guided
                    grown_odds[count, _ENDS_BLANK], grown_odds[count, _ENDS_LABEL] = 0, totals[count]
                    grown_odds[count, _GUIDED], ranked = guided, _rank(ranking, ranked, totals, count)
                    count += 1
        best = totals[ranking[0]]
        if not _LEAST < best < np.inf:  # nothing can be said of this frame
            continue
        while totals[ranking[ranked - 1]] < best * far:
            ranked -= 1
        for i in range(ranked):
            if ranking[i] < alive:
                places[ranking[i]] = i
        for i in range(ranked):
            taken = ranking[i]
            for column in range(7):
                beam[i, column] = grown[taken, column]
            beam[i, _PARENT] = places[beam[i, _PARENT]] if beam[i, _PARENT] >= 0 else -1
            odds[i, _ENDS_BLANK] = grown_odds[taken, _ENDS_BLANK] / best
            odds[i, _ENDS_LABEL], odds[i, _GUIDED] = grown_odds[taken, _ENDS_LABEL] / best, grown_odds[taken, _GUIDED]
        for i in range(ranked):
            if ranking[i] >= alive:
                tree[nodes, 0], tree[nodes, 1], beam[i, _NODE] = beam[i, _NODE], beam[i, _LABEL], nodes
                nodes += 1
                for j in range(ranked):  # a prefix can come back after its children
                    if beam[j, _PARENT_HASH] == beam[i, _HASH]:
                        beam[j, _PARENT] = i
        alive, scale = ranked, scale + top + math.log(best)
    for i in range(alive):
        totals[i] = scale + math.log(odds[i, _ENDS_BLANK] + odds[i, _ENDS_LABEL]) + finish(guide, beam[i, _FIRST])
        node = beam[i, _NODE]
        while node:
            labels[i, lengths[i]], lengths[i], node = tree[node, 1], lengths[i] + 1, tree[node, 0]
    return alive
