"""Finds the fold of a two-page spread."""

import numpy as np

from mistara.base.arrays import Grey, Mask

_WIDE_GAP = 0.1  # of the width: two inner margins, and more than any gutter


def find_fold(level: Grey, writing: Mask) -> float | None:
    """Its place as a share of the width of a reduced, level sheet, or None for a single page."""
    height, width = level.shape
    if width < 1.1 * height or width < 50:
        return None
    written = writing.sum(axis=0) > 0.15 * np.quantile(writing.sum(axis=0), 0.9)
    middle = slice(int(0.38 * width), int(0.62 * width))
    paper = np.median(level, axis=0)
    tones = np.where(written, np.inf, paper)[middle]
    place = middle.start + int((tones + 0.02 * np.abs(np.arange(len(tones)) - len(tones) / 2)).argmin())
    before, after = np.flatnonzero(written[:place]), np.flatnonzero(written[place:])
    if written[place] or min(len(before), len(after)) < 0.15 * width:
        return None
    gap = (place + after[0] - before[-1]) / width
    shaded = paper[place] < 0.93 * np.quantile(paper[before[-1] : place + after[0]], 0.8)
    return place / width if gap > _WIDE_GAP or (shaded and gap > 0.4 * _WIDE_GAP) else None
