"""Scaled and turned views of a page, which know the way back to it."""

from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Mask
from mistara.recognizer.document import Outline


def resized(grey: Grey, scale: float, rough: bool = False) -> Grey:
    """Halving first is several times as fast as averaging over uneven areas. A `rough` image has none of that."""
    size = max(round(grey.shape[1] * scale), 1), max(round(grey.shape[0] * scale), 1)
    while grey.shape[1] >= 2 * size[0] and grey.shape[0] >= 2 * size[1]:
        even = grey[: len(grey) // 2 * 2, : grey.shape[1] // 2 * 2]
        grey = cv2.resize(even, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    method = cv2.INTER_LINEAR if rough or scale >= 1 else cv2.INTER_AREA
    return np.asarray(cv2.resize(grey, size, interpolation=method))


def resized_mask(mask: Mask, shape: tuple[int, ...]) -> Mask:
    return np.asarray(cv2.resize(mask.view(np.uint8), shape[::-1], interpolation=cv2.INTER_NEAREST)).view(bool)


@dataclass(frozen=True, slots=True)
class View:
    matrix: Floats
    """Two rows of three, from the page's pixels to the view's."""
    width: int
    height: int

    @classmethod
    def around(cls, points: Floats, degrees: float, scale: float) -> "View":
        """The smallest view that holds these points of the page, once it is turned clockwise and scaled."""
        matrix = cv2.getRotationMatrix2D((0, 0), -degrees, scale)
        moved = points @ matrix[:, :2].T
        matrix[:, 2] = -moved.min(axis=0)
        width, height = np.round(np.ptp(moved, axis=0)).astype(int) + 1
        return cls(matrix, int(width), int(height))

    def of(self, grey: Grey, beyond: int) -> Grey:
        """`beyond` is the tone of what lies outside the page."""
        matrix, scale = self.matrix.copy(), float(np.hypot(*self.matrix[0, :2]))
        while scale < 0.6 and min(grey.shape) > 2:  # pixel n of the halved image is centred on pixel 2n
            grey, scale = cv2.pyrDown(grey), 2 * scale
            matrix[:, :2] *= 2
        return np.asarray(cv2.warpAffine(grey, matrix, (self.width, self.height), borderValue=beyond))

    def reduced(self, factor: float) -> "View":
        matrix = self.matrix / factor
        matrix[:, 2] += 0.5 / factor - 0.5
        return View(matrix, int(np.ceil(self.width / factor)), int(np.ceil(self.height / factor)))

    def to_page(self, points: Floats) -> Floats:
        back: Floats = (points - self.matrix[:, 2]) @ np.linalg.inv(self.matrix[:, :2]).T
        return back


def to_outline(points: Floats, width: int, height: int) -> Outline:
    """Whole pixels inside the page."""
    return tuple((x, y) for x, y in np.round(points).astype(int).clip(0, (width - 1, height - 1)).tolist())
