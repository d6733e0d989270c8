"""The centre of a line as a curve."""

from dataclasses import dataclass, replace
from functools import cached_property

import cv2
import numpy as np

from mistara.base.arrays import Floats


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
        return float(np.linalg.norm(np.diff(self.points, axis=0), axis=1).sum())

    @cached_property
    def middle(self) -> tuple[float, float]:
        return float(self.points[:, 0].mean()), float(self.points[:, 1].mean())

    def tangent(self, end: int) -> Floats:
        """The unit direction near the first point (0) or the last (-1)."""
        return self._tangents[end]

    @cached_property
    def _tangents(self) -> tuple[Floats, Floats]:
        return self._tangent(0), self._tangent(-1)

    def _tangent(self, end: int) -> Floats:
        reach = np.linalg.norm(self.points - self.points[end], axis=1) <= 15 * self.text_scale
        near = self.points[reach] if reach.sum() > 1 else self.points
        chord: Floats = near[-1] - near[0]
        return chord / max(float(np.linalg.norm(chord)), 1e-6)

    @property
    def angle(self) -> float:
        """Degrees clockwise."""
        across, down = self.points[-1] - self.points[0]
        return float(np.degrees(np.arctan2(down, across)))

    def scaled(self, factor: float) -> "Centreline":
        return replace(self, points=(self.points + 0.5) * factor - 0.5, text_scale=self.text_scale * factor)

    def walk(self, beyond: float) -> tuple[Floats, Floats]:
        """Smoothed points a pixel apart, from `beyond` before the start to as far past the end, and their normals."""
        lead = beyond + 6 * self.text_scale  # smoothing bunches the points at both ends, so more are cut off afterwards
        points = np.vstack(
            [self.points[0] - lead * self.tangent(0), self.points, self.points[-1] + lead * self.tangent(-1)]
        )
        distances = np.concatenate([[0], np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()])
        steps = np.arange(distances[-1])
        even = np.stack([np.interp(steps, distances, points[:, axis]) for axis in (0, 1)], axis=1).astype(np.float32)
        cut = round(6 * self.text_scale)
        smooth = cv2.GaussianBlur(even, (1, 2 * cut + 1), 3 * self.text_scale)
        along = np.gradient(smooth, axis=0)[cut:-cut]
        along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-6)
        return smooth[cut:-cut], np.stack([-along[:, 1], along[:, 0]], axis=1)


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
