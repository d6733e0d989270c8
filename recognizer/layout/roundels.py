"""Finds the roundels between verses by their shape or on the map, and leaves only their numbers for the reader."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Ints, Mask
from mistara.recognizer.document import Line, Outline, box
from mistara.recognizer.prepare.ink import otsu_threshold
from mistara.recognizer.prepare.page import PreparedPage

_SUSPECTED = 0  # log odds on the map
_DIGIT_HEIGHT = 3.4  # text scales
_SMALLEST = 12  # pixels
_ROUND = (0.76, 1.15)  # its area over that of the ellipse in its box: a lozenge has 0.64 and a square 1.27
_WIDTHS = (0.72, 2.6)  # in heights of the words round it; the digit five and a lone heh stay below 0.6
_NUMBER_HEIGHT = 0.6  # of the words', as digits have in running text


@dataclass(frozen=True, slots=True, eq=False)
class Roundel:
    line: str
    """The id of its line."""
    contour: Ints
    digit_height: float
    level: bool
    """Its line runs across the image, and not down it."""
    number: Mask
    """Its digits, in its box."""

    @property
    def outline(self) -> Outline:
        return box(*self.contour.min(axis=0).tolist(), *self.contour.max(axis=0).tolist())

    @property
    def width(self) -> float:
        return float(np.ptp(self.contour, axis=0).min())


def find_roundels(prepared: PreparedPage, lines: Sequence[Line]) -> list[Roundel]:
    """Shape gives the exact edge of a plain one. The map also knows those that are ornate, broken or touch a letter."""
    lines = [line for line in lines if len(line.outline) > 2 and len(line.baseline) > 1]
    if not lines or not prepared.seen.centres.shows("roundel", _SUSPECTED):
        return []
    found = _by_shape(prepared.grey, prepared.ink, lines)
    borders = [np.array(line.outline, np.int32) for line in lines]
    for contour in (np.array(outline, np.int32) for outline in prepared.roundels):
        middle, tones = tuple(contour.mean(axis=0).tolist()), prepared.grey[_area(contour)]
        depths = [cv2.pointPolygonTest(border, middle, True) for border in borders]
        known = any(cv2.pointPolygonTest(each.contour, middle, False) >= 0 for each in found)
        if tones.size and max(depths) > -min(tones.shape) and not known:
            line, dark = lines[int(np.argmax(depths))], tones <= otsu_threshold(tones)
            level = bool(abs(_way(line)[0]) > abs(_way(line)[1]))
            digits = _number(dark) if level else _number(dark.T).T
            found.append(Roundel(line.id, contour, _DIGIT_HEIGHT * (prepared.text_scale or 1), level, digits))
    return found


def _by_shape(grey: Grey, ink: Mask, lines: Sequence[Line]) -> list[Roundel]:
    """Closed, round figures as high as a word. One that holds no number must have a fellow of its size."""
    contours, links = cv2.findContours(ink.view(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    if not contours:
        return []
    marks = [contours[index].reshape(-1, 2) for index in np.flatnonzero(links[0, :, 3] < 0)]
    boxes = np.array([cv2.boundingRect(mark) for mark in marks])
    middles, sides = boxes[:, :2] + boxes[:, 2:] / 2, boxes[:, 2:].min(axis=1)
    outlines = [np.array(line.outline, np.int32) for line in lines]
    squarish = np.flatnonzero((sides >= _SMALLEST) & (sides > 0.65 * boxes[:, 2:].max(axis=1)))
    rounds = [index for index in squarish[np.argsort(-sides[squarish])] if _is_round(marks[index])]
    if not rounds:
        return []
    numbers = np.full((ink.shape[0] // 4 + 1, ink.shape[1] // 4 + 1), -1, np.int16)
    for number, outline in enumerate(outlines):
        cv2.fillPoly(numbers, [outline // 4], number)
    owners = numbers[tuple((middles // 4).astype(int).T[::-1])]
    words = np.setdiff1d(np.flatnonzero(owners >= 0), rounds)
    level = np.array([abs(_way(line)[0]) > abs(_way(line)[1]) for line in lines])
    heights, areas = np.where(level[owners], boxes[:, 3], boxes[:, 2]), boxes[:, 2] * boxes[:, 3]
    usual, found = _median(heights[words], areas[words]), list[Roundel]()
    for index in rounds:
        middle = tuple(middles[index].tolist())
        if sides[index] < _WIDTHS[0] * usual or any(cv2.pointPolygonTest(r.contour, middle, False) > 0 for r in found):
            continue
        depths = [cv2.pointPolygonTest(outline, middle, True) for outline in outlines]
        own = words[owners[words] == (number := int(np.argmax(depths)))]
        height = max(usual, 0.8 * _median(heights[own], areas[own]))  # a heading has larger letters
        if depths[number] > -sides[index] and _WIDTHS[0] * height < sides[index] < _WIDTHS[1] * height:
            tones = grey[_area(marks[index])]
            dark = tones <= otsu_threshold(tones)  # finer than the page's ink, which may join a digit to its ring
            digits = _number(dark) if level[number] else _number(dark.T).T
            found.append(Roundel(lines[number].id, marks[index], _NUMBER_HEIGHT * height, bool(level[number]), digits))
    return [
        each
        for each in found
        if sum(abs(other.width / each.width - 1) < 0.2 for other in found) > 1 or each.number.any()
    ]


def _way(line: Line) -> Floats:
    return np.subtract(line.baseline[-1], line.baseline[0], dtype=float)


def _is_round(contour: Ints) -> bool:
    return bool(_ROUND[0] < cv2.contourArea(contour) / (np.pi / 4 * np.ptp(contour, axis=0).prod()) < _ROUND[1])


def _median(values: Ints, weights: Ints) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(weights[order].cumsum(), weights.sum() / 2)]) if len(values) else 0.0


def _area(contour: Ints) -> tuple[slice, slice]:
    left, top, width, height = cv2.boundingRect(contour)
    return np.s_[top : top + height, left : left + width]


def _number(ink: Mask) -> Mask:
    """The row of marks in the middle of a roundel's box. A lone dot or an inner ring is ornament."""
    count, labels, stats, _ = cv2.connectedComponentsWithStats(np.ascontiguousarray(ink, np.uint8))
    rows, columns = np.indices(labels.shape)
    radii = np.hypot((2 * rows + 1) / labels.shape[0] - 1, (2 * columns + 1) / labels.shape[1] - 1)
    nearest, farthest = np.ones(count), np.zeros(count)
    np.minimum.at(nearest, labels, radii)
    np.maximum.at(farthest, labels, radii)
    free = (farthest < 0.8) & (nearest < 0.55) & ((farthest < 0.5) | (farthest - nearest > 0.2))
    free[0] = False
    tall = free & (stats[:, 3] > max(0.17 * min(ink.shape), 0.6 * stats[free, 3].max(initial=0)))
    row = tall[labels].any(axis=1, keepdims=True)
    digits = (free & (np.bincount(labels[row[:, 0]].ravel(), minlength=count) == stats[:, 4]))[labels]
    # A number is centred, so what lies opposite its far end is a digit that touches the ring.
    offsets = np.abs(columns - (labels.shape[1] - 1) / 2)
    number: Mask = ink & row & (offsets <= offsets[digits].max(initial=-1))
    return number


def without_rings(grey: Grey, roundels: Sequence[Roundel]) -> Grey:
    """Each roundel becomes paper, with its number at the size of the text's digits. The same array if there is none."""
    cleared = grey.copy() if roundels else grey
    for roundel in roundels:
        area, number = _area(roundel.contour), np.ascontiguousarray(roundel.number, np.uint8)
        paper = int(np.quantile(grey[area], 0.9))
        cv2.fillPoly(cleared, [hull := cv2.convexHull(roundel.contour)], paper)
        cv2.polylines(cleared, [hull], True, paper, max(round(roundel.width / 10), 3))
        if number.any():
            left, top, width, height = cv2.boundingRect(number)
            digits = np.where(cv2.dilate(number, np.ones((3, 3), np.uint8)), grey[area], np.uint8(paper))
            tall = height if roundel.level else width
            zoom = min(roundel.digit_height / tall, 0.92 * roundel.width / max(width, height))
            matrix = cv2.getRotationMatrix2D((left + width / 2, top + height / 2), 0, zoom)
            matrix[:, 2] += (np.array(number.shape[::-1]) - (width, height)) / 2 - (left, top)
            digits = cv2.warpAffine(digits, matrix, number.shape[::-1], flags=cv2.INTER_CUBIC, borderValue=paper)
            cleared[area] = np.minimum(cleared[area], digits)
    return cleared
