"""Gives each connected component of the ink to a line."""

from collections.abc import Callable

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Ints, Mask
from mistara.base.limits import MOST_COMPONENTS, check_count
from mistara.recognizer.layout.mingled import are_mingled, by_habit, lines_beside
from mistara.recognizer.maps.centreline import Centreline, paint, typical_text_scale

SHARED = 0.25
"""Added to the line's number where a component touches several lines, and a seam must decide."""

# All in text scales.
_CORE = 1.2  # a component that comes this near to a centre is a letter of that line
_FARTHEST_MARK = 6.0
_LONGEST_UPRIGHT, _LONGEST_LEVEL = 17, 45  # strokes; longer ones are frames and rules

_LEVEL = 20  # degrees, within which a line has an above and a below


def owners(
    ink: Grey,
    centrelines: list[Centreline],
    cell: int,
    homes: Callable[[Floats], Floats],
    rise: float,
    ways_of: Callable[[Mask], Floats],
) -> Floats:
    """An image of the number of the line that each ink pixel belongs to, from 1. Ink of no line is -1, paper 0.

    Distances are measured on a grid of `cell` pixels, in which `homes` gives the way from ink to its line's centre. A
    mark is judged as if it had gone that way, and `rise` pixels down, since marks stand higher than letters do.
    Where the marks of two lines mingle, `ways_of` says for that ink whether its line lies above (-1) or below (1).
    """
    count, labels = cv2.connectedComponents(ink, connectivity=8)
    check_count(count - 1, MOST_COMPONENTS, "separate marks")
    places = np.flatnonzero(ink > 0)
    own, (rows, columns) = labels.ravel()[places], np.divmod(places.astype(np.int32), ink.shape[1])
    sizes = np.maximum(np.bincount(own, minlength=count), 1)
    centroids = np.stack([np.bincount(own, each, count) / sizes for each in (columns, rows)], axis=1)
    middles, usual = centroids.copy(), typical_text_scale(centrelines)
    centroids += homes((centroids + 0.5) / cell - 0.5) * usual + (0, rise)
    centroids = centroids.clip(0, np.array(ink.shape[::-1]) - 1)
    shape = (-(-ink.shape[0] // cell), -(-ink.shape[1] // cell))
    painted = paint([centreline.scaled(1 / cell) for centreline in centrelines], shape)
    nearest, distances = _nearest(painted)
    distances *= cell / np.array([1, *(centreline.text_scale for centreline in centrelines)], np.float32)[nearest]
    cells = rows // cell * shape[1] + columns // cell
    near, far = nearest.take(cells), distances.take(cells)  # for each pixel of ink
    lines, letters = _touched_lines(own[far < _CORE], near[far < _CORE], count), np.zeros(shape, np.float32)
    line = lines.take(own)
    letters.put(cells[line != 0], np.where(line > 0, line, near)[line != 0])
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
    level = np.array([False, *(abs(centreline.angle) < _LEVEL for centreline in centrelines)])
    loose, line = (np.bincount(own, line == 0, count) > 0) & level[lines.clip(0)], lines.take(own)
    numbers = np.where(line > 0, line, np.where((line < 0) & (far < _FARTHEST_MARK), near + SHARED, -1))
    if are_mingled(middles[loose] / cell, sizes[loose], nearest, usual / cell, len(own)):
        # Pixel by pixel, since a mark may touch a mark or a letter of the other line.
        asked, wanted = (numbers > 0) & level[near] & (far > _CORE), np.zeros(ink.shape, bool)
        wanted.put(places[asked], True)
        sides = lines_beside(painted, nearest, usual / cell).reshape(2, -1)[:, cells[asked]]
        ways = by_habit(ways_of(wanted).take(places[asked]), columns[asked], rows[asked], sides, centrelines)
        numbers[asked] = np.where(ways > 0, sides[1], sides[0])
    image = np.zeros(ink.shape, np.float32)
    image.put(places, numbers)
    return image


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


def _touched_lines(components: Ints, touched: Ints, count: int) -> Ints:
    """The line of each component, from the pairs that touch: 0 for none and -1 for several."""
    lines = np.zeros(count, np.int32)
    lines[components] = touched
    lines[components[lines[components] != touched]] = -1
    return lines
