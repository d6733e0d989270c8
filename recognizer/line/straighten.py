"""Cuts a line out of its page along its own curve."""

import math
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from mistara.base.arrays import Floats, Grey, Ints
from mistara.recognizer.document import Line
from mistara.recognizer.line.normalise import BlankLineError

_LARGEST = 32000  # OpenCV's limit for remapping
_SPARE = 3  # columns beyond the ends of the outline
Points = NDArray[np.complexfloating[Any, Any]]
"""Each is x + iy."""


@dataclass(frozen=True, slots=True)
class Strip:
    """A straight line image, with the way back to the page."""

    grey: Grey
    tops: Floats
    """The page's (x, y) of the top pixel of each column."""
    downs: Floats
    """The page's (dx, dy) for one row down each column."""
    spans: Ints
    """The first and the last row of each column that lie inside the line's outline."""
    step: float = 1
    """Pixels of the page for one of the strip."""

    def to_page(self, xs: Floats, ys: Floats) -> Floats:
        """A point above or below the outline is brought back to it."""
        columns = np.rint(xs).astype(int)
        tops, downs = (each.take(columns, 0, mode="clip") for each in (self.tops, self.downs))
        spans = self.spans.take(columns, 0, mode="clip")
        rows: Floats = np.minimum(np.maximum(ys, spans[..., 0]), spans[..., 1])
        return tops + rows[..., None] * downs


def whole_image(grey: Grey) -> Strip:
    """The strip of an image that is one line."""
    tops = np.stack([np.arange(grey.shape[1]), np.zeros(grey.shape[1])], axis=1).astype(float)
    return Strip(grey, tops, np.broadcast_to([0.0, 1.0], tops.shape), np.broadcast_to([0, len(grey) - 1], tops.shape))


def cut_line(page: Grey, line: Line, most_rows: float = math.inf) -> Strip:
    """What lies outside the line's outline becomes paper. A line of more than `most_rows` is reduced to them."""
    outline = np.array(line.outline, np.float32).reshape(-1, 2).clip(0, np.array(page.shape[::-1], np.float32))
    if len(outline) < 3 or cv2.contourArea(cv2.convexHull(outline)) < 9:
        raise BlankLineError("its outline holds nothing of the image")
    left, top, width, height = cv2.boundingRect(outline)
    if width + height > _LARGEST:
        raise BlankLineError(f"it is more than {_LARGEST} pixels long")
    baseline = np.array(line.baseline, np.float32).reshape(-1, 2)
    if len(baseline) < 2 or math.dist(baseline[0], baseline[-1]) < 2:
        baseline = _long_axis(outline)
    points, corner = _complex(outline), complex(left, top)
    thickness = max(cv2.contourArea(outline) / max(width - 1, height - 1, 1), 4)
    places, knots, ways = _centreline(_complex(baseline), points, thickness)
    nearest = np.abs(points[:, None] - knots.astype(np.complex64)).argmin(axis=1)
    offsets = (points - knots[nearest]) * ways[nearest].conj()
    along, highest, lowest = places[nearest] + offsets.real, offsets.imag.min(), offsets.imag.max()
    step = max((lowest - highest) / most_rows, 1)
    columns = np.arange(math.floor(along.min()) - _SPARE, along.max() + _SPARE, step)[:_LARGEST]
    rows = np.arange(math.floor(highest) - 1, math.ceil(lowest) + 1 + step, step, dtype=np.float32)
    centres, downs = np.interp(columns, places, knots - corner), np.interp(columns, places, 1j * ways)
    grid = np.multiply.outer(rows, _pairs(downs).ravel())  # NumPy is slow along an axis of two
    grid += _pairs(centres).ravel()
    grid = grid.reshape(len(rows), -1, 2)
    inside = np.zeros((height, width), np.uint8)
    cv2.fillPoly(inside, [np.rint(outline).astype(np.int32)], 1, offset=(-left, -top))
    inside = cv2.remap(inside, grid, None, cv2.INTER_NEAREST)
    x, y, across, down = cv2.boundingRect(inside)
    if min(across, down) < 3:
        raise BlankLineError("its outline holds nothing of the image")
    kept = np.s_[y : y + down, x : x + across]
    grey = _resampled(page[top : top + height, left : left + width], grid[kept], step)
    side = max(int(down * 0.3), 8) | 1
    paper = cv2.morphologyEx(cv2.blur(grey, (3, 3)), cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    cv2.copyTo(grey, inside[kept], paper)
    return Strip(paper, grid[y, kept[1]] + (left, top), step * _pairs(downs[kept[1]]), _spans(inside[kept]), step)


def _spans(inside: Grey) -> Ints:
    """An outline's ends are seldom quite upright, so the outermost columns take the span of one farther in."""
    first, last = (cv2.transpose(each).argmax(axis=1) for each in (inside, cv2.flip(inside, 0)))
    spans, edge = np.array([first, len(inside) - 1 - last]).T, min(len(inside) // 8, (len(first) - 1) // 2)
    spans[:edge], spans[len(spans) - edge :] = spans[edge], spans[-1 - edge]
    return spans


def _resampled(source: Grey, grid: Floats, step: float) -> Grey:
    """The source is halved until the grid's points are less than two pixels apart, so that no stroke slips through."""
    while step >= 2 and min(source.shape) > 1:
        even = source[: len(source) // 2 * 2, : source.shape[1] // 2 * 2]
        source = cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        grid, step = grid / 2 - 0.25, step / 2
    return cv2.remap(source, grid, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)


def _centreline(baseline: Points, outline: Points, thickness: float) -> tuple[Floats, Points, Points]:
    """Knots on the smoothed baseline, carried on past both ends of the outline: how far along, where and which way."""
    distances = np.concatenate([[0], np.abs(baseline[1:] - baseline[:-1]).cumsum()])
    length = min(float(distances[-1]), _LARGEST / 2)
    reach, spacing = min(3 * thickness, length), max(int(thickness / 5), 1)
    first, early, late, last = np.interp((0, reach, length - reach, length), distances, baseline).tolist()
    ends = []
    for tip, inner in ((first, early), (last, late)):
        outward = (tip - inner) / max(abs(tip - inner), 1e-6)
        beyond = min(max(float(((outline - tip) * outward.conjugate()).real.max()), 0) + 3 * thickness, _LARGEST / 4)
        ends.append((beyond, tip + beyond * outward))
    (before, start), (after, end), within = *ends, distances < length
    places = spacing * np.arange(-(before // spacing), (length + after) // spacing + 1)
    knots = np.interp(
        places, [-before, *distances[within], length, length + after], [start, *baseline[within], last, end]
    )
    bell = cv2.getGaussianKernel(int(4 * thickness / spacing) | 1, thickness / spacing).ravel()
    knots = np.convolve(knots, bell, "valid") if len(knots) > len(bell) + 2 else knots
    ways, cut = knots[2:] - knots[:-2], (len(places) - len(knots)) // 2 + 1
    return places[cut:-cut], knots[1:-1], ways / np.maximum(np.abs(ways), 1e-6)


def _complex(points: Floats) -> Points:
    return np.ascontiguousarray(points, np.float32).view(np.complex64)[:, 0]


def _pairs(points: Points) -> Floats:
    return points.astype(np.complex64).view(np.float32).reshape(-1, 2)


def _long_axis(outline: Floats) -> Floats:
    corners = cv2.boxPoints(cv2.minAreaRect(outline))
    short, long = sorted((corners[1] - corners[0], corners[2] - corners[1]), key=lambda side: float(side @ side))
    if long @ long < 9 * (short @ short) or abs(long[1]) > abs(long[0]):
        long = np.array([max(float(np.ptp(outline[:, 0])), 4), 0], np.float32)
    half = long * np.sign(long[0]) / 2
    return np.stack([corners.mean(axis=0) - half, corners.mean(axis=0) + half])
