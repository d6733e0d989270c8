"""A first look at a reduced page: how large its writing is, where it lies and at what angle."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Mask
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.geometry import View, resized, resized_mask
from mistara.recognizer.maps.centreline import Centreline
from mistara.recognizer.maps.centres import STRIDE, CentreMap, CentreMapper
from mistara.recognizer.maps.trace import trace

_SIDES = (560, 1100, 240)  # the later ones are for writing too small or too large for the first
_TRUSTED_SCALES = (1.7, 5.5)
_TEXTURE = 0.76
_SECOND_LOOK = 2.3  # the text scale at which a page is measured again when the first look was out of that range


@dataclass(frozen=True)
class Survey:
    small: Grey
    writing: Mask
    """Where the centres of lines run in `small`."""
    text_scale: float | None = None
    """The ink's mean distance from its line's centre, in the page's pixels. None where there is no writing."""
    angle: float = 0.0
    """Degrees counter-clockwise, from -90 to 90."""
    centres: CentreMap | None = None

    @cached_property
    def lines(self) -> list[Centreline]:
        """The longest first."""
        return sorted(trace(self.centres, LayoutConfig()), key=lambda line: -line.length) if self.centres else []

    @cached_property
    def widths(self) -> Floats:
        """Of each patch of writing, as shares of the page's."""
        return cv2.connectedComponentsWithStats(self.writing.view(np.uint8))[2][1:, 2] / self.small.shape[1]


def survey(grey: Grey, mapper: CentreMapper, margins: bool) -> Survey:
    extent = max(float(np.sqrt(grey.size * 1.4)), max(grey.shape) / 4)  # the long side, for a page of usual shape
    looks = []
    for side in _SIDES[margins:]:  # notes are too small for the first
        scale = min(side / extent, 3)
        looks.append(look := _look(resized(grey, scale), scale, mapper, margins))
        if look.text_scale and look.writing.mean() > 0.002:
            if _TRUSTED_SCALES[0] < look.text_scale * scale < _TRUSTED_SCALES[1]:
                return look
            scale = min(_SECOND_LOOK / look.text_scale, 2000 / extent)
            if (again := _look(resized(grey, scale), scale, mapper, margins)).text_scale:
                return again
    return max(looks, key=lambda look: float(look.writing.mean()))


def _look(small: Grey, scale: float, mapper: CentreMapper, margins: bool) -> Survey:
    centres = mapper(small)
    found = centres.chances(margins) > 0.55
    writing = resized_mask(found, small.shape)
    if np.count_nonzero(found) < 4:
        return Survey(small, writing)
    text_scale = float(np.quantile(centres.text_scale[found], 0.2 if margins else 0.5)) * STRIDE / scale
    body = centres.body > 0.55 if np.count_nonzero(centres.body > 0.55) > 0.5 * np.count_nonzero(found) else None
    if body is None:  # notes at every angle give the page none
        return Survey(small, writing, text_scale)
    if centres.body[body].mean() < _TEXTURE and np.count_nonzero(centres.body > 0.92) > 20:
        body = centres.body > 0.92  # so that a halftone or a photograph does not outvote the text
    cosine, sine = np.median(centres.axis[:, body], axis=1)
    angle = -float(np.degrees(np.arctan2(sine, cosine))) / 2
    if not margins:  # a caption along the edge is not the page's writing
        aligned = cosine * centres.axis[0] + sine * centres.axis[1] > 0
        writing = resized_mask(found & aligned, small.shape)
    return Survey(small, writing, text_scale, angle, centres)


def stretches(grey: Grey, seen: Survey, count: int = 4) -> list[Grey]:
    """Short pieces from the middle of the longest lines, as they stand once the page is turned by `seen.angle`."""
    scale, pieces = STRIDE * len(grey) / len(seen.small), []
    for line in seen.lines[:count]:
        points, text_scale = line.scaled(scale).points, line.text_scale * scale
        middle, reach = len(points) // 2, min(round(28 * line.text_scale), len(points) // 2)
        first, last = points[middle - reach], points[min(middle + reach, len(points) - 1)]
        angle = np.degrees(np.arctan2(first[1] - last[1], last[0] - first[0]))
        angle += 180 * round((seen.angle - angle) / 180)
        aside = 3.6 * text_scale * np.array([np.sin(np.radians(angle)), np.cos(np.radians(angle))])
        corners = np.array([first - aside, first + aside, last - aside, last + aside])
        left, top = np.maximum(corners.min(axis=0).astype(int), 0)
        right, bottom = corners.max(axis=0).astype(int) + 2
        if (around := grey[top:bottom, left:right]).size and reach > 4 * line.text_scale:
            view = View.around(corners - (left, top), angle, min(8 / text_scale, 1))
            pieces.append(view.of(around, int(np.median(around[::4, ::4]))))
    return pieces
