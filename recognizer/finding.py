"""Finds a word or a phrase in a transcribed page, even where it was misread. See docs/editions.md."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from rapidfuzz.distance import Levenshtein

from mistara.base.errors import SettingsError
from mistara.lm.matching.pairing import WORD, Run, run_of
from mistara.lm.matching.spotting import spot
from mistara.lm.text.likeness import letters
from mistara.recognizer.document import ALIGNED, Line, Page, Word
from mistara.recognizer.io.words import with_words

Kind = Literal["exact", "alternative", "near", "part"]
LEAST_SCORE = 0.5
"""Whatever the reading or an alternative spells out has at least this score."""

# Log odds, fitted with those of `spot`.
_EXACT, _FOR_CONFIDENCE, _ALTERNATIVE, _PART_FOR_LENGTH = 1.3, 0.9, 2.8, 0.75
_USUAL_CONFIDENCE = 0.6  # of a word in a file that gives none


@dataclass(frozen=True, slots=True)
class Hit:
    score: float
    """Roughly the probability that the word stands there."""
    kind: Kind
    line: int
    """Its place in the page, from 0. A phrase that runs on is in the line where it begins."""
    words: tuple[Word, ...]


class Searchable:
    """A page as one run of letters, so that a phrase may go on in the next line."""

    def __init__(self, page: Page) -> None:
        self.lines = page.lines
        words = [(index, word) for index, line in enumerate(self.lines) for word in _words(line, page)]
        self.owners = [(index, word) for index, word in words for _ in letters(word.text)]
        self.sureness = np.array([each for _, word in words for each in _sureness(word)], float).clip(0, 1)
        text = " ".join(word.text for _, word in words)
        self.letters, self.run = letters(text), run_of(text)
        self.alternatives: list[tuple[str, str, range]] = []
        """The text and the letters of each, and the places of its line's letters."""
        start = 0
        for line in self.lines:
            own = range(start, start := start + len(letters(line.text)))
            if own and line.confidence is not None:  # or else it was edited since
                self.alternatives += ((other.text, letters(other.text), own) for other in line.alternatives)


class Query:
    def __init__(self, text: str, *, whole_word: bool = False, least_score: float = LEAST_SCORE) -> None:
        self._letters, self._run, self._whole_word, self._least = letters(text), run_of(text), whole_word, least_score
        if not self._letters:
            raise SettingsError(f"the query {text!r} has no letters or digits")

    def hits(self, page: Searchable) -> list[Hit]:
        """In the order of the page. No two share a letter."""
        found, taken = {}, np.zeros(len(page.letters), bool)
        for (start, end), (score, kind) in sorted(self._stretches(page).items(), key=_precedence):
            if start < end and not taken[start:end].any():
                taken[start:end], line = True, page.owners[start][0]
                if _is_checked(page.lines[line]):
                    score = {"exact": 1.0, "part": _lifted(1)}.get(kind, -1)
                if score >= self._least and not (kind == "part" and self._whole_word):
                    words = {id(word): word for index, word in page.owners[start:end] if index == line}
                    found[start] = Hit(round(score, 4), kind, line, tuple(words.values()))
        return [found[start] for start in sorted(found)]

    def _stretches(self, page: Searchable) -> dict[tuple[int, int], tuple[float, Kind]]:
        odds, starts = spot(self._run, page.run, page.sureness)
        ends = np.flatnonzero(odds >= _log_odds(self._least)).tolist()
        found: dict[tuple[int, int], tuple[float, Kind]] = {
            (int(starts[end]), end): (_probability(odds[end]), "near") for end in ends
        }
        for start, end, whole in self._in_alternatives(page):
            if whole:
                found[start, end] = _shown(odds[end] + _ALTERNATIVE), "alternative"
            elif not self._whole_word:
                found.setdefault((start, end), (LEAST_SCORE, "alternative"))
        for start, end, whole in self._spelt_out(page.letters, page.run):
            sure = _FOR_CONFIDENCE * _log_odds(float(np.mean([_confidence(w) for _, w in page.owners[start:end]])))
            score, kind = found.get((start, end), (0.0, "part"))
            if whole:
                found[start, end] = _shown(odds[end] + _EXACT + sure), "exact"
            else:  # it may yet be a whole word, whose space the reading lost
                apart = kind == "alternative" and score > LEAST_SCORE
                inside = _lifted(_probability(sure + _PART_FOR_LENGTH * math.log(end - start)))
                found[start, end] = max(score, inside), kind if apart else "part"
        return found

    def _spelt_out(self, spelt: str, reading: Run) -> Iterator[tuple[int, int, bool]]:
        """Where the query's letters stand, and whether as whole words."""
        start = -1
        while (start := spelt.find(self._letters, start + 1)) >= 0:
            breaks = reading.begins[start : (end := start + len(self._letters)) + 1] >= WORD
            whole, parted = bool(breaks[0] and breaks[-1]), (breaks & (self._run.begins < WORD)).any()
            if whole or (end - start > 2 and not parted):
                yield start, end, whole

    def _in_alternatives(self, page: Searchable) -> Iterator[tuple[int, int, bool]]:
        """The stretches of the reading for which an alternative has the query."""
        for text, spelt, own in page.alternatives:
            if self._letters in spelt:
                places = [
                    own[min(change.dest_start + step, max(change.dest_end - 1, change.dest_start), len(own) - 1)]
                    for change in Levenshtein.opcodes(spelt, page.letters[own.start : own.stop])
                    for step in range(change.src_end - change.src_start)
                ]
                for start, end, whole in self._spelt_out(spelt, run_of(text)):
                    yield places[start], places[end - 1] + 1, whole


def _precedence(stretch: tuple[tuple[int, int], tuple[float, Kind]]) -> tuple[bool, float]:
    score, kind = stretch[1]
    return kind not in ("exact", "part"), -score


def _is_checked(line: Line) -> bool:
    return line.confirmed or (line.method == ALIGNED and not line.problem)


def _words(line: Line, page: Page) -> tuple[Word, ...]:
    if line.outline:
        return with_words(line, page.direction).words
    return tuple(Word(text=text, outline=()) for text in line.text.split())


def _confidence(word: Word) -> float:
    return _USUAL_CONFIDENCE if word.confidence is None else word.confidence


def _sureness(word: Word) -> list[float]:
    """Of each of its letters."""
    guess = 1 - math.exp(-1 - 3 * _confidence(word))
    if "".join(glyph.text for glyph in word.glyphs) != word.text:
        return [guess] * len(letters(word.text))
    return [guess if each.confidence is None else each.confidence for each in word.glyphs for _ in letters(each.text)]


def _log_odds(probability: float) -> float:
    probability = min(max(probability, 0.001), 0.999)
    return math.log(probability / (1 - probability))


def _probability(odds: float) -> float:
    return 1 / (1 + math.exp(min(-odds, 50)))


def _shown(odds: float) -> float:
    return max(probability := _probability(odds), _lifted(probability))


def _lifted(probability: float) -> float:
    """Just above the least score, in their own order: for the unlikely, and for parts of words."""
    return LEAST_SCORE + probability / 25
