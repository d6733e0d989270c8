"""The small ornaments with which a calligrapher fills the room between the letters, and a scribe parts phrases."""

import cv2
import numpy as np

from mistara.base.arrays import Floats
from mistara.train.synth.fonts import Font, Part

_TICK = np.array([(-0.6, -0.5), (-0.15, 0.1), (0, 0.6), (0.2, 0), (0.7, -0.8)])
_SMALL_LETTERS = "حصسعهمط"
_LEAST_ROOM, _MOST_ROOM = 0.09, 0.15  # ems to the nearest ink


def divider(x: float, rng: np.random.Generator) -> list[Part]:
    """A large dot, a ring round a dot, or three drops. Transcribers pass over them."""
    turns = np.linspace(0, 2 * np.pi, 14, endpoint=False)
    circle, centre = np.stack([np.cos(turns), np.sin(turns)], axis=1), np.array([x, rng.uniform(-0.25, -0.1)])
    if (kind := rng.random()) < 0.35:
        return [(centre + rng.uniform(0.08, 0.14) * circle,)]
    if kind < 0.65:
        return [(centre + 0.17 * circle, centre + 0.12 * circle), (centre + 0.04 * circle,)]
    return [(centre + place + (0.04, 0.06) * circle,) for place in ((-0.1, 0.07), (0.1, 0.07), (0, -0.12))]


def small_letter(font: Font, rng: np.random.Generator) -> list[Part]:
    """One of those that stand in miniature beside a letter. It has no parts if the font lacks it."""
    glyphs = font.shape(str(rng.choice(list(_SMALL_LETTERS))), "rtl")
    return [part for glyph in glyphs or () for part in glyph.parts]


def with_fillers(
    ink: Floats, font: Font, per_em: float, em: float, baseline: float, rng: np.random.Generator
) -> Floats:
    """Ticks and miniature letters. None has the shape of a vowel mark, so the transcription stays true."""
    room = cv2.distanceTransform((ink < 0.3).view(np.uint8), cv2.DIST_L2, 3)
    edge = round(0.2 * em)
    room[:edge] = room[-edge:] = room[round(baseline + 0.25 * em) :] = 0
    ornaments = np.zeros(ink.shape, np.uint8)
    places = np.argwhere((room > _LEAST_ROOM * em) & (room < 3 * _MOST_ROOM * em))
    for y, x in places[rng.integers(len(places), size=round(per_em * ink.shape[1] / em))] if len(places) else ():
        if not (size := min(float(room[y, x]), _MOST_ROOM * em) * 0.85):
            continue
        cv2.circle(room, (int(x), int(y)), round(2 * size), 0, -1)
        if rng.random() < 0.5 and (parts := small_letter(font, rng)):
            outlines = [contour for part in parts for contour in part]
            low, high = np.concatenate(outlines).min(axis=0), np.concatenate(outlines).max(axis=0)
            placed = [(each - (low + high) / 2) * 2 * size / (high - low).max() + (x, y) for each in outlines]
            cv2.fillPoly(ornaments, [np.round(each * 16).astype(np.int32) for each in placed], 230, cv2.LINE_AA, 4)
        else:
            points = (_TICK + rng.normal(0, 0.12, _TICK.shape)) * size + (x, y)
            cv2.polylines(ornaments, [np.round(points * 16).astype(np.int32)], False, 230, 1, cv2.LINE_AA, 4)
    return np.maximum(ink, ornaments.astype(np.float32) / 255)
