"""Sets words in handwritten letters or syllables, from a table that has one in each row."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable

import cv2
import numpy as np

from mistara.base.arrays import Floats
from mistara.lm.text.order import Direction
from mistara.lm.text.units import split
from mistara.recognizer.dataset.truth import TruthLine
from mistara.train.data.sources import Example, line_length
from mistara.train.synth.text import Corpus

_ROWS, _LETTER_ROWS = 84, 36
# A Kannada consonant under another is a small copy of itself without its head, but for a few that have own shapes.
_CONJUNCT = re.compile("([ಕ-ಯಲ-ಹ])್([ಕ-ಣಥ-ಧಪ-ಭಳ-ಹ])([ಾ-ೌಂ]?)")


class LetterLines:
    """One document to a line. The corpus's words lose the syllables that the table lacks."""

    def __init__(self, letters: Iterable[TruthLine], corpus: Corpus, direction: Direction) -> None:
        hands: dict[str, dict[str, TruthLine]] = defaultdict(dict)
        for letter in letters:
            hands[letter.document][letter.text] = letter
        self._hands, self._corpus, self._direction = list(hands.values()), corpus, direction

    def draw(self, rng: np.random.Generator) -> Example | None:
        hand, length = self._hands[rng.integers(len(self._hands))], line_length(rng)
        if rng.random() < 0.7:
            words = [
                [piece for piece in split(word, "ligature") if all(part in hand for part in _parts(piece, hand))]
                for word in self._corpus.words(rng, length)
            ]
        else:
            words = [list(rng.choice(list(hand), rng.integers(1, 5))) for _ in range(length // 9 + 1)]
        words = [word for word in words if word]
        columns, gap, word_gap = [], rng.uniform(0, 4), rng.uniform(12, 30)
        for word in words:
            columns += [_column([hand[part] for part in _parts(piece, hand)], gap, rng) for piece in word]
            columns.append(np.zeros((_ROWS, int(word_gap * rng.uniform(0.8, 1.3))), np.float32))
        if not columns:
            return None
        ink = np.hstack(columns[::-1] if self._direction == "rtl" else columns)
        return Example(ink, " ".join(map("".join, words)))


def _parts(syllable: str, hand: Container[str]) -> list[str]:
    """The syllable, or else its first consonant with the vowel, and then its subscript."""
    match = _CONJUNCT.fullmatch(syllable)
    return [match[1] + match[3], match[2]] if match and syllable not in hand else [syllable]


def _column(parts: list[TruthLine], gap: float, rng: np.random.Generator) -> Floats:
    rows = int(_LETTER_ROWS * rng.uniform(0.85, 1.2))
    ink, above = _scaled(_ink(parts[0]), rows), (_ROWS - rows) // 2 + int(rng.integers(-2, 3))
    column = np.pad(ink, ((above, _ROWS - rows - above), (0, int(gap * rng.uniform(0.3, 1.5)))))
    for whole in map(_ink, parts[1:]):
        small = cv2.dilate(whole, np.ones((2, 2), np.uint8))[len(whole) // 4 :]
        small = _scaled(small, int(rows * rng.uniform(0.36, 0.48)))
        top, left = above + rows - int(rng.integers(0, 4)), int(min(ink.shape[1], rows) * rng.uniform(0.3, 0.8))
        column = np.pad(column, ((0, 0), (0, max(left + small.shape[1] - column.shape[1], 0))))
        place = column[top : top + len(small), left : left + small.shape[1]]
        np.maximum(place, small[: len(place)], out=place)
    return column


def _ink(letter: TruthLine) -> Floats:
    ink = 1 - letter.grey().astype(np.float32) / 255
    x, y, width, height = cv2.boundingRect((ink > 0.4).view(np.uint8))
    return ink[y : y + height, x : x + width] if width else ink


def _scaled(ink: Floats, rows: int) -> Floats:
    return np.asarray(cv2.resize(ink, (max(ink.shape[1] * rows // len(ink), 1), rows), interpolation=cv2.INTER_AREA))
