"""Optional corrections of a line's ink: the skew of each word, and the slant of the hand.

Both work in place, about the centre of the line, so positions in the line stay as they were.
"""

import cv2
import numpy as np

from mistara.base.arrays import Floats
from mistara.recognizer.line.normalise import centre_line

_WORD_ANGLES = np.arange(-15, 16)
_SLANTS = np.linspace(-0.6, 0.6, 25)


def level_words(ink: Floats) -> Floats:
    """Turn each word to its least height, and then again by the height of its busy zone alone."""
    solid = (ink > 0.4).view(np.uint8)
    text_scale = centre_line(solid.astype(np.float32))[1]
    joined = cv2.dilate(solid.max(axis=0, keepdims=True), np.ones((1, int(1.2 * text_scale) | 1), np.uint8))[0]
    result = ink.copy()
    for start, end in np.flatnonzero(np.diff(joined, prepend=0, append=0)).reshape(-1, 2):
        ys, xs = np.nonzero(solid[:, start:end])
        if end - start < 6 * text_scale:  # a short word has no direction of its own
            continue
        rough = _least_height(xs, ys, _WORD_ANGLES, 0.0)
        angle = _least_height(xs, ys, rough + _WORD_ANGLES / 3, 0.2)
        matrix = cv2.getRotationMatrix2D((xs.mean(), ys.mean()), angle, 1)
        result[:, start:end] = cv2.warpAffine(ink[:, start:end], matrix, (int(end - start), len(ink)))
    return result


def _least_height(xs: np.ndarray, ys: np.ndarray, angles: np.ndarray, trim: float) -> float:
    """`trim` is the share of the ink above, and below, that is not counted."""
    rows = ys * np.cos(np.radians(angles))[:, None] - xs * np.sin(np.radians(angles))[:, None]
    top, bottom = np.quantile(rows, (trim, 1 - trim), axis=1)
    return float(angles[(bottom - top + 0.01 * np.abs(angles)).argmin()])


def deslant(ink: Floats) -> Floats:
    """Shear until the ink gathers in the fewest columns."""
    centres, _ = centre_line(np.where(ink > 0.4, ink, np.float32(0)))
    ys, xs = np.nonzero(ink > 0.4)
    sheared = (xs + _SLANTS[:, None] * (ys - centres[xs]) + len(ink)).round().astype(int)
    slant = _SLANTS[np.argmax([(np.bincount(columns) ** 2).sum() for columns in sheared])]
    rows, columns = np.indices(ink.shape, np.float32)
    sources = (columns - slant * (rows - centres)).astype(np.float32)
    return np.asarray(cv2.remap(ink, sources, rows, cv2.INTER_LINEAR)) if ink.shape[1] < 32000 else ink
