"""Gives each connected component of the ink to a line."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Ints
from mistara.base.compiled import kernel
from mistara.base.limits import MOST_COMPONENTS, check_count
from mistara.recognizer.maps.centreline import Centreline, paint

SHARED = 0.25
"""Added to the line's number where a component touches several lines, and a seam must decide."""

# All in text scales.
_CORE = 1.2  # a component that comes this near to a centre is a letter of that line
_FARTHEST_MARK = 6.0
_LONGEST_UPRIGHT, _LONGEST_LEVEL = 17, 45  # strokes; longer ones are frames and rules


def owners(ink: Grey, centrelines: list[Centreline], cell: int, rise: float = 0) -> Floats:
    """An image of the number of the line that each ink pixel belongs to, from 1. Ink of no line is -1, paper 0.

    Distances are measured on a grid of `cell` pixels. A script's marks stand `rise` pixels higher than its letters do
    on average, and are judged as if they were that much lower.
    """
    count, labels = cv2.connectedComponents(ink, connectivity=8)
    check_count(count - 1, MOST_COMPONENTS, "separate marks")
    centroids = np.minimum(_centroids(labels, count) + np.array([0, rise]), np.array(ink.shape[::-1]) - 1)
    shape = (-(-ink.shape[0] // cell), -(-ink.shape[1] // cell))
    nearest, distances = _nearest(paint([centreline.scaled(1 / cell) for centreline in centrelines], shape))
    distances *= cell / np.array([1, *(centreline.text_scale for centreline in centrelines)], np.float32)[nearest]
    lines, letters = _touched_lines(labels, count, nearest, distances, cell)
    if letters.any():
        beside, _ = _nearest(letters)
        marks = np.flatnonzero(lines[1:] == 0) + 1
        xs, ys = (centroids[marks] / cell).astype(int).T
        lines[marks] = np.where(distances[ys, xs] < _FARTHEST_MARK, nearest[ys, xs], 0)
        # A mark between two lines goes with the nearer letter, unless that letter's line is much farther off.
        for mark, other, distance in zip(marks, beside[ys, xs], distances[ys, xs], strict=True):
            if lines[mark] not in (0, other):
                centreline = centrelines[other - 1]
                if (
                    np.linalg.norm(centreline.points - centroids[mark], axis=1).min()
                    < 1.3 * distance * centreline.text_scale
                ):
                    lines[mark] = other
    return _owner_image(labels, lines, nearest, distances, cell)


def without_rules(ink: Grey, text_scale: float) -> Grey:
    """Set aside frames that are too thick for rule removal, which would tie all lines into one component."""
    upright, level = (int(length * text_scale) | 1 for length in (_LONGEST_UPRIGHT, _LONGEST_LEVEL))
    rules = np.zeros_like(ink)
    for across, along in (((1, 3), (1, upright)), ((3, 1), (level, 1))):
        thick = cv2.dilate(ink, np.ones(across, np.uint8))
        whole = cv2.boxFilter(thick, cv2.CV_16U, along, normalize=False, borderType=cv2.BORDER_CONSTANT) == max(along)
        if whole.any():
            rules |= cv2.boxFilter(whole.view(np.uint8), -1, along, normalize=False) > 0
    return ink & ~rules


def _nearest(numbers: Floats) -> tuple[Ints, Floats]:
    """For each pixel, the nearest number that is not 0, and its distance."""
    empty = (numbers == 0).view(np.uint8)
    distances, pixels = cv2.distanceTransformWithLabels(empty, cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL)
    return np.concatenate([[0], numbers[numbers != 0]]).astype(np.int32)[pixels], distances


@kernel
def _centroids(labels: Ints, count: int) -> Floats:
    """OpenCV's own also measure the paper, which takes most of their time."""
    sums, sizes = np.zeros((count, 2)), np.zeros(count)
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            label = labels[y, x]
            if label != 0:
                sums[label, 0] += x
                sums[label, 1] += y
                sizes[label] += 1
    for label in range(1, count):
        sums[label, 0] /= sizes[label]
        sums[label, 1] /= sizes[label]
    return sums


@kernel
def _touched_lines(labels: Ints, count: int, nearest: Ints, distances: Floats, cell: int) -> tuple[Ints, Floats]:
    """The line of each component: 0 for none and -1 for several. Also a coarse image of the letters' lines."""
    lines = np.zeros(count, np.int32)
    letters = np.zeros(nearest.shape, np.float32)
    height, width = labels.shape
    for y in range(height):
        for x in range(width):
            label = labels[y, x]
            if label != 0 and distances[y // cell, x // cell] < _CORE:
                if lines[label] == 0:
                    lines[label] = nearest[y // cell, x // cell]
                elif lines[label] != nearest[y // cell, x // cell]:
                    lines[label] = -1
    for y in range(height):
        for x in range(width):
            if labels[y, x] == 0:
                continue
            if lines[labels[y, x]] > 0:
                letters[y // cell, x // cell] = lines[labels[y, x]]
            elif lines[labels[y, x]] < 0:
                letters[y // cell, x // cell] = nearest[y // cell, x // cell]
    return lines, letters


@kernel
def _owner_image(labels: Ints, lines: Ints, nearest: Ints, distances: Floats, cell: int) -> Floats:
    image = np.zeros(labels.shape, np.float32)
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            if labels[y, x] == 0:
                continue
            line = lines[labels[y, x]]
            if line > 0:
                image[y, x] = line
            elif line < 0 and distances[y // cell, x // cell] < _FARTHEST_MARK:
                image[y, x] = nearest[y // cell, x // cell] + SHARED
            else:
                image[y, x] = -1
    return image
