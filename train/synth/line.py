"""Draws one line of text in a font and a hand."""

from dataclasses import dataclass
from itertools import groupby, pairwise

import cv2
import numpy as np
from skimage.morphology import skeletonize

from mistara.base.arrays import Floats
from mistara.lm.text.joining import DUAL_JOINING, LETTERS
from mistara.lm.text.order import Direction, reversed_runs
from mistara.train.synth.fonts import Font, Part, ShapedGlyph
from mistara.train.synth.hand import Hand

_EM = 80  # pixels, while drawing
_VOWELS, _VOWEL_ODDS = "\u064e\u0650\u064f\u0652\u0651\u064b\u064d", (0.44, 0.17, 0.13, 0.16, 0.06, 0.02, 0.02)
_SMALLEST_LETTER = 0.26  # ems; a detached part below this size is a dot or a mark


@dataclass(frozen=True, slots=True)
class DrawnLine:
    ink: Floats
    baseline: float
    """The row that the letters stand on."""


def draw_line(
    text: str, font: Font, hand: Hand, rng: np.random.Generator, em: float = 40, direction: Direction = "rtl"
) -> DrawnLine | None:
    """Ink from 0 to 1 with `em` pixels to the em, or None if the font cannot write the text."""
    parts: list[Part] = []
    pen = 0.0
    for run, run_direction, spaced in _runs_from_left(text, direction):
        written = _adorn(run, font, hand, rng)
        glyphs = font.shape(written, run_direction)
        if glyphs is None:
            return None
        pen += spaced * (hand.word_gap + 0.05 * hand.unrest * rng.normal())
        owners = _piece_numbers(written)
        for _, members in groupby(glyphs, key=lambda glyph: owners[glyph.character]):
            piece = list(members)
            placed, advance = _place(piece, hand, rng)
            parts += [tuple(contour + np.array([pen, 0]) for contour in part) for part in placed]
            pen += advance + hand.piece_gap + 0.02 * hand.unrest * rng.normal()
    return _paint(parts, hand, rng, em) if parts else None


def _runs_from_left(text: str, direction: Direction) -> list[tuple[str, Direction, bool]]:
    """Words and reversed runs as they lie on the page, each with whether a space comes before it."""
    against: Direction = "ltr" if direction == "rtl" else "rtl"
    edges = [0, *(edge for span in reversed_runs(text, direction) for edge in span), len(text)]
    runs: list[tuple[str, Direction]] = []
    for index, (start, end) in enumerate(pairwise(edges)):
        words = [text[start:end]] if index % 2 else text[start:end].replace(" ", "\0 \0").split("\0")
        runs += [(word, against if index % 2 else direction) for word in words if word]
    runs = runs[::-1] if direction == "rtl" else runs
    return [(run, way, i > 0 and runs[i - 1][0] == " ") for i, (run, way) in enumerate(runs) if run != " "]


def _adorn(word: str, font: Font, hand: Hand, rng: np.random.Generator) -> str:
    """Add the vowel marks and kashidas that a transcription leaves out."""
    if not (hand.vowels or hand.kashidas):
        return word
    written = []
    for letter, following, (mark, stretch) in zip(word, word[1:] + " ", rng.random((len(word), 2)), strict=True):
        written.append(letter)
        if mark < hand.vowels and letter in LETTERS and letter not in "اآى":
            vowel = _VOWELS[rng.choice(len(_VOWELS), p=_VOWEL_ODDS)]
            written.append(vowel if vowel in font.characters else "")
        joins = letter in DUAL_JOINING and following in LETTERS and letter != "ل"
        if stretch < hand.kashidas and joins and "ـ" in font.characters:
            written.append("ـ" * rng.integers(1, 5))
    return "".join(written)


def _piece_numbers(word: str) -> list[int]:
    numbers, number, joins = [], 0, False
    for character in word:
        if not "\u064b" <= character <= "\u065f":
            if "\u0600" <= character <= "\u077f" or joins:
                number += not (joins and (character in LETTERS or character == "ـ"))
            joins = character in DUAL_JOINING or character == "ـ"
        numbers.append(number)
    return numbers


def _place(piece: list[ShapedGlyph], hand: Hand, rng: np.random.Generator) -> tuple[list[Part], float]:
    """A connected piece with its left end at 0, turned and scaled as one so that its joins hold."""
    advance = sum(glyph.advance for glyph in piece)
    start = next((glyph.origin[0] for glyph in piece if glyph.advance), piece[0].origin[0])
    parts = [
        tuple(contour + np.array([glyph.origin[0] - start, glyph.origin[1]]) for contour in part)
        for glyph in piece
        for part in _move_dots(glyph, hand, rng)
    ]
    if not hand.unrest:
        return parts, advance
    wide, high, turn, lean, drop = rng.normal(0, (0.11, 0.08, 0.045, 0.06, 0.025)) * hand.unrest
    turn = (turn - hand.tilt) / max(advance, 1)
    matrix = np.array([[np.exp(wide), turn], [lean - hand.slant - turn, np.exp(high)]])
    shift = np.array([0, drop - turn * advance * 0.35])
    return [tuple(contour @ matrix + shift for contour in part) for part in parts], advance * float(np.exp(wide))


def _move_dots(glyph: ShapedGlyph, hand: Hand, rng: np.random.Generator) -> list[Part]:
    if not hand.unrest or not glyph.parts:
        return list(glyph.parts)
    bodies = list(glyph.parts[:1]) if glyph.advance else []
    dots: list[Part] = []
    for part in glyph.parts[len(bodies) :]:
        (dots if (part[0].max(axis=0) - part[0].min(axis=0)).max() < _SMALLEST_LETTER else bodies).append(part)
    if not dots or rng.random() < hand.dots_lost:
        return bodies
    points = np.concatenate([part[0] for part in dots])
    centre, (across, down) = points.mean(axis=0), np.ptp(points, axis=0)
    if len(dots) > 1 and across < 0.4 and down < 0.3 and rng.random() < hand.dots_merged:
        dots = [((cv2.convexHull(points)[:, 0] - centre) * (1, 0.65) + centre,)]
    shift = centre + rng.normal(0, (0.03, 0.02)) * hand.unrest
    return bodies + [tuple((contour - centre) * hand.dot_size + shift for contour in part) for part in dots]


def _paint(parts: list[Part], hand: Hand, rng: np.random.Generator, em: float) -> DrawnLine:
    contours = [contour for part in parts for contour in part]
    points = np.concatenate(contours).astype(np.float64)
    for wavelength in (0.35, 0.5, 0.7, 1.0, 1.4) if hand.unrest else ():
        waves = points @ rng.normal(0, 4.4 / wavelength, (2, 2)) + rng.uniform(0, 7, 2)
        points += 0.017 * hand.unrest * wavelength * np.sin(waves)
    ys = points[:, 1]
    ys += np.minimum(ys + 0.3, 0) * (hand.ascenders - 1) + np.maximum(ys, 0) * (hand.descenders - 1)
    fine = max(_EM, em)
    corner = points.min(axis=0) - 0.15
    width, height = np.ceil((points.max(axis=0) + 0.15 - corner) * fine).astype(int)
    fixed = np.round((points - corner) * fine * 16).astype(np.int32)
    pieces = iter(np.split(fixed, np.cumsum([len(contour) for contour in contours])))
    canvas = np.zeros((height, width), np.uint8)
    for part in parts:
        cv2.fillPoly(canvas, [next(pieces) for _ in part], 255, cv2.LINE_8, 4)
    if hand.nib:
        length, thickness, angle = hand.nib
        side = int(length * fine) | 1
        nib = np.zeros((side + 2, side + 2), np.uint8)
        cv2.ellipse(
            nib, ((side // 2 + 1,) * 2, (max(length * fine - 1, 1), max(thickness * fine - 1, 1)), -angle), 1, -1
        )
        canvas = cv2.dilate(skeletonize(canvas > 0).view(np.uint8) * 255, nib)
    size = (max(round(width * em / fine), 1), max(round(height * em / fine), 1))
    ink = cv2.resize(canvas, size, interpolation=cv2.INTER_AREA).astype(np.float32) / 255
    return DrawnLine(ink, float(-corner[1] * em))
