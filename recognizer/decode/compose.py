"""Composes a line of words and glyphs, with outlines and confidences, from a reading."""

import functools
import math
import re
import unicodedata
from dataclasses import replace

import numpy as np

from mistara.base.arrays import Floats
from mistara.lm.search.beam import Hypothesis
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.normalise import Spelling, respell
from mistara.lm.text.order import Direction, runs_against
from mistara.recognizer.decode.marks import bar_for, marks_of, with_marks
from mistara.recognizer.decode.reading import Reading
from mistara.recognizer.decode.well_formed import well_formed
from mistara.recognizer.document import Alternative, Glyph, Line, Outline, Word

_LEAST_SHARE = 0.003
_FAINTEST_MARK = 0.2
_WORD = re.compile("[^ ]+")


def compose(
    line: Line,
    reading: Reading,
    edges: Floats,
    alphabet: Alphabet,
    spelling: Spelling,
    alternatives: int,
    marks: str = "",
) -> Line:
    """`edges` are those of the view that was read. `marks` are those of the reading's head, if they are wanted."""
    (text, order), columns, sureness = _spelled(reading.labels, alphabet, spelling), reading.columns, reading.sureness
    if not text.strip():
        return replace(
            line, text="", words=(), alternatives=(), confidence=None, method=reading.method, problem="no letters"
        )
    mean, outlines = sum(sureness) / len(sureness), _outlines(edges, columns, alphabet.direction)
    confidences = np.minimum(sureness, 1.0).round(4).tolist()
    glyphs = [Glyph(text=c, outline=outlines[i], confidence=confidences[i]) for c, i in zip(text, order, strict=True)]
    readings, words = _readings(reading.hypotheses, alphabet, spelling), []
    rivals = [(set(other.split()), share) for other, share in readings.items()]
    for match in _WORD.finditer(text):
        own, spelled = order[match.start() : match.end()], _nfc(match[0])
        left, right = (outlines[max(own)], outlines[min(own)])[:: 1 if alphabet.direction == "rtl" else -1]
        agreeing = sum([share for other, share in rivals if spelled in other])
        words.append(
            Word(
                text=spelled,
                outline=(left[0], right[1], right[2], left[3]),
                confidence=_word_confidence(math.prod([sureness[i] for i in own]), agreeing, mean),
                glyphs=tuple(glyphs[match.start() : match.end()]),
            )
        )
    text = " ".join(word.text for word in words)
    others = (Alternative(text=t, probability=_rounded(p)) for t, p in readings.items() if t not in (text, ""))
    found = []
    if marks and reading.marks is not None and reading.marks.max() > _FAINTEST_MARK:
        bar = bar_for(reading.marks)
        possible = (reading.marks.sum(axis=1) >= bar).tolist()
        letters = ((letter, i) for letter, i in zip(text, order, strict=True) if letter != " ")
        found = [marks_of(letter, reading.marks[i], marks, bar) if possible[i] else [] for letter, i in letters]
    line = replace(
        line,
        text=text,
        words=tuple(words),
        confidence=_rounded(mean),
        alternatives=tuple(others)[:alternatives],
        method=reading.method,
        problem=None if line.method else line.problem,  # layout's flag stays, and an earlier reading's goes
    )
    return with_marks(line, found)


def _outlines(edges: Floats, columns: list[tuple[int, int]], direction: Direction) -> list[Outline]:
    """Of each label, clockwise from the top left."""
    sides = np.array(columns)[:, (1, 0, 0, 1) if direction == "rtl" else (0, 1, 1, 0)]
    numbers = iter(np.maximum(np.rint(edges[sides, (0, 0, 1, 1)]), 0).astype(int).ravel().tolist())
    points = zip(numbers, numbers, strict=True)
    return list(zip(points, points, points, points, strict=True))


def _spelled(labels: list[int], alphabet: Alphabet, spelling: Spelling) -> tuple[str, list[int]]:
    """Logical text, and for each character the index of its label."""
    text, order = alphabet.decode(labels)
    if len(kept := well_formed(text)) < len(text):
        text, order = "".join(text[index] for index in kept), [order[index] for index in kept]
    return respell(text, spelling), order


@functools.lru_cache(4)
def _awkward(alphabet: Alphabet) -> set[str]:
    """The characters that may be moved or left out. A reading without them is in logical order as it stands."""
    return {each for each in alphabet.characters if runs_against(each, alphabet.direction) or each >= "\u0900"}


def _nfc(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def _readings(hypotheses: list[Hypothesis], alphabet: Alphabet, spelling: Spelling) -> dict[str, float]:
    """Each text's share of the beam, largest first."""
    odds = np.exp(np.array([hypothesis.score for hypothesis in hypotheses]) - hypotheses[0].score)
    shares, characters = dict[str, float](), "\0" + alphabet.characters
    for hypothesis, share in zip(hypotheses, (odds / odds.sum()).tolist(), strict=True):
        if share >= _LEAST_SHARE:
            text = "".join([characters[label] for label in hypothesis.labels])
            if _awkward(alphabet).isdisjoint(text):
                text = respell(text, spelling)
            else:
                text = _spelled(alphabet.tidy(hypothesis.labels), alphabet, spelling)[0]
            text = _nfc(" ".join(text.split()))
            shares[text] = shares.get(text, 0) + share
    return dict(sorted(shares.items(), key=lambda pair: -pair[1]))


def _word_confidence(letters: float, agreeing: float, line: float) -> float:
    """Joins the network's product for the letters, the share of the beam that has the word, and the line's mean.

    The numbers come from a logistic regression on dev lines of print, modern hands and manuscripts.
    """
    odds = 0.071 * _odds(letters) ** 0.19 * _odds(agreeing) ** 0.29 * _odds(line) ** 1.09
    return _rounded(odds / (1 + odds))


def _odds(chance: float) -> float:
    chance = min(max(chance, 1e-4), 0.999)
    return chance / (1 - chance)


def _rounded(probability: float) -> float:
    return round(min(probability, 1.0), 4)
