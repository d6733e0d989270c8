"""Composes a line of words and glyphs, with outlines and confidences, from a reading."""

import functools
import math
import unicodedata
from dataclasses import replace
from itertools import groupby

import numpy as np

from mistara.base.arrays import Floats
from mistara.lm.search.beam import Hypothesis
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.normalise import Spelling, respell
from mistara.lm.text.order import runs_against
from mistara.recognizer.decode.marks import bar_for, marks_of, with_marks
from mistara.recognizer.decode.reading import Reading
from mistara.recognizer.decode.well_formed import well_formed
from mistara.recognizer.document import Alternative, Glyph, Line, Outline, Word

_LEAST_SHARE = 0.003
_FAINTEST_MARK = 0.2
_POWERS = 0.19, 0.29, 1.09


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
    placed_letters = [(letter, index) for letter, index in zip(text, order, strict=True) if letter != " "]
    mean = sum(sureness) / len(sureness)
    corners = np.round(edges[np.array(columns)]).astype(int).clip(0).reshape(-1, 8).T.tolist()
    first_top, first_foot, last_top, last_foot = (list(zip(*corners[i : i + 2], strict=True)) for i in (0, 2, 4, 6))

    def outline(first: int, last: int) -> Outline:
        """From one label to another, clockwise from the top left."""
        if alphabet.direction == "rtl":
            return last_top[last], first_top[first], first_foot[first], last_foot[last]
        return first_top[first], last_top[last], last_foot[last], first_foot[first]

    readings, words = _readings(reading.hypotheses, alphabet, spelling), []
    rivals = [(set(other.split()), share) for other, share in readings.items()]
    for is_space, members in groupby(zip(text, order, strict=True), key=lambda member: member[0] == " "):
        if not is_space:
            placed = list(members)
            glyphs = tuple(
                Glyph(text=character, outline=outline(i, i), confidence=_rounded(sureness[i]))
                for character, i in placed
            )
            first, last = min(i for _, i in placed), max(i for _, i in placed)
            spelled = _nfc("".join(glyph.text for glyph in glyphs))
            agreeing = sum(share for other, share in rivals if spelled in other)
            words.append(
                Word(
                    text=spelled,
                    outline=outline(first, last),
                    confidence=_word_confidence(math.prod(sureness[i] for _, i in placed), agreeing, mean),
                    glyphs=glyphs,
                )
            )
    text = " ".join(word.text for word in words)
    others = (Alternative(text=t, probability=_rounded(p)) for t, p in readings.items() if t not in (text, ""))
    found = []
    if marks and reading.marks is not None and reading.marks.max() > _FAINTEST_MARK:
        bar = bar_for(reading.marks)
        found = [marks_of(letter, reading.marks[index], marks, bar) for letter, index in placed_letters]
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
    chances = (min(max(each, 1e-4), 0.999) for each in (letters, agreeing, line))
    odds = 0.071 * math.prod((each / (1 - each)) ** power for each, power in zip(chances, _POWERS, strict=True))
    return _rounded(odds / (1 + odds))


def _rounded(probability: float) -> float:
    return round(min(probability, 1.0), 4)
