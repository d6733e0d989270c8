"""Best-path reading, and forced alignment of labels to frames."""

from collections.abc import Sequence

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import loop
from mistara.lm.text.alphabet import BLANK, frames_needed

_RULED_OUT = -100.0


def best_path(scores: Floats) -> list[int]:
    """The likeliest label of each frame, with repeats joined and blanks dropped."""
    return collapsed(scores.argmax(axis=1))


def collapsed(path: Ints) -> list[int]:
    return path[runs_of(path)[:, 0]].tolist()


def runs_of(path: Ints) -> Ints:
    """The first frame of each label on a path, and the one after its last."""
    bounds = np.ones(len(path) + 1, bool)
    np.not_equal(path[1:], path[:-1], out=bounds[1:-1])
    places = bounds.nonzero()[0]
    return np.array([places[:-1], places[1:]]).T[path[places[:-1]] != BLANK]


def align(scores: Floats, labels: Sequence[int]) -> Ints:
    """The first frame of each label, and the one after its last, on the likeliest CTC path that spells them."""
    if frames_needed(labels) > len(scores):
        raise ValueError(f"{len(labels)} labels need {frames_needed(labels)} frames, and there are {len(scores)}")
    spans, best = np.zeros((len(labels), 2), np.int64), np.full(2 * len(labels) + 1, -np.inf)
    moves = np.zeros((len(scores), len(best)), np.int8)
    _align(np.ascontiguousarray(scores, np.float32), np.array(labels, np.int64), best, moves, spans)
    return spans


@loop
def _align(scores: Floats, labels: Ints, best: Floats, moves: Ints, spans: Ints) -> None:
    frames, states = moves.shape  # a blank before and after each label
    best[0] = 0
    for frame in range(frames):
        for state in range(min(states - 1, 2 * frame + 1), -1, -1):
            score, move = best[state], 0
            if state > 0 and best[state - 1] > score:
                score, move = best[state - 1], 1
            if state % 2 and state > 1 and labels[state // 2] != labels[state // 2 - 1] and best[state - 2] > score:
                score, move = best[state - 2], 2
            best[state] = score + max(scores[frame, labels[state // 2] if state % 2 else BLANK], -1e6)
            moves[frame, state] = move
    state = states - 2 if states > 1 and best[-2] > best[-1] else states - 1
    for frame in range(frames - 1, -1, -1):
        if state % 2:
            spans[state // 2, 0] = frame
            spans[state // 2, 1] = max(spans[state // 2, 1], frame + 1)
        state -= moves[frame, state]


def as_blanks(scores: Floats, labels: list[int]) -> Floats:
    """A copy of the scores, in which the blank has the probability of these labels too, and they have none."""
    merged = scores.copy()
    merged[:, labels], merged[:, BLANK] = _RULED_OUT, np.logaddexp.reduce(scores[:, [BLANK, *labels]], axis=1)
    return merged
