"""Removes the dotted leaders of a list of contents."""

import cv2
import numpy as np

from mistara.base.arrays import Grey
from mistara.recognizer.geometry import resized

_LEADER = 10  # dots


def remove_leaders(grey: Grey, text_scale: float) -> Grey:
    """Rows of ten or more like dots at even steps, which would be read as zeros. The same array if there is none."""
    small = resized(grey, scale := min(4.5 / text_scale, 1), rough=True)
    paper, size = np.quantile(small[::12, ::12], 0.7), text_scale * scale
    _, _, marks, middles = cv2.connectedComponentsWithStats((small < int(0.65 * paper)).view(np.uint8))
    is_dot = (marks[:, 2:4].max(axis=1) < 3 * size) & (marks[:, 4] > 0.4 * marks[:, 2:4].max(axis=1) ** 2)
    dots = np.flatnonzero(is_dot & (marks[:, 4] > 2))
    if not _LEADER <= len(dots) < 20_000:
        return grey
    strokes = np.zeros(small.shape, np.uint8)
    for x, y in middles[dots].round().astype(int).tolist():
        strokes[y : y + 2, x : x + round(7 * size)] = 1
    rows = cv2.connectedComponents(strokes)[1][tuple(middles[dots].round().astype(int).T[::-1])]
    cleared = grey
    for row in np.flatnonzero(np.bincount(rows) >= _LEADER):
        own = dots[rows == row][np.argsort(middles[dots[rows == row], 0])]
        steps, areas = np.diff(middles[own, 0]), marks[own, 4] / np.median(marks[own, 4])
        even = np.abs(steps - np.median(steps)) < 0.15 * np.median(steps) + 0.6
        if even.mean() > 0.85 and np.ptp(middles[own, 1]) < 0.1 * steps.sum():
            between = np.zeros(len(own), bool)
            between[np.argmax(even) : len(own) - np.argmax(even[::-1])] = True
            cleared = grey.copy() if cleared is grey else cleared
            for left, top, width, height, _ in marks[own[between & (areas < 1.7)]]:
                x, y, right, bottom = (
                    np.array([left - 1, top - 1, left + width + 1, top + height + 1]) / scale
                ).round()
                cleared[max(int(y), 0) : int(bottom), max(int(x), 0) : int(right)] = paper
    return cleared
