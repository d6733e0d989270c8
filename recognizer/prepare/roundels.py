"""Finds the signs between verses, and parts their numbers from their rings."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Grey, Ints, Mask
from mistara.recognizer.geometry import resized, resized_mask
from mistara.recognizer.maps.writing import TEXT_SCALE, WritingMapper
from mistara.recognizer.prepare.masks import grown

_SMALLEST, _SURE = 1.6 * TEXT_SCALE, 175
_SIDE = 52  # pixels, at which the network sees a roundel's digits best


@dataclass(frozen=True, slots=True, eq=False)
class Roundel:
    contour: Ints
    number: Grey
    """The ink of its digits, cut close. Empty if it has none."""


def find_roundels(grey: Grey, chances: Grey, lines: Mask, mapper: WritingMapper, sideways: bool) -> tuple[Roundel, ...]:
    """`chances` are those of a close look at the page, and `lines` is in its map. A page's roundels are of one size."""
    on_line, hulls = resized_mask(grown(lines, 2), chances.shape), []
    inside = cv2.morphologyEx((chances > 127).view(np.uint8), cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    for contour in cv2.findContours(inside, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        area, own = _filled(hull := cv2.convexHull(contour)[:, 0])
        is_round = min(own.shape) > max(_SMALLEST, 0.55 * max(own.shape))
        if is_round and chances[area][own].mean() > _SURE and on_line[area].any():
            points = ((hull + 0.5) * len(grey) / len(inside) - 0.5).round().clip(0, np.subtract(grey.shape[::-1], 1))
            hulls.append(points.astype(np.int32))
    usual = np.median([cv2.contourArea(hull) for hull in hulls] or [0])
    return tuple(
        Roundel(hull, _number(grey, hull, mapper, sideways)) for hull in hulls if cv2.contourArea(hull) > 0.35 * usual
    )


def with_rings(cleared: Grey, original: Grey, roundels: Sequence[Roundel]) -> Grey:
    """Puts the roundels back as they were, in place."""
    for area, own in (_filled(roundel.contour) for roundel in roundels):
        np.copyto(cleared[area], original[area], where=own)
    return cleared


def _filled(contour: Ints) -> tuple[tuple[slice, slice], Mask]:
    left, top, width, height = cv2.boundingRect(contour)
    inside = cv2.fillConvexPoly(np.zeros((height, width), np.uint8), contour - (left, top), 1)
    return np.s_[top : top + height, left : left + width], inside.view(bool)


def _number(grey: Grey, contour: Ints, mapper: WritingMapper, sideways: bool) -> Grey:
    """The network says which strokes are digits, and the scan gives their shapes. A lone dot is ornament."""
    left, top, width, height = cv2.boundingRect(contour)
    side = max(width, height)
    around = resized(cv2.getRectSubPix(grey, (3 * side,) * 2, (left + width / 2, top + height / 2)), _SIDE / side)
    middle = 2 * (slice(_SIDE, 2 * _SIDE),)

    def turned(quarters: int) -> Grey:
        return np.rot90(mapper(np.rot90(around, quarters).copy(), None, np.ones(around.shape, bool)).ink, -quarters)

    chances, tones = (np.maximum(turned(1), turned(3)) if sideways else turned(0))[middle], around[middle]
    chances = chances * cv2.ellipse(np.zeros(chances.shape, np.uint8), ((_SIDE / 2,) * 2, (0.7 * _SIDE,) * 2, 0), 1, -1)
    if not (likely := chances > max(0.35 * int(chances.max()), 50)).any():
        return chances[:0, :0]
    dark, ground = np.quantile(tones[grown(likely, 2)], (0.03, 0.85))
    ink = ((ground - tones) / max(ground - dark, 1)).clip(0, 1)
    count, strokes = cv2.connectedComponents((ink > 0.5).view(np.uint8), connectivity=4)
    whole = np.bincount(strokes[likely], minlength=count) > 0.55 * np.bincount(strokes.ravel())
    digits = (strokes > 0) & (whole[strokes] | (chances > 0.75 * chances.max()))  # the second touch the ring
    left, top, width, height = cv2.boundingRect((own := grown(digits, 1)).view(np.uint8))
    if max(width, height) < 0.2 * _SIDE:
        return chances[:0, :0]
    return np.asarray(255 * ink * own, np.uint8)[top : top + height, left : left + width]
