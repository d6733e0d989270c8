"""Clusters components along their local orientation, then links the diacritics (after Kumar et al., 2010).

The clusters are the connected parts of the neighbour graph. The paper's affinity propagation is left out.
"""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Ints
from mistara.recognizer.layout.classic.shared import with_marks

_ANGLES = np.radians(np.arange(-20, 21, 4))
# All in text scales.
_NEIGHBOURHOOD, _LANE, _LONGEST_STEP, _TALLEST = 35, 1.6, 10, 8.5


def label_lines(ink: Grey, text_scale: float) -> Ints:
    count, labels, stats, centres = cv2.connectedComponentsWithStats(ink, connectivity=8)
    lefts, widths, heights, areas = stats[:, [0, 2, 3, 4]].T
    # Small components are diacritics, and tall ones touch two lines. Both are given to lines afterwards.
    coarse = np.flatnonzero((areas > 1.5 * text_scale**2) & (heights < _TALLEST * text_scale) & (np.arange(count) > 0))
    edges = [(0, 0)]
    for one in coarse:
        near = coarse[np.abs(centres[coarse] - centres[one]).max(axis=1) < _NEIGHBOURHOOD * text_scale]
        dx, dy = (centres[near] - centres[one]).T / text_scale
        aside = np.abs(dy * np.cos(_ANGLES)[:, None] - dx * np.sin(_ANGLES)[:, None])
        aside = aside[((np.maximum(_LANE - aside, 0) @ np.sqrt(areas[near])) * np.cos(_ANGLES) ** 4).argmax()]
        gaps = np.maximum(lefts[near] - lefts[one] - widths[one], lefts[one] - lefts[near] - widths[near]) / text_scale
        for side in (dx > 0, dx < 0):
            fits = np.flatnonzero(side & (aside < _LANE) & (gaps < _LONGEST_STEP))
            edges += [(int(one), near[other]) for other in fits[np.argsort(gaps[fits] + 2 * aside[fits])[:2]]]
    clusters = _clusters(np.array(edges), count)
    lines = np.zeros(count, np.int32)
    lines[coarse] = (clusters[coarse] + 1) * (np.bincount(clusters, areas)[clusters[coarse]] > 15 * text_scale**2)
    return with_marks(ink, lines[labels], text_scale)


def _clusters(edges: Ints, count: int) -> Ints:
    """The lowest node that each node is connected to. SciPy would do this, and add a sixth to the installation."""
    clusters = np.arange(count)
    while (clusters[edges[:, 0]] != clusters[edges[:, 1]]).any():
        np.minimum.at(clusters, edges.ravel(), clusters[edges[:, ::-1].ravel()])
    return clusters
