"""Finds the words of a line by the gaps in its vertical profile."""

import numpy as np

from mistara.base.arrays import Floats, Ints, Mask

INK = 0.4
"""A pixel of a normalised line that is darker than this is ink."""

_PRIOR_GAPS = np.array([2.0, 2.0, 11.0, 11.0])  # a short line has too few gaps of its own to form two clusters
_ROUNDS = 12


def find_gaps(ink: Mask) -> Ints:
    """The first column of each blank between ink, and the one after its last."""
    used = np.flatnonzero(ink.any(axis=0))
    before = np.flatnonzero(np.diff(used) > 1)
    return np.stack([used[before] + 1, used[before + 1]], axis=1)


def by_threshold(widths: Floats, threshold: float) -> Floats:
    """For each gap, the degree to which it parts words: a half at the threshold, and nearly 0 or 1 beside it."""
    return 1 / (1 + np.exp(2 * np.clip(threshold - widths, -3, 3)))


def by_clustering(widths: Floats, gaps: Ints) -> Floats:
    """Each width's membership of the wider of two clusters, which fuzzy c-means finds among the line's gaps.

    It clusters square roots, so that one long blank does not take the wider cluster for itself.
    """
    values = np.sqrt(np.concatenate([gaps[:, 1] - gaps[:, 0], _PRIOR_GAPS]))
    narrow, wide = np.sqrt(_PRIOR_GAPS[[0, -1]])
    for _ in range(_ROUNDS):
        share = _membership(values, narrow, wide)
        narrow, wide = np.average(values, weights=(1 - share) ** 2), np.average(values, weights=share**2)
    return _membership(np.sqrt(widths.clip(0)).clip(narrow, wide), narrow, wide)


def _membership(values: Floats, narrow: float, wide: float) -> Floats:
    return (values - narrow) ** 2 / ((values - narrow) ** 2 + (values - wide) ** 2 + 1e-9)
