"""Writes the sign for the end of a verse where a line has a roundel."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from unicodedata import normalize

import numpy as np

from mistara.lm.text.normalise import is_mark
from mistara.recognizer.document import Glyph, Line, Outline, Page, Word, with_lines

END_OF_VERSE = "\u06dd"
_DIGITS = {"ا": "١", "ه": "٥", ".": "٠"}  # what a digit that stands alone is read as


def with_roundels(page: Page, roundels: Sequence[tuple[str, Outline]]) -> Page:
    """Each is the id of a line and an outline in it. The digits that were read there are its number."""

    def changed(line: Line) -> Line:
        if line.confirmed or line.foreign_script:  # other scripts have round letters
            return line
        for name, outline in roundels:
            line = _with_roundel(line, outline) if name == line.id else line
        return line

    return with_lines(page, changed) if roundels else page


def _with_roundel(line: Line, outline: Outline) -> Line:
    way = np.subtract(line.baseline[0], line.baseline[-1])  # of reading
    span = np.array(outline) @ way

    def side(part: Glyph | Word) -> int:
        """0 before the roundel, 1 in it and 2 after it."""
        return int(np.searchsorted((span.min(), span.max()), np.mean(part.outline, axis=0) @ way))

    sides: tuple[list[Word], ...] = [], [], []
    for word in line.words:
        parts = [(place, tuple(glyphs)) for place, glyphs in groupby(word.glyphs, side)]
        if len(parts) < 2 or word.text.isdecimal():
            sides[side(word)].append(word)
        else:  # the reading has no space beside it
            for place, glyphs in parts:
                sides[place].append(_word(glyphs, word.confidence))
    before, inside, after = sides
    read = (glyph for word in inside for glyph in word.glyphs if not is_mark(glyph.text))
    digits = [replace(glyph, text=_DIGITS.get(glyph.text, glyph.text)) for glyph in read]
    digits.sort(key=lambda glyph: -float(np.mean(glyph.outline, axis=0) @ way))  # a number runs from the left
    legible = all(glyph.text.isdecimal() for glyph in digits)
    glyphs = (Glyph(text=END_OF_VERSE, outline=outline), *(digits if legible else ()))
    confidence = min((word.confidence or 0.0 for word in inside), default=None) if legible else 0.0
    words = (*before, replace(_word(glyphs, confidence), outline=outline), *after)
    text, problem = " ".join(word.text for word in words), line.problem if line.text else None
    return replace(line, text=text, words=words, alternatives=(), problem=problem)


def _word(glyphs: tuple[Glyph, ...], confidence: float | None) -> Word:
    first, last = glyphs[0].outline, glyphs[-1].outline
    text = normalize("NFC", "".join(glyph.text for glyph in glyphs))
    return Word(text=text, outline=(last[0], first[1], first[2], last[3]), confidence=confidence, glyphs=glyphs)
