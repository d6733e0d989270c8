"""Makes a normalised line of a roomy hand look like a manuscript's."""

import cv2
import numpy as np

from mistara.base.arrays import Floats
from mistara.recognizer.line.normalise import FRAME, HEIGHT
from mistara.train.synth.strokes import nib

_FINE_PEN = 2.8  # pixels of a stroke's mean width
_STROKE = [(-4, 1.5), (4, -1.5)]
_SIGNS = [  # fatha and kasra, the sign of an undotted letter, damma, sukun and shadda
    np.array(points)
    for points in (
        *(3 * [_STROKE]),
        [(-2, -2), (0, 1.5), (2, -2)],
        [(-3, 3), (2, 0), (1, -2), (-1, -1), (2, 1)],
        [(0, -2), (-2, 0), (0, 2), (2, 0), (0, -2)],
        [(-3, -1), (-2, 1.5), (0, -1), (1, 1), (3, -2)],
    )
]


def crowded(line: Floats, rng: np.random.Generator, least_frames: int) -> Floats:
    """Closes the gaps between pieces and words, and lets each begin above the tail of the last."""
    blank = np.diff((line[6:31].max(axis=0) < 0.35).view(np.int8))
    starts, ends = np.flatnonzero(blank == 1), np.flatnonzero(blank == -1)
    ends = ends[ends > starts[0]] if len(starts) else ends[:0]
    result, closed, left, shift = np.zeros_like(line), rng.uniform(0.5, 1.05), 0, 0
    for start, end in (*zip(starts.tolist(), ends.tolist(), strict=False), (line.shape[1], line.shape[1])):
        right = start + 1 + int(line[:, start + 1 : end + 1].sum(axis=0).argmin()) if end > start else start
        place = result[:, left - shift : right - shift]
        np.maximum(place, np.roll(line[:, left:right], round(0.7 * rng.normal()), axis=0), out=place)
        left, shift = right, min(shift + int((end - start) * min(closed * rng.uniform(0.7, 1.2), 1)), right)
    width = line.shape[1] - shift
    frames = max(round(width * rng.uniform(1.05, 1.5) / FRAME), least_frames)
    return np.asarray(cv2.resize(result[:, :width], (frames * FRAME, HEIGHT), interpolation=cv2.INTER_LINEAR))


def with_reed(line: Floats, rng: np.random.Generator) -> Floats:
    """Gives the even strokes of a fine pen the thicks and thins of a broad nib."""
    edges = np.abs(np.diff(line, axis=0)).sum() + np.abs(np.diff(line, axis=1)).sum()
    if 2.5 * line.sum() > _FINE_PEN * edges or rng.random() < 0.3:
        return line
    large = cv2.dilate(cv2.resize(line, None, fx=2, fy=2), nib(rng.uniform(4, 7.5), 2, rng.uniform(35, 80)))
    return np.asarray(cv2.resize(large, line.shape[::-1], interpolation=cv2.INTER_AREA) ** rng.uniform(1, 1.8))


def slipped_dots(line: Floats, rng: np.random.Generator) -> Floats:
    """Leaves out a few dots, and adds vowel marks and the small signs for letters that have none."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats((line > 0.25).view(np.uint8))
    small = (stats[:, cv2.CC_STAT_WIDTH] < 11) & (stats[:, cv2.CC_STAT_HEIGHT] < 7)
    lost = (small & (rng.random(len(small)) < rng.choice([0, 0.06, 0.15]))).view(np.uint8)[labels]
    line, marks = line * (1 - cv2.dilate(lost, np.ones((3, 3), np.uint8))), np.zeros(line.shape, np.uint8)
    inked = line > 0.4
    tops, bottoms = inked.argmax(axis=0), HEIGHT - inked[::-1].argmax(axis=0)
    for x in rng.permutation(np.flatnonzero(inked.any(axis=0)))[: int(line.shape[1] * rng.choice([0, 0.01, 0.04]))]:
        near = slice(max(x - 4, 0), x + 4)
        above, below = tops[near][tops[near] > 0], bottoms[near][bottoms[near] < HEIGHT]
        y = (
            above.min(initial=20) - rng.integers(3, 8)
            if rng.random() < 0.8
            else below.max(initial=28) + rng.integers(3, 6)
        )
        sign = _SIGNS[rng.integers(len(_SIGNS))] * rng.uniform(0.7, 1.3) + (x, y)
        cv2.polylines(marks, [np.round(sign * 16).astype(np.int32)], False, 255, 1, cv2.LINE_AA, 4)
    return np.maximum(line, marks.astype(np.float32) / 255)
