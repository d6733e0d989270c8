"""Finds the places in a line that the student is unsure of, and puts the full network's scores there."""

from dataclasses import replace

import numpy as np

from mistara.base.arrays import Floats, Mask
from mistara.recognizer.line.normalise import FRAME
from mistara.recognizer.methods.ctc.scores import CtcScores

_CONTEXT, _REPLACED = 9, 3  # frames to each side of a doubt that are read again, and that are always taken over
_MARK_DISTRUST = 10  # the student is too sure of marks that are not there


def doubts_of(read: CtcScores) -> Floats:
    """For each frame, the chance of a rival letter, or that the letter which begins there or its mark is wrong."""
    doubts, starts = read.rivals[0].copy(), read.runs[:, 0]
    if len(starts):
        seen = np.add.reduceat(np.exp(read.path_scores) * (read.path > 0), starts)
        doubts[starts] = np.maximum(doubts[starts], 1 - seen)
    if read.marks is not None:
        chances = read.marks[starts].max(axis=1)
        doubts[starts] = np.maximum(doubts[starts], np.minimum(chances, _MARK_DISTRUST * (1 - chances)))
    return doubts


def excerpt(scan: Floats, doubtful: Mask) -> Floats:
    """The stretches round the `doubtful` frames, as one short line."""
    return scan.compress(_near(doubtful, _CONTEXT).repeat(FRAME), axis=1)


def patched(first: CtcScores, second: CtcScores, doubtful: Mask) -> CtcScores:
    """`second` is the reading of the excerpt.

    The two networks may put a letter a frame apart, so the scores change hands only where both have the same label.
    """
    shown, inner = _near(doubtful, _CONTEXT), _near(doubtful, _REPLACED)
    differs = np.zeros(len(shown), bool)
    differs[shown] = second.path != first.path[shown]
    stretches, touched = np.cumsum(~differs), np.zeros(len(shown) + 1, bool)
    touched[stretches[inner & differs]] = True
    taken = inner | (differs & touched[stretches])

    def joined(old: Floats, new: Floats) -> Floats:
        (both := old.copy())[taken] = new[taken[shown]]
        return both

    marks = None if first.marks is None or second.marks is None else joined(first.marks, second.marks)
    return replace(first, scores=joined(first.scores, second.scores), marks=marks)


def _near(frames: Mask, reach: int) -> Mask:
    return np.convolve(frames, np.ones(2 * reach + 1))[reach:-reach] > 0
