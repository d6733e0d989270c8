"""A first look at a reduced page: how large its writing is, where it lies and which way is up."""

from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask
from mistara.recognizer.geometry import resized
from mistara.recognizer.layout.centre_map import STRIDE, CentreMapper

_SIDES = (560, 1100, 240)  # the second and third are for writing too small or too large for the first
_TRUSTED_SPREADS = (1.7, 5.5)
_SECOND_LOOK = 2.3  # the spread at which a page is measured again when the first look was out of that range
_SURE_OF_UP = 0.25


@dataclass(frozen=True, slots=True)
class Survey:
    small: Grey
    writing: Mask
    """Where the centres of lines run in `small`."""
    spread: float | None = None
    """The ink's mean distance from its line's centre, in the page's pixels. None where there is no writing."""
    angle: float = 0.0
    """Degrees counter-clockwise, from -135 to 225."""


def survey(grey: Grey, mapper: CentreMapper, margins: bool) -> Survey:
    extent = max(float(np.sqrt(grey.size * 1.4)), max(grey.shape) / 4)  # the long side, for a page of usual shape
    looks = []
    for side in _SIDES:
        scale = min(side / extent, 3)
        looks.append(look := _look(resized(grey, scale), scale, mapper, margins))
        if look.spread and look.writing.mean() > 0.002:
            if _TRUSTED_SPREADS[0] < look.spread * scale < _TRUSTED_SPREADS[1]:
                return look
            scale = min(_SECOND_LOOK / look.spread, 2000 / extent)
            if (again := _look(resized(grey, scale), scale, mapper, margins)).spread:
                return again
    return max(looks, key=lambda look: float(look.writing.mean()))


def _look(small: Grey, scale: float, mapper: CentreMapper, margins: bool) -> Survey:
    centres = mapper(small)
    found = (np.maximum(centres.body, centres.any) if margins else centres.body) > 0.55
    writing = cv2.resize(found.view(np.uint8), small.shape[::-1], interpolation=cv2.INTER_NEAREST).view(bool)
    if np.count_nonzero(found) < 4:
        return Survey(small, writing)
    spread = float(np.median(centres.spread[found])) * STRIDE / scale
    body = centres.body > 0.55 if np.count_nonzero(centres.body > 0.55) > 0.5 * np.count_nonzero(found) else None
    if body is None:  # notes at every angle give the page none
        return Survey(small, writing, spread)
    cosine, sine = np.median(centres.axis[:, body], axis=1)
    angle = -float(np.degrees(np.arctan2(sine, cosine))) / 2
    along = float(centres.heading[:, body].mean(axis=1) @ (np.cos(np.radians(angle)), -np.sin(np.radians(angle))))
    if along < (-_SURE_OF_UP if abs(angle) < 50 else 0):
        angle += 180
    return Survey(small, writing, spread, (angle + 135) % 360 - 135)
