"""The centre of a line as a curve."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from mistara.base.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Centreline:
    points: Floats
    """From left to right when the letters stand upright."""
    text_scale: float
    """The ink's mean distance from the centre. All of layout's sizes are multiples of it; lines are 6 to 12 apart."""
    certainty: float = 1.0
    in_body: bool = True

    @cached_property
    def length(self) -> float:
        return float(_steps(self.points).sum())

    @cached_property
    def middle(self) -> tuple[float, float]:
        return float(self.points[:, 0].sum()) / len(self.points), float(self.points[:, 1].sum()) / len(self.points)

    def tangent(self, end: int) -> Floats:
        """The unit direction near the first point (0) or the last (-1)."""
        return self._tangents[end]

    @cached_property
    def _tangents(self) -> tuple[Floats, Floats]:
        return self._tangent(0), self._tangent(-1)

    def _tangent(self, end: int) -> Floats:
        xs, ys = self.points[:, 0] - self.points[end, 0], self.points[:, 1] - self.points[end, 1]
        near = (xs * xs + ys * ys <= (15 * self.text_scale) ** 2).nonzero()[0]
        chord: Floats = (
            self.points[near[-1]] - self.points[near[0]] if len(near) > 1 else self.points[-1] - self.points[0]
        )
        return chord / max(math.hypot(*chord.tolist()), 1e-6)

    @property
    def angle(self) -> float:
        """Degrees clockwise."""
        across, down = (self.points[-1] - self.points[0]).tolist()
        return math.degrees(math.atan2(down, across))

    def scaled(self, factor: float) -> "Centreline":
        return replace(self, points=(self.points + 0.5) * factor - 0.5, text_scale=self.text_scale * factor)

    def walk(self, beyond: float) -> tuple[Floats, Floats]:
        """Smoothed points a pixel apart, from `beyond` before the start to as far past the end, and their normals."""
        lead = beyond + 6 * self.text_scale  # smoothing bunches the points at both ends, so more are cut off afterwards
        start, end = self.points[:1] - lead * self.tangent(0), self.points[-1:] + lead * self.tangent(-1)
        points = np.concatenate([start, self.points, end])
        distances = np.concatenate([[0], _steps(points).cumsum()])
        steps, cut = np.arange(distances[-1]), round(6 * self.text_scale)
        even = np.array([np.interp(steps, distances, values) for values in points.T], np.float32)
        smooth = cv2.GaussianBlur(even, (2 * cut + 1, 1), 3 * self.text_scale)
        dx, dy = (smooth[:, 2:] - smooth[:, :-2])[:, cut - 1 : len(steps) - cut - 1]
        downs = np.array([-dy, dx]) / np.maximum(np.sqrt(dx * dx + dy * dy), 1e-6)
        return smooth[:, cut:-cut].T.copy(), downs.T.copy()


def _steps(points: Floats) -> Floats:
    """From each point to the next. NumPy is slow to sum along an axis of two."""
    squares = np.square(points[1:] - points[:-1])
    return np.sqrt(squares[:, 0] + squares[:, 1])


def typical_text_scale(lines: list[Centreline]) -> float:
    """The median over the length of all lines."""
    text_scales, lengths = np.array(sorted((line.text_scale, line.length) for line in lines)).T
    return float(text_scales[np.searchsorted(lengths.cumsum(), lengths.sum() / 2)])


def paint(lines: list[Centreline], shape: tuple[int, ...]) -> Floats:
    """An image with each centreline drawn in its number, from 1. It is of floats, which OpenCV can remap."""
    image = np.zeros(shape, np.float32)
    for number, line in enumerate(lines, 1):
        cv2.polylines(image, [line.points.round().astype(np.int32)], False, number, 1, cv2.LINE_4)
    return image


def covered(lines: list[Centreline], shape: tuple[int, ...], reach: float) -> Mask:
    """What lies within `reach` of their text scales of them."""
    image = np.zeros(shape, np.uint8)
    for line in lines:
        cv2.polylines(image, [line.points.round().astype(np.int32)], False, 1, round(2 * reach * line.text_scale))
    return image.view(bool)
