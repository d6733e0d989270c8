"""Puts the vowel marks that a head has read on their letters, or takes all marks off a line."""

import unicodedata
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from rapidfuzz.distance import Levenshtein

from mistara.base.arrays import Floats
from mistara.lm.text.normalise import is_mark, strip_marks
from mistara.recognizer.document import Alternative, Glyph, Line, Word

_VOWELS = "\u064b\u064c\u064d\u064e\u064f\u0650\u0652"  # a letter has one of these at most
_MARKED_SHARES, _BARS = (0.08, 0.45), (0.8, 0.3)


def bar_for(chances: Floats) -> float:
    """The chance from which a mark is written: lower on a vowelled line, and higher on a bare one."""
    return float(np.interp((chances.max(axis=1) > 0.5).mean(), _MARKED_SHARES, _BARS))


def marks_of(letter: str, chances: Floats, marks: str, bar: float) -> list[tuple[str, float]]:
    """Those that the letter has, with their chances, in the order of NFC."""
    if chances.sum() < bar or unicodedata.bidirectional(letter) not in ("AL", "R") or not letter.isalpha():
        return []
    offered = list(zip(marks, chances.tolist(), strict=True))
    vowels = [pair for pair in offered if pair[0] in _VOWELS]
    found = [pair for pair in offered if pair[0] not in _VOWELS and pair[1] > max(bar, 0.5)]
    if 1 - np.prod([1 - chance for _, chance in vowels]) > bar:
        found.append(max(vowels, key=lambda pair: pair[1]))
    return sorted(found, key=lambda pair: unicodedata.combining(pair[0]))


def with_marks(line: Line, found: Sequence[list[tuple[str, float]]]) -> Line:
    """`found` has the marks of each glyph. An alternative gets them on the letters that it shares with the line."""
    if not any(found):
        return line
    remaining, words, carried = iter(found), [], list[str]()
    for word in line.words:
        glyphs = []
        for glyph, marks in zip(word.glyphs, remaining, strict=False):
            glyphs += [glyph, *(Glyph(text=m, outline=glyph.outline, confidence=round(p, 4)) for m, p in marks)]
            carried.append("".join(mark for mark, _ in marks))
        words.append(_spelt(word, glyphs))
        carried.append("")
    bare = " ".join("".join(glyph.text for glyph in word.glyphs) for word in line.words)

    def marked(other: Alternative) -> Alternative:
        letters = list(other.text)
        for source, target, size in Levenshtein.editops(bare, other.text).as_matching_blocks():
            for offset in range(size):
                letters[target + offset] += carried[source + offset]
        return replace(other, text="".join(letters))

    return _rewritten(line, words, [marked(each) for each in line.alternatives])


def without_marks(line: Line) -> Line:
    """For a model that has marks in its alphabet."""
    if strip_marks(line.text) == line.text:
        return line
    words = [_spelt(word, [glyph for glyph in word.glyphs if not is_mark(glyph.text)]) for word in line.words]
    others = {strip_marks(each.text): each.probability for each in reversed(line.alternatives)}
    others.pop(strip_marks(line.text), None)
    kept = [Alternative(text=text, probability=chance) for text, chance in sorted(others.items(), key=lambda p: -p[1])]
    return _rewritten(line, [word for word in words if word.text], kept)


def _spelt(word: Word, glyphs: list[Glyph]) -> Word:
    return replace(word, text=unicodedata.normalize("NFC", "".join(each.text for each in glyphs)), glyphs=tuple(glyphs))


def _rewritten(line: Line, words: list[Word], alternatives: list[Alternative]) -> Line:
    return replace(
        line, text=" ".join(word.text for word in words), words=tuple(words), alternatives=tuple(alternatives)
    )
