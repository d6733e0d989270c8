"""Draws one band."""

import cv2
import numpy as np

from mistara.lm.text.order import reversed_runs
from mistara.train.synth.band.habits import Band
from mistara.train.synth.band.packing import COARSE, packed
from mistara.train.synth.band.signs import FINE, MARGIN, reduced, with_signs
from mistara.train.synth.fonts import Font
from mistara.train.synth.line import DrawnLine
from mistara.train.synth.spelling import adorn, vowelled
from mistara.train.synth.strokes import PenPiece, nib, pen_pieces, stroke

_DRAWN = 40  # pixels to an alef


def draw_band(text: str, font: Font, band: Band, rng: np.random.Generator) -> DrawnLine | None:
    """None if the font cannot write the text, or if part of it runs from left to right."""
    words, pieces = [vowelled(word, font, band.hand, rng) for word in text.split()], list[PenPiece]()
    for word in words:
        if not (found := pen_pieces(adorn(word, font, band.hand, rng)[0], font, band.core)):
            return None
        pieces += found
    if not pieces or reversed_runs(text, "rtl"):
        return None
    placed = packed(pieces, band, rng)
    bodies = [[np.add(pose.moved(path), (x, 0)) for path in pose.piece.body] for pose, x in placed]
    corner = np.array([min(path[:, 0].min() for body in bodies for path in body), 0]) - MARGIN
    width = max(path[:, 0].max() for body in bodies for path in body) + MARGIN - corner[0]
    shape = [FINE // COARSE * round(COARSE * length) for length in (band.height + 2 * MARGIN, width)]
    spines = np.zeros(shape, np.uint8)
    for body in bodies:
        stroke(spines, [(path - corner) * FINE for path in body])
    length, thickness, angle = band.nib
    ink = cv2.dilate(spines, nib(length * FINE, thickness * FINE, angle))
    ink = with_signs(ink, [(pose, np.array([x, 0]) - corner) for pose, x in placed], font, band, rng)
    return DrawnLine(reduced(ink, _DRAWN), (MARGIN + 0.8 * band.height) * _DRAWN, " ".join(words))
