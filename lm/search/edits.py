"""A line's other readings as small changes to its best one, which can be weighed apart and then combined."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import leaf, loop
from mistara.lm.search.guide import Guide, likelihoods
from mistara.lm.text.alphabet import BLANK

_NEAR = 2  # differences with no more labels between them are one edit
_LEAST, _LEAST_TRUSTED = 1e-300, 1e-250
_MOST_CELLS = 500_000  # of 32 bytes


class Edit(NamedTuple):
    """Puts `labels` in place of those from `start` up to `end`."""

    start: int
    end: int
    labels: tuple[int, ...]


def edits_of(best: list[int], others: Iterable[list[int]]) -> list[Edit]:
    found: dict[Edit, None] = {}
    for other in others:
        spans: list[tuple[int, int, int, int]] = []
        for tag, start, end, first, last in Levenshtein.opcodes(best, other).as_list():
            if tag != "equal":
                if spans and start - spans[-1][1] <= _NEAR:
                    start, _, first, _ = spans.pop()
                spans.append((start, end, first, last))
        found.update({Edit(start, end, tuple(other[first:last])): None for start, end, first, last in spans})
    return list(found)


def edited(best: list[int], edits: Sequence[Edit], gains: Floats) -> list[int]:
    """With the edits that gain something. Of two that touch, it takes the better."""
    taken, labels = list[Edit](), list(best)
    for place in np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]:
        edit = edits[place]
        if all(edit.start > each.end + 1 or each.start > edit.end + 1 for each in taken):
            taken.append(edit)
    for edit in sorted(taken, reverse=True):
        labels[edit.start : edit.end] = edit.labels
    return labels


class Revision:
    """A reading with the edits that the others offer. Their gains are exact, by the guide and by all the views.

    `views` are the CTC scores of the line at several sizes, and count by the mean of their logs.
    """

    def __init__(self, best: list[int], others: Iterable[list[int]], views: Sequence[Floats], guide: Guide) -> None:
        self.best, self.guide, self.edits = best, guide, edits_of(best, others)
        self.line = line = [*best, guide.first.space]
        self.own = _guided(guide, line)
        self.guided = [_guided(guide, [*line[:start], *labels, *line[end:]]) for start, end, labels in self.edits]
        """The log probability of each label of the line, and of the line after each edit."""
        totals = np.array([guide.weight * each.sum() + guide.bonus * len(each) for each in (self.own, *self.guided)])
        seen = [gains for view in views if (gains := ctc_gains(view, best, self.edits)) is not None]
        self.gains: Floats = (np.mean(seen, axis=0) if seen else -np.inf) + totals[1:] - totals[0]

    def revised(self) -> list[int]:
        return edited(self.best, self.edits, self.gains)


def _guided(guide: Guide, labels: list[int]) -> Floats:
    found = likelihoods(guide.first, run := np.array(labels))
    if guide.second_share:
        found += guide.second_share * (likelihoods(guide.second, run) - found)
    return np.log(found)


def ctc_gains(scores: Floats, best: list[int], edits: Sequence[Edit]) -> Floats | None:
    """What each edit adds to the log probability of the reading, summed over all paths of CTC's `scores`.

    None where they cannot give the reading, or the line is several hundred letters long.
    """
    if len(scores) * len(best) > _MOST_CELLS:
        return None
    odds = np.exp(scores - scores.max(axis=1, keepdims=True)).T.astype(np.float64, order="C")
    rows = np.array([(0, 0, 0), *((edit.start, edit.end, len(edit.labels)) for edit in edits)])
    put = np.array([label for edit in edits for label in edit.labels], np.int64)
    ahead, behind = np.zeros((2, len(best) + 1, 2, len(scores) + 1))
    totals, spare = np.empty(len(rows)), np.empty((2, *ahead.shape[1:]))
    _totals(odds, np.array([BLANK, *best, BLANK]), rows, put, ahead, behind, spare, totals)
    logs = np.log(totals + _LEAST)
    return logs[1:] - logs[0] if _LEAST_TRUSTED < totals[0] < np.inf else None


@leaf
def _extend(odds: Floats, label: int, last: int, step: int, before: Floats, after: Floats) -> None:
    """The odds that so many frames give a prefix and end in its last label, and then in a blank, with one more label.

    The frames are taken from the start where `step` is 1, and from the end where it is -1.
    """
    frames, inside, outside = odds.shape[1], 0.0, 0.0
    after[0, 0] = after[1, 0] = 0
    for count in range(frames):
        frame = count if step > 0 else frames - 1 - count
        outside = (outside + inside) * odds[BLANK, frame]
        inside = (inside + before[1, count] + before[0, count] * (label != last)) * odds[label, frame]
        after[0, count + 1], after[1, count + 1] = inside, outside


@loop
def _totals(
    odds: Floats, best: Ints, rows: Ints, put: Ints, ahead: Floats, behind: Floats, spare: Floats, totals: Floats
) -> None:
    """`best` lies between two blanks. Its prefixes and suffixes are summed once, so an edit costs its own labels."""
    frames, size, used = odds.shape[1], len(best) - 2, 0
    ahead[0, 1, 0] = behind[0, 0, 0] = 1
    for count in range(frames):
        ahead[0, 1, count + 1] = ahead[0, 1, count] * odds[BLANK, count]
        behind[0, 1, count + 1] = (behind[0, 0, count] + behind[0, 1, count]) * odds[BLANK, frames - 1 - count]
    for place in range(size):
        _extend(odds, best[place + 1], best[place], 1, ahead[place], ahead[place + 1])
        _extend(odds, best[size - place], best[size - place + 1], -1, behind[place], behind[place + 1])
    for row in range(len(rows)):
        prefix, last, end = ahead[rows[row, 0]], best[rows[row, 0]], rows[row, 1]
        for place in range(rows[row, 2]):
            _extend(odds, put[used], last, 1, prefix, spare[place % 2])
            prefix, last, used = spare[place % 2], put[used], used + 1
        suffix, differs, total = behind[size - end], last != best[end + 1], 0.0
        for count in range(frames + 1):  # the suffix's first label begins after so many frames
            total += (prefix[1, count] + prefix[0, count] * differs) * suffix[0, frames - count]
        totals[row] = total
