"""Writes the sign for the end of a verse where a line has a roundel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from unicodedata import normalize

import numpy as np

from mistara.base.arrays import Grey, Ints
from mistara.lm.text.normalise import ARABIC_DIGITS
from mistara.recognizer.decode.verse_numbers import in_sequence
from mistara.recognizer.document import Glyph, Line, Outline, Page, Word, box, with_lines

END_OF_VERSE = "\u06dd"
_INFERRED = 0.5  # the confidence of a number that its neighbours gave


@dataclass(frozen=True, slots=True)
class Sign:
    line: str
    """The id of its line."""
    outline: Outline
    digits: str | None
    """None where the roundel holds no number, and empty where that is illegible."""
    confidence: float = 0.0


def sign_of(line: Line, contour: Ints, number: Grey, read: Callable[[Grey], tuple[str, float]]) -> Sign:
    """Of a roundel and the ink of its number. `read` gives the digits of an upright number, and their confidence."""
    across, down = np.subtract(line.baseline[-1], line.baseline[0])
    upright = np.ascontiguousarray(np.rot90(number, round(np.arctan2(down, across) / (np.pi / 2))))
    outline = box(*contour.min(axis=0).tolist(), *contour.max(axis=0).tolist())
    return Sign(line.id, outline, *read(upright)) if upright.size else Sign(line.id, outline, None)


def with_roundels(page: Page, signs: Sequence[Sign]) -> Page:
    """The lines were read with blanks in their places."""
    if not signs:
        return page
    ordered = [
        sign
        for line in page.lines
        for sign in sorted(
            (each for each in signs if each.line == line.id), key=lambda each: _along(line, each.outline)
        )
    ]
    read = [int(sign.digits) if sign.digits else None for sign in ordered]
    for place, number in enumerate(in_sequence(read)):
        if number != read[place] and ordered[place].digits is not None:
            ordered[place] = replace(ordered[place], digits=str(number).translate(ARABIC_DIGITS), confidence=_INFERRED)

    def signed(line: Line) -> Line:
        if line.confirmed or line.foreign_script:  # other scripts have round letters
            return line
        for sign in ordered:
            line = _with_sign(line, sign) if sign.line == line.id else line
        return line

    return with_lines(page, signed)


def _along(line: Line, outline: Outline) -> float:
    """Its place in the direction of reading."""
    return float(np.mean(outline, axis=0) @ np.subtract(line.baseline[0], line.baseline[-1]))


def _with_sign(line: Line, sign: Sign) -> Line:
    def is_after(part: Glyph | Word) -> bool:
        return _along(line, part.outline) > _along(line, sign.outline)

    sides: tuple[list[Word], ...] = [], []
    for word in line.words:
        parts = [(place, tuple(glyphs)) for place, glyphs in groupby(word.glyphs, is_after)]
        if len(parts) < 2 or word.text.isdecimal():
            sides[is_after(word)].append(word)
        else:  # the reading has no space there
            for place, glyphs in parts:
                sides[place].append(_word(glyphs, word.confidence))
    text = END_OF_VERSE + (sign.digits or "")
    glyphs = tuple(Glyph(text=character, outline=sign.outline) for character in text)
    own = Word(
        text=text, outline=sign.outline, glyphs=glyphs, confidence=None if sign.digits is None else sign.confidence
    )
    words, problem = (*sides[0], own, *sides[1]), line.problem if line.text else None
    return replace(line, text=" ".join(word.text for word in words), words=words, alternatives=(), problem=problem)


def _word(glyphs: tuple[Glyph, ...], confidence: float | None) -> Word:
    first, last = glyphs[0].outline, glyphs[-1].outline
    text = normalize("NFC", "".join(glyph.text for glyph in glyphs))
    return Word(text=text, outline=(last[0], first[1], first[2], last[3]), confidence=confidence, glyphs=glyphs)
