"""Draws one line of text in a font and a hand."""

from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise

import cv2
import numpy as np
from skimage.morphology import skeletonize

from mistara.base.arrays import Floats
from mistara.lm.text.normalise import is_mark
from mistara.lm.text.order import Direction, reversed_runs
from mistara.train.synth.fillers import divider, with_fillers
from mistara.train.synth.fonts import Font, Part, ShapedGlyph
from mistara.train.synth.hand import Hand
from mistara.train.synth.spelling import adorn, piece_numbers, transcription, vowelled
from mistara.train.synth.strokes import SMALLEST_LETTER, nib

_EM = 80  # pixels, while drawing
_BORROWED = 0.4  # the share of words in a second font
_BODY = 0.3  # ems above the baseline; what rises further is an ascender


@dataclass(frozen=True, slots=True)
class DrawnLine:
    ink: Floats
    baseline: float
    """The row that the letters stand on."""
    text: str = ""
    """As a transcriber would copy it, without the hamzas and dots that the hand left out."""


@dataclass(frozen=True, slots=True)
class _Piece:
    parts: list[Part]
    """With the left end at 0."""
    advance: float
    body: Floats | None
    """The points of its letters without their dots."""


def draw_line(
    text: str,
    font: Font,
    hand: Hand,
    rng: np.random.Generator,
    em: float = 40,
    direction: Direction = "rtl",
    latin: Font | None = None,
    second: Font | None = None,
) -> DrawnLine | None:
    """Ink from 0 to 1 with `em` pixels to the em, or None if the font cannot write the text.

    `latin` writes the words that `font` has no glyphs for, and `second` some of the others.
    """
    parts: list[Part] = []
    copied: list[str] = []
    pen, upper_pen, before = 0.0, 0.0, None
    for run, run_direction, spaced in _runs_from_left(text, direction):
        face = latin if latin and not font.characters.issuperset(run) else font
        face = second if second and second.characters.issuperset(run) and rng.random() < _BORROWED else face
        run = vowelled(run, face, hand, rng)
        if (shaped := _pieces(run, run_direction, face, hand, rng)) is None:
            return None
        gap = hand.word_gap + 0.05 * hand.unrest * rng.normal()
        pen += spaced * (gap if run_direction == direction else max(gap, 0.15))
        if spaced and hand.dividers and rng.random() < hand.dividers:
            parts += divider(pen + 0.25, rng)
            pen, before = pen + 0.5, None
        foot = pen + 0.3 * sum(piece.advance for piece in shaped[0])
        for piece in shaped[0]:
            pen -= hand.tuck * _tail(piece) * (before is not None)
            over_left, over_right, rise = _raised(piece, pen - upper_pen, hand, rng)
            pen -= over_left
            upper_pen = pen + piece.advance if rise else upper_pen
            shift = np.array([pen, -rise - min(hand.word_slope * (pen - foot), 0.6)])
            parts += [tuple(contour + shift for contour in part) for part in piece.parts]
            if piece.body is not None:
                if before is not None and hand.links and rng.random() < hand.links / (1 + 2 * spaced):
                    parts += _link(before, piece.body + shift)
                before = piece.body + shift
            pen += piece.advance - over_right + hand.piece_gap + 0.02 * hand.unrest * rng.normal()
        copied += " " * spaced, transcription(run, shaped[1], hand)
    if not parts:
        return None
    ink, baseline = _paint(parts, hand, rng, em)
    ink = with_fillers(ink, font, hand.fillers, em, baseline, rng) if hand.fillers else ink
    return DrawnLine(ink, baseline, "".join(copied[::-1] if direction == "rtl" else copied))


def _raised(piece: _Piece, room: float, hand: Hand, rng: np.random.Generator) -> tuple[float, float, float]:
    """How far it lies over its left neighbour, over its right one, and above the baseline."""
    if not (hand.stacking and room > 0 and rng.random() < hand.stacking):
        return 0, 0, 0
    overlap = min(piece.advance, 1.2) * rng.uniform(0.2, 0.45)
    return overlap, overlap, rng.uniform(0.3, 0.6)


def _pieces(
    word: str, direction: Direction, font: Font, hand: Hand, rng: np.random.Generator
) -> tuple[list[_Piece], set[int]] | None:
    """A word's pieces from left to right, and the indices of the letters whose dots were left out."""
    written, letters = adorn(word, font, hand, rng)
    if (glyphs := font.shape(written, direction, dict(hand.features))) is None:
        return None
    owners, lost, pieces = piece_numbers(written), set[int](), []
    ends = dict(pairwise([*sorted({glyph.character for glyph in glyphs}), len(written)]))
    marked = {start for start, end in ends.items() if any(map(is_mark, written[start:end]))}
    bare = {start for start in ends if hand.dots_lost and start not in marked and rng.random() < hand.dots_lost}
    for _, members in groupby(glyphs, key=lambda glyph: owners[glyph.character]):
        dotted = []
        for glyph in members:
            if glyph.character in marked and not glyph.advance:
                dotted.append((glyph, list[Part](), _as_mark(glyph, hand, rng)))
                continue
            bodies, dots = _with_dots(glyph, hand, glyph.character in bare, rng)
            if len(bodies) + len(dots) < len(glyph.parts) and glyph.character in bare:
                lost.update(letters[glyph.character : ends[glyph.character]])
            dotted.append((glyph, bodies, dots))
        pieces.append(_place(dotted, hand, rng))
    return pieces, lost


def _as_mark(glyph: ShapedGlyph, hand: Hand, rng: np.random.Generator) -> list[Part]:
    if not glyph.parts or not hand.unrest:
        return list(glyph.parts)
    centre = np.concatenate([part[0] for part in glyph.parts]).mean(axis=0)
    shift, size = centre + rng.normal(0, (0.03, 0.025)) * hand.unrest, (hand.mark_size, hand.mark_size**0.5)
    return [tuple((contour - centre) * size + shift for contour in part) for part in glyph.parts]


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


def _with_dots(glyph: ShapedGlyph, hand: Hand, bare: bool, rng: np.random.Generator) -> tuple[list[Part], list[Part]]:
    """A glyph's bodies and its dots, as the hand writes them."""
    if not hand.dots_wander or not glyph.parts:
        return list(glyph.parts), []
    bodies = list(glyph.parts[:1]) if glyph.advance else []
    dots: list[Part] = []
    for part, size in zip(glyph.parts[len(bodies) :], glyph.sizes[len(bodies) :], strict=True):
        (dots if size < SMALLEST_LETTER else bodies).append(part)
    if hand.loops_filled and rng.random() < hand.loops_filled:
        bodies = [(part[0], *(hole for hole in part[1:] if cv2.contourArea(hole) > 0.012)) for part in bodies]
    if not dots or bare:
        return bodies, []
    points = np.concatenate([part[0] for part in dots])
    low, high = points.min(axis=0), points.max(axis=0)
    centre, (across, down) = (low + high) / 2, high - low
    if len(dots) > 1 and across < 0.4 and down < 0.3 and rng.random() < hand.dots_merged:
        dots = [((cv2.convexHull(points)[:, 0] - centre) * (1, 0.65) + centre,)]
    shift = centre + rng.normal(0, (0.035, 0.022)) * hand.unrest
    return bodies, [tuple((contour - centre) * hand.dot_size + shift for contour in part) for part in dots]


def _place(glyphs: list[tuple[ShapedGlyph, list[Part], list[Part]]], hand: Hand, rng: np.random.Generator) -> _Piece:
    """A connected piece, turned and scaled as one so that its joins hold."""
    advance = sum(glyph.advance for glyph, _, _ in glyphs)
    start = next((glyph.origin[0] for glyph, _, _ in glyphs if glyph.advance), glyphs[0][0].origin[0])
    matrix, shift, wide = np.eye(2), np.zeros(2), 0.0
    if hand.unrest:
        wide, high, turn, lean, drop = rng.normal(0, (0.11, 0.08, 0.045, 0.06, 0.025)) * hand.unrest
        turn = (turn - hand.tilt) / max(advance, 1)
        matrix = np.array([[np.exp(wide), turn], [lean - hand.slant - turn, np.exp(high)]])
        shift = np.array([0, drop - turn * advance * 0.35])
    parts, body = [], []
    for glyph, bodies, dots in glyphs:
        origin = np.array([glyph.origin[0] - start, glyph.origin[1]]) @ matrix + shift
        moved = [tuple(contour @ matrix + origin for contour in part) for part in bodies + dots]
        parts += moved
        body += [part[0] for part in moved[: len(bodies)]]
    wanted = body and (hand.tuck or hand.links)
    return _Piece(parts, advance * float(np.exp(wide)), np.concatenate(body) if wanted else None)


def _tail(piece: _Piece) -> float:
    """The width at the left end that holds ink only below the baseline."""
    above = piece.body[piece.body[:, 1] < -0.02, 0] if piece.body is not None else ()
    return min(max(float(np.min(above)) - 0.03, 0), 0.3) if len(above) else 0.0


def _link(left: Floats, right: Floats) -> list[Part]:
    """A hairline from where the pen leaves the right piece to the nearest point of the left one."""
    tip = right[right[:, 0].argmin()]
    landing = left[np.abs(left - tip).sum(axis=1).argmin()]
    length = float(np.hypot(*(landing - tip)))
    if not 0.01 < length < 0.35:
        return []
    side = (landing - tip)[::-1] * (1, -1) / length * 0.018
    return [(np.array([tip + side, landing + side, landing - side, tip - side]),)]


def _paint(parts: list[Part], hand: Hand, rng: np.random.Generator, em: float) -> tuple[Floats, float]:
    contours = [contour for part in parts for contour in part]
    points = np.concatenate(contours).astype(np.float32)
    for wavelength in (0.25, 0.35, 0.5, 0.7, 1.0, 1.4) if hand.unrest else ():
        waves = points @ (rng.standard_normal((2, 2), np.float32) * (4.4 / wavelength)) + 7 * rng.random(2, np.float32)
        points += 0.017 * hand.unrest * wavelength * np.sin(waves)
    ys = points[:, 1]
    ys += (
        np.minimum(ys + _BODY, 0) * (hand.ascenders - 1)
        + np.clip(ys + 0.08, 0.08 - _BODY, 0) * (hand.teeth - 1)
        + np.maximum(ys, 0) * (hand.descenders - 1)
    )
    fine = max(_EM, em)
    corner = points.min(axis=0) - 0.15
    width, height = np.ceil((points.max(axis=0) + 0.15 - corner) * fine).astype(int)
    fixed = np.round((points - corner) * fine * 16).astype(np.int32)
    pieces = (fixed[start:end] for start, end in pairwise(accumulate(map(len, contours), initial=0)))
    canvas = np.zeros((height, width), np.uint8)
    for part in parts:
        cv2.fillPoly(canvas, [next(pieces) for _ in part], 255, cv2.LINE_8, 4)
    if hand.nib:
        length, thickness, angle = hand.nib
        canvas = cv2.dilate(skeletonize(canvas > 0).view(np.uint8) * 255, nib(length * fine, thickness * fine, angle))
    size = (max(round(width * em / fine), 1), max(round(height * em / fine), 1))
    ink = cv2.resize(canvas, size, interpolation=cv2.INTER_AREA).astype(np.float32) / 255
    return ink, float(-corner[1] * em)
