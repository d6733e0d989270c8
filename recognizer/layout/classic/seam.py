"""Seam carving alone: the cheapest path from edge to edge between each two peaks of the profile."""

from itertools import pairwise

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Ints
from mistara.base.compiled import kernel
from mistara.recognizer.layout.classic.shared import between_paths, profile_peaks


def label_lines(ink: Grey, text_scale: float) -> Ints:
    tones = ink.astype(np.float32)
    energy = (
        tones
        + cv2.GaussianBlur(tones, (0, 0), 0.5 * text_scale)
        + cv2.GaussianBlur(tones, (0, 0), 3 * text_scale, sigmaY=text_scale)
    )
    bands = pairwise(profile_peaks(ink, text_scale))
    return between_paths(ink, [top + _cheapest(np.ascontiguousarray(energy[top:bottom].T)) for top, bottom in bands])


@kernel
def _cheapest(columns: Floats) -> Ints:
    width, height = columns.shape
    totals = columns.copy()
    for x in range(1, width):
        for y in range(height):
            pull = 1e-3 * abs(y / height - 0.5)  # keeps to the middle where there is no ink
            totals[x, y] += pull + totals[x - 1, max(y - 1, 0) : y + 2].min()
    path = np.empty(width, np.int64)
    path[-1] = totals[-1].argmin()
    for x in range(width - 2, -1, -1):
        low = max(path[x + 1] - 1, 0)
        path[x] = low + totals[x, low : path[x + 1] + 2].argmin()
    return path
