"""The map of a page, and what follows from it: how large its writing is, where it lies and at what angle."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Mask
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.geometry import View, resized, resized_mask
from mistara.recognizer.maps.centreline import Centreline
from mistara.recognizer.maps.centres import STRIDE, TEXT_SCALE, CentreMap, CentreMapper
from mistara.recognizer.maps.trace import trace
from mistara.recognizer.prepare.masks import patches

MOST_PIXELS = 8e6
"""That a map network is given."""
_SIDES = (480, 1100, 240)  # the later ones are for writing too small or too large for the first
_SMALL = 560
_NEAR_ENOUGH = 0.13  # the logarithm of a text scale's ratio to the one that the network works best at
_SURE, _GOLDEN, _FEWEST_LONG = 0.55, 0.618, 4
TEXTURE, CERTAIN = 0.78, 0.92
"""The mean certainty of pages of writing is above 0.85, and that of photographs and noise below 0.77."""


@dataclass(frozen=True, eq=False)
class Survey:
    small: Grey
    centres: CentreMap
    cell: float
    """Pixels of the page for one of the map."""
    config: LayoutConfig
    found: Mask
    """Where the centres of lines run in the map."""
    text_scale: float | None = None
    """The ink's mean distance from its line's centre, in the page's pixels. None where there is no writing."""
    angle: float = 0.0
    """Degrees counter-clockwise, from -90 to 90."""
    has_block: bool = False
    """Most of its writing is no marginal note."""

    @cached_property
    def writing(self) -> Mask:
        """Where the centres of lines run in `small`."""
        return resized_mask(self.found, self.small.shape)

    @cached_property
    def lines(self) -> list[Centreline]:
        """In the map's pixels."""
        return trace(self.centres, self.config)

    @cached_property
    def text(self) -> list[Centreline]:
        """The lines that are beyond doubt."""
        return [line for line in self.lines if line.certainty > 0.87 and line.length > 15 * line.text_scale]

    @cached_property
    def sure(self) -> Mask:
        """The centres in the map that have a mean chance of 0.65, and more where they lie on ornament or a picture."""
        return patches(6 * (self.centres.any - 0.4) - self.centres.drawn.clip(0), 4)

    @cached_property
    def edges(self) -> Mask:
        """Where the page is not of one tone, in the map."""
        tones = cv2.resize(self.small, self.found.shape[::-1])
        return cv2.morphologyEx(tones, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > 30

    @cached_property
    def widths(self) -> Floats:
        """Of each patch of writing, as shares of the page's."""
        return cv2.connectedComponentsWithStats(self.found.view(np.uint8))[2][1:, 2] / self.found.shape[1]


def survey(grey: Grey, chroma: Grey | None, mapper: CentreMapper, config: LayoutConfig) -> Survey:
    """A thumbnail measures the writing, and the page is then mapped at the size that suits it."""
    extent = max(float(np.sqrt(grey.size * 1.4)), max(grey.shape) / 4)  # the long side, for a page of usual shape
    half = resized(grey, 0.5) if extent > 2 * _SMALL else grey
    small = resized(half, min(_SMALL / extent, 3) * len(grey) / len(half))

    def look(scale: float) -> Survey:
        source = next((each for each in (small, half) if len(each) > scale * len(grey)), grey)
        reduced = resized(source, scale * len(grey) / len(source))
        colour = None if chroma is None else resized(chroma, len(reduced) / len(chroma), rough=True)
        return _measured(small, mapper(reduced, colour), STRIDE * len(grey) / len(reduced), config)

    looks = []
    for side in _SIDES[config.margins :]:  # notes are too small for the first
        looks.append(look(min(side / extent, 3)))
        if looks[-1].found.mean() > 0.002:
            break
    seen = max(looks, key=lambda each: float(each.found.mean()))
    for slack in (_NEAR_ENOUGH, 2 * _NEAR_ENOUGH):
        if seen.text_scale:
            scale = min(TEXT_SCALE / seen.text_scale, float(np.sqrt(MOST_PIXELS / grey.size)))
            seen = look(scale) if abs(np.log(scale * seen.cell / STRIDE)) > slack else seen
    if seen.text_scale and (tint := _tints(seen.found)).any():
        return _measured(small, seen.centres.with_picture(tint), seen.cell, config)
    return seen


def _tints(found: Mask) -> Mask:
    """Centres cover at most half of a block of writing, but nearly all of a printer's screen of dots."""
    cover = cv2.blur(found.view(np.uint8) * np.uint8(255), (25, 25))
    tints = np.zeros_like(cover)
    if cover.max() >= 190:
        for contour in cv2.findContours((cover > 135).view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
            hull = cv2.fillConvexPoly(np.zeros_like(cover), cv2.convexHull(contour), 1)
            tints |= hull * (np.count_nonzero(hull & (cover >= 190)) > 600)
        tints = cv2.dilate(tints, np.ones((21, 21), np.uint8))
    return tints > 0


def _measured(small: Grey, centres: CentreMap, cell: float, config: LayoutConfig) -> Survey:
    found = centres.chances(config.margins) > min(_SURE, config.threshold)
    if np.count_nonzero(found) < 4:
        return Survey(small, centres, cell, config, found)
    if centres.any[found].mean() < TEXTURE and np.count_nonzero(sure := found & (centres.any > CERTAIN)) > 20:
        found = sure  # so that a halftone or a photograph does not outvote the text
    surest = found if config.margins or np.count_nonzero(best := found & (centres.any > 0.97)) < 40 else best
    text_scale = float(np.quantile(centres.text_scale[surest], 0.3 if config.margins else 0.5)) * cell
    body = found & (centres.body > _SURE)
    if np.count_nonzero(body) < 0.5 * np.count_nonzero(found):  # notes at every angle give the page none
        return Survey(small, centres, cell, config, found, text_scale)
    cosine, sine = (float(np.median(plane[body])) for plane in centres.axis)
    if not config.margins:  # a caption along the edge is not the page's writing
        found &= cosine * centres.axis[0] + sine * centres.axis[1] > 0
    return Survey(
        small, centres, cell, config, found, text_scale, -float(np.degrees(np.arctan2(sine, cosine))) / 2, True
    )


def stretches(grey: Grey, seen: Survey, count: int = 4, unsure: bool = False) -> Iterator[Grey]:
    """Short pieces from the middle of lines, the longer half first, as they stand on the page turned by `seen.angle`.

    They come from all over the page, so that a quotation in another script does not speak for it. `unsure` lines
    are taken only if they are asked for, or if there are no others.
    """
    scale = seen.cell
    lines = seen.lines if unsure else seen.text or seen.lines  # a drawing may seem to have more than the text
    lines = sorted((each for each in lines if each.in_body and seen.has_block), key=lambda each: -each.length)
    long = max(_FEWEST_LONG, len(lines) // 2)
    for line in [*_scattered(lines[:long]), *_scattered(lines[long:])][:count]:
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
            if _has_letters(piece := view.of(around, int(np.median(around[::4, ::4])))):
                yield piece


def _scattered(lines: list[Centreline]) -> list[Centreline]:
    """In an order whose every beginning spreads over the page."""
    lines = sorted(lines, key=lambda each: each.middle[1])
    return [lines[index] for index in np.argsort((np.arange(len(lines)) * _GOLDEN + 0.5) % 1)]


def _has_letters(piece: Grey) -> bool:
    """A row of leaders or one long stroke has its ink in a few rows, and tells nothing of script or way up."""
    changes = np.sort(piece.std(axis=1))
    return bool(changes[-len(changes) // 2] > 0.1 * changes[-1])
