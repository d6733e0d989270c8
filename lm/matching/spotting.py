"""Scores every stretch of a faulty reading as a misreading of one word."""

import math

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import kernel
from mistara.lm.matching.pairing import Run

# Log odds from a logistic regression on manuscript pages of the train split. An edit of a letter costs its first
# figure, and its second for each nat of the network's sureness of that letter.
_ALIKE, _OTHER, _EXTRA, _MISSING = (0.25, 0.47), (1.9, 0.66), (1.2, 0.55), 3.0
_CUT = (2.8, 1.7, 0.0, 0.0)  # for beginning or ending there, by what begins at a letter
_BASE, _FOR_LENGTH = -5.3, 3.7
_LONGEST = 12  # letters; a longer phrase is no safer, since it has more that may differ


def spot(query: Run, reading: Run, sureness: Floats) -> tuple[Floats, Ints]:
    """For each end in the reading, the log odds of the best stretch, and where that begins."""
    costs, starts = _costs(query, reading, np.minimum(-np.log(1.0001 - sureness), 6))
    return _BASE + _FOR_LENGTH * math.log(min(len(query.letters), _LONGEST)) - costs, starts


@kernel
def _costs(query: Run, reading: Run, nats: Floats) -> tuple[Floats, Ints]:
    size, length = len(query.letters), len(reading.letters)
    found, found_starts = np.full(length + 1, np.inf), np.zeros(length + 1, np.int64)
    costs, starts = _MISSING * np.arange(size + 1), np.zeros(size + 1, np.int64)
    for end in range(1, length + 1):
        letter, shape, sure = reading.letters[end - 1], reading.shapes[end - 1], nats[end - 1]
        corner, corner_start = costs[0], starts[0]
        costs[0], starts[0] = _CUT[reading.begins[end]], end
        for i in range(1, size + 1):
            cost, start = corner, corner_start
            if query.letters[i - 1] != letter:
                fixed, rising = _ALIKE if query.shapes[i - 1] == shape else _OTHER
                cost += fixed + rising * sure
            corner, corner_start = costs[i], starts[i]
            if corner + _EXTRA[0] + _EXTRA[1] * sure < cost:
                cost, start = corner + _EXTRA[0] + _EXTRA[1] * sure, corner_start
            if costs[i - 1] + _MISSING < cost:
                cost, start = costs[i - 1] + _MISSING, starts[i - 1]
            costs[i], starts[i] = cost, start
        found[end], found_starts[end] = costs[size] + _CUT[reading.begins[end]], starts[size]
    return found, found_starts
