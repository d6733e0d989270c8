"""Steps that several of the published methods have in common."""

from itertools import pairwise

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Ints
from mistara.recognizer.maps.centreline import Centreline


def profile_peaks(image: Grey, text_scale: float, least: float = 0.12) -> list[int]:
    """The rows at which the smoothed profile peaks, at least 4 text scales apart."""
    profile = cv2.GaussianBlur(image.sum(axis=1, dtype=np.float32)[None], (0, 0), text_scale)[0]
    highest = cv2.dilate(profile[None], np.ones((1, int(8 * text_scale) | 1), np.uint8))[0]
    rows = np.flatnonzero((profile == highest) & (profile > least * profile.max()))
    return [int(row) for row in rows[np.diff(rows, prepend=-len(image)) > text_scale]]


def between_paths(ink: Grey, paths: list[Ints]) -> Ints:
    """Number the ink by the paths above it. A path is a row for each column."""
    steps = np.zeros(ink.shape, np.int32)
    for path in paths:
        steps[path, np.arange(ink.shape[1])] += 1
    labels: Ints = (steps.cumsum(axis=0, dtype=np.int32) + 1) * ink
    return labels


def with_marks(ink: Grey, labels: Ints, text_scale: float) -> Ints:
    """Give the ink that has no number yet that of the nearest ink that has, if it is near."""
    if not labels.any():
        return labels
    distances, pixels = cv2.distanceTransformWithLabels(
        (labels == 0).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    nearest: Ints = np.concatenate([[0], labels[labels != 0]])[pixels] * ink * (distances < 3 * text_scale)
    return nearest


def centrelines_of(labels: Ints, text_scale: float) -> tuple[list[Centreline], Floats]:
    """The centre of each line that has a word's worth of ink, and the image renumbered to match."""
    ys, xs = np.nonzero(labels)
    order = np.argsort(labels[ys, xs], kind="stable")
    ys, xs = ys[order], xs[order]
    numbers, starts = np.unique(labels[ys, xs], return_index=True)
    centrelines, renumbered = [], np.zeros(labels.max() + 1, np.float32)
    for number, (start, end) in zip(numbers, pairwise([*starts, len(xs)]), strict=True):
        x, y = xs[start:end], ys[start:end]
        if len(x) < 6 * text_scale**2:
            continue
        left, right = np.quantile(x, (0.002, 0.998))
        places = np.linspace(left, right, int(np.ptp(x) / (10 * text_scale)) + 2)
        weights = np.exp(-0.5 * ((x[::4] - places[:, None]) / (10 * text_scale)) ** 2) + 1e-9
        if places[-1] - places[0] > text_scale:
            centrelines.append(
                Centreline(np.stack([places, weights @ y[::4] / weights.sum(axis=1)], axis=1), text_scale)
            )
            renumbered[number] = len(centrelines)
    return centrelines, renumbered[labels]
