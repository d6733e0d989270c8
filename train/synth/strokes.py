"""Turns a font's letters into the paths of a pen, which can be stretched without changing its weight."""

from dataclasses import dataclass
from itertools import groupby

import cv2
import numpy as np
from skimage.morphology import skeletonize

from mistara.base.arrays import Floats, Grey
from mistara.train.synth.fonts import Font, Part, ShapedGlyph
from mistara.train.synth.spelling import piece_numbers

_TRACED = 56  # pixels to an alef
SMALLEST_LETTER = 0.26  # ems; a detached part below this size is a dot or a mark
_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9

Strokes = list[Floats]
"""Closed paths, which enclose nothing where the pen passed once. In alefs, with y down and 0 on the baseline."""


@dataclass(frozen=True, slots=True)
class PenPiece:
    """What is written without lifting the pen, with its right end at 0."""

    body: Strokes
    dots: list[list[Part]]
    marks: list[list[Part]]
    """Both for each letter that has any."""
    last: float
    """Where its last letter begins."""


def pen_pieces(word: str, font: Font, core: float) -> list[PenPiece] | None:
    """From right to left. What is thicker than `core` times the usual stroke keeps some of its breadth."""
    glyphs, alef = font.shape(word, "rtl"), font.shape("ا", "rtl")
    if glyphs is None or alef is None:
        return None
    owners, unit = piece_numbers(word), alef[0].sizes[0]
    pieces = [_piece(list(each), unit, core) for _, each in groupby(glyphs, key=lambda glyph: owners[glyph.character])]
    return [piece for piece in reversed(pieces) if piece]


def _piece(glyphs: list[ShapedGlyph], unit: float, core: float) -> PenPiece | None:
    if not (letters := [glyph for glyph in glyphs if glyph.advance and glyph.parts]):
        return None
    right = letters[-1].origin[0] + letters[-1].advance
    bodies, dots, marks = list[Part](), list[list[Part]](), list[list[Part]]()
    for glyph in glyphs:
        shift = np.subtract(glyph.origin, (right, 0))
        parts: list[Part] = [tuple((contour + shift) / unit for contour in part) for part in glyph.parts]
        if glyph.advance:
            small = [index > 0 and size < SMALLEST_LETTER for index, size in enumerate(glyph.sizes)]
            bodies += [part for part, is_dot in zip(parts, small, strict=True) if not is_dot]
            dots.append([part for part, is_dot in zip(parts, small, strict=True) if is_dot])
        else:
            marks.append(parts)
    last = (letters[0].origin[0] + letters[0].advance - right) / unit
    return PenPiece(traced(bodies, core), [*filter(None, dots)], [*filter(None, marks)], last)


def traced(parts: list[Part], core: float = np.inf) -> Strokes:
    points = np.concatenate([part[0] for part in parts])
    corner = points.min(axis=0) - 3 / _TRACED
    canvas = np.zeros(np.ceil((points.max(axis=0) - corner)[::-1] * _TRACED + 4).astype(int), np.uint8)
    for part in parts:
        cv2.fillPoly(canvas, [_fixed((contour - corner) * _TRACED) for contour in part], 1, cv2.LINE_8, 4)
    spine, depth = skeletonize(canvas > 0), cv2.distanceTransform(canvas, cv2.DIST_L2, 3)
    kept = spine | (depth > core * np.median(depth[spine]))
    contours = cv2.findContours(kept.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
    return [_smoothed(contour[:, 0]) / _TRACED + corner for contour in contours]


def _smoothed(path: Floats) -> Floats:
    places = (np.arange(0, len(path), 2)[:, None] + np.arange(len(_SMOOTHING)) - len(_SMOOTHING) // 2) % len(path)
    smooth: Floats = _SMOOTHING @ path[places]
    return smooth


def stroke(canvas: Grey, paths: Strokes, value: int = 255) -> None:
    """The paths are in pixels."""
    cv2.fillPoly(canvas, [_fixed(path) for path in paths], value, cv2.LINE_8, 4)


def nib(length: float, thickness: float, angle: float) -> Grey:
    """In pixels, and in degrees from the level."""
    side = (int(length) | 1) + 2
    shape = np.zeros((side, side), np.uint8)
    cv2.ellipse(shape, ((side // 2,) * 2, (max(length - 1, 1), max(thickness - 1, 1)), -angle), 1, -1)
    return shape


def _fixed(points: Floats) -> Floats:
    return np.round(points * 16).astype(np.int32)
