"""Puts dots, vowel marks and ornaments into the room that the letters leave."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.train.synth.band.habits import Band
from mistara.train.synth.band.packing import COARSE, Pose
from mistara.train.synth.fillers import small_letter
from mistara.train.synth.fonts import Font, Part
from mistara.train.synth.strokes import Strokes, nib, stroke, traced

FINE = 80
"""Pixels to an alef, for the pen."""
MARGIN = 0.3

_TICK = np.array([(-0.55, -0.45), (-0.3, -0.3), (-0.1, 0.1), (0, 0.6), (0.1, 0), (0.3, -0.5), (0.6, -0.85)])
_RHOMBUS = np.array([(-0.2, -1), (0.85, 0.1), (0.2, 1), (-0.85, -0.1)])


def reduced(ink: Grey, scale: int) -> Floats:
    return cv2.resize(ink, None, fx=scale / FINE, fy=scale / FINE, interpolation=cv2.INTER_AREA) / np.float32(255)


def with_signs(ink: Grey, placed: list[tuple[Pose, Floats]], font: Font, band: Band, rng: np.random.Generator) -> Grey:
    """Dots have the letters' weight. Marks and ornaments are written with a finer pen."""
    taken = cv2.blur(reduced(ink, COARSE), (3, 3))
    edge = round(MARGIN * COARSE) - 1
    taken[:edge] = taken[-edge:] = taken[:, : edge - 2] = taken[:, 2 - edge :] = 0.6
    hairlines, dot_size = np.zeros_like(ink), band.nib[0] * rng.uniform(0.65, 0.9)
    for pose, shift in placed:
        for parts in pose.piece.dots:
            centre, paths = _centred([contour for part in parts for contour in _as_dot(part, dot_size)])
            stroke(ink, _in_room(taken, paths, pose.moved(centre)[0] + shift, 0.15))
    for pose, shift in placed:
        for parts in pose.piece.marks:
            centre, paths = _centred(traced(parts))
            size = band.mark_size * rng.uniform(0.8, 1.25) * (1.25 if len(paths) == 1 else 0.9)
            stroke(hairlines, _in_room(taken, [path * size for path in paths], pose.moved(centre)[0] + shift, 0.4))
    for _ in range(round(band.fillers * ink.shape[1] / FINE)):
        place = rng.random(2) ** (1, 1.7) * ink.shape[::-1] / FINE
        stroke(hairlines, _in_room(taken, _ornament(font, rng), place, 0.3, most=0.4))
    length, thickness, angle = band.nib
    fine = cv2.dilate(hairlines, nib(max(rng.uniform(0.3, 0.5) * length * FINE, 3), thickness * FINE, angle))
    return np.maximum(ink, fine)


def _as_dot(part: Part, size: float) -> Part:
    """A round dot becomes the nib's rhombus. A hamza, or dots that the font has merged, stay as they are."""
    sides = np.ptp(outline := part[0].astype(np.float32), axis=0)
    is_dot = sides.max() < 1.4 * sides.min() and cv2.contourArea(outline) > 0.9 * cv2.contourArea(
        cv2.convexHull(outline)
    )
    return (outline.mean(axis=0) + size * _RHOMBUS,) if is_dot else part


def _ornament(font: Font, rng: np.random.Generator) -> Strokes:
    """A tick or a miniature letter. Neither has the shape of a vowel mark, so the transcription stays true."""
    if rng.random() < 0.25 and (parts := small_letter(font, rng)):
        paths = _centred(traced(parts))[1]
        return [path * rng.uniform(0.18, 0.3) / max(np.ptp(np.concatenate(paths), axis=0).max(), 0.1) for path in paths]
    tick = (_TICK + rng.normal(0, 0.06, _TICK.shape)) * rng.uniform(0.09, 0.2)
    return [np.concatenate([tick, tick[::-1]])]


def _centred(paths: Strokes) -> tuple[Floats, Strokes]:
    points = np.concatenate(paths)
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    return centre[None], [path - centre for path in paths]


def _in_room(taken: Floats, paths: Strokes, wanted: Floats, reach: float, most: float = np.inf) -> Strokes:
    """A sign in the pen's pixels, where it crosses least near its place. It is left out if that is over `most`."""
    half = np.ceil(np.abs(np.concatenate(paths)).max(axis=0) * COARSE).astype(int) + 1
    mask = np.zeros(2 * half[::-1] + 1, np.uint8)
    stroke(mask, [path * COARSE + half for path in paths], 1)
    bounds = half, np.array(taken.shape[::-1]) - half - 1
    low, high = (np.clip((wanted + side * reach) * COARSE, *bounds).astype(int) for side in (-1, 1))
    if (low < half).any():
        return []
    window = taken[low[1] - half[1] : high[1] + half[1] + 1, low[0] - half[0] : high[0] + half[0] + 1]
    crossed = cv2.matchTemplate(window, mask.astype(np.float32), cv2.TM_CCORR)
    places = np.indices(crossed.shape)[::-1].transpose(1, 2, 0) + low
    best = np.unravel_index((crossed + np.square(places / COARSE - wanted) @ (2, 1) / reach**2).argmin(), crossed.shape)
    if crossed[best] > most:
        return []
    (x, y), (rows, columns) = places[best] - half, mask.shape
    taken[y : y + rows, x : x + columns] += cv2.dilate(mask, np.ones((3, 3), np.uint8))
    return [(path + (places[best] + 0.5) / COARSE) * FINE for path in paths]
