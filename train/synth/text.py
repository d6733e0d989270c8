"""Picks lines of text from a corpus."""

import re
from collections.abc import Iterable

import numpy as np

from mistara.base.errors import InputError
from mistara.lm.text.normalise import ARABIC_DIGITS

_NO_HAMZA = str.maketrans("أإآ", "ااا")
_PUNCTUATION = re.compile(r"[^\w\s\u200c]")
_BRACKETS = ("()", "()", "[]", "«»", '""')


class Corpus:
    """Running words. A line may cross from one paragraph to the next."""

    def __init__(self, paragraphs: Iterable[str]) -> None:
        self._text = " ".join(" ".join(paragraphs).split()) + " "
        if not self._text.strip():
            raise InputError("the corpus holds no text")
        self.characters = frozenset(self._text)

    def words(self, rng: np.random.Generator, length: int) -> list[str]:
        """Whole words from a random place, of about `length` characters in all."""
        return self.words_at(self.random_place(rng), length)[0]

    def random_place(self, rng: np.random.Generator) -> int:
        return self._text.rfind(" ", 0, rng.integers(len(self._text))) + 1

    def words_at(self, start: int, length: int) -> tuple[list[str], int]:
        """The words, and the place after them. After the end comes the beginning."""
        end = self._text.find(" ", start + length) + 1 or len(self._text)
        return self._text[start:end].split(), end % len(self._text)


def as_scribes_write(words: list[str]) -> list[str]:
    """Without the hamzas and punctuation that editors add."""
    return _PUNCTUATION.sub("", " ".join(words).translate(_NO_HAMZA)).split()


def with_extras(words: list[str], rng: np.random.Generator) -> list[str]:
    """Add the numbers and brackets that corpora are short of."""
    words = list(words)
    if rng.random() < 0.2:
        number = str(rng.integers(10 ** rng.integers(1, 5)))
        words.insert(rng.integers(len(words) + 1), number.translate(ARABIC_DIGITS) if rng.random() < 0.75 else number)
    if words and rng.random() < 0.12:
        index, pair = rng.integers(len(words)), _BRACKETS[rng.integers(len(_BRACKETS))]
        words[index] = pair[0] + words[index] + pair[1]
    return words
