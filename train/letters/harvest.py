"""Cuts a transcribed line into examples, with the network that is being trained."""

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.recognizer.methods.segmented.classes import BASE, NEXT, SPACE, WHOLE, log_chance
from mistara.recognizer.methods.segmented.description import LetterInfo
from mistara.recognizer.methods.segmented.method import Scorer
from mistara.recognizer.methods.segmented.pieces import Pieces, cut_pieces
from mistara.recognizer.methods.segmented.windows import boxed, candidate_windows, find_candidates, joined, own_ink
from mistara.train.letters.align import Aligned, align_letters
from mistara.train.letters.examples import Examples, pooled

_LEAST_KEPT = (0.05, 0.5)  # of what is not one letter, and of letters, however well the network knows them
_BOXED = 0.1  # for each letter of a line


def harvest(line: Floats, scan_text: str, info: LetterInfo, score: Scorer, rng: np.random.Generator) -> Examples | None:
    """The chance of keeping a candidate grows with the network's error on it. The weights partly undo that."""
    pieces = cut_pieces(line, info.cutting)
    if not len(candidates := find_candidates(pieces, info.cutting)):
        return None
    windows = candidate_windows(line, pieces, candidates, info)
    scores = info.classes.log_probabilities(score(windows))
    if (aligned := align_letters(scan_text, pieces, candidates, scores, info.classes, rng)) is None:
        return None
    outputs, spaces = np.full((len(candidates), NEXT + 1), -1), np.full(len(candidates), -1)
    outputs[aligned.candidates], spaces[aligned.candidates] = aligned.outputs, aligned.spaces
    whole = outputs[:, 0] >= 0
    right = log_chance(scores[:, WHOLE] * np.where(whole, 1, -1))
    right += whole * np.take_along_axis(scores, outputs, axis=1).sum(axis=1)
    right += (spaces >= 0) * log_chance(scores[:, SPACE] * (2 * spaces - 1))
    chances = np.clip(2.5 * (1 - np.exp(right)), np.take(_LEAST_KEPT, whole), 1)
    weights = (1 / np.sqrt(chances)).astype(np.float32)
    kept = Examples(windows.images, windows.measures, outputs, spaces, weights)[
        np.flatnonzero(rng.random(len(whole)) < chances)
    ]
    return pooled([kept, _alone(line, pieces, candidates, aligned, info, rng)]) if info.in_context else kept


def _alone(
    line: Floats, pieces: Pieces, candidates: Ints, aligned: Aligned, info: LetterInfo, rng: np.random.Generator
) -> Examples:
    """Letters and short runs of them as images of their own, so that the network can tell the two apart."""
    windows, outputs, empty = [], [], info.classes.starts
    for first in rng.integers(len(aligned.candidates), size=1 + int(_BOXED * len(aligned.candidates))):
        last = min(first + rng.choice([1, 1, 2, 2, 3, 4]), len(aligned.candidates))
        ink = own_ink(
            line, pieces, candidates[aligned.candidates[first], 0], candidates[aligned.candidates[last - 1], 1]
        )
        windows.append(boxed(ink, info.network, rng.uniform(0.9, 2)))
        letters = [parts for parts in aligned.outputs[first:last] if parts[BASE] != empty[BASE]]
        one = len(letters) == 1 and letters[0][NEXT] == empty[NEXT]
        outputs.append(letters[0] if one else np.full(NEXT + 1, -1))
    together, count = joined(windows), len(outputs)
    return Examples(
        together.images, together.measures, np.array(outputs), np.full(count, -1), np.ones(count, np.float32)
    )
