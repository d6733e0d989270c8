"""Picks lines of text from a corpus."""

import functools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats
from mistara.base.errors import InputError, SettingsError
from mistara.base.settings import check_range
from mistara.lm.text.joining import LETTERS
from mistara.lm.text.normalise import is_mark, is_sign, strip_marks
from mistara.lm.text.units import split
from mistara.train.synth.insertions import number

_NO_HAMZA = str.maketrans("أإآ", "ااا")
_BRACKETS = ("()", "()", "[]", "«»", '""')


class Corpus:
    """Running words. A line may cross from one paragraph to the next."""

    def __init__(self, paragraphs: Iterable[str]) -> None:
        self._text = " ".join(" ".join(paragraphs).split()) + " "
        if not self._text.strip():
            raise InputError("the corpus holds no text")
        self.characters = frozenset(self._text)
        self.usual = frozenset(character for character, count in Counter(self._text[:50_000]).items() if count > 50)
        sample = [character for character in self._text[:5000] if character.isalpha()]
        self.cursive = 2 * sum(character in LETTERS for character in sample) > len(sample)

    @functools.cached_property
    def _pieces(self) -> tuple[list[str], Floats]:
        words = set(strip_marks(self._text[:4_000_000]).split())
        counts = Counter(piece for word in words for piece in split(word, "ligature") if piece[0].isalpha())
        pieces = sorted(counts)
        odds = np.cumsum([counts[piece] ** 0.35 for piece in pieces])
        return pieces, odds / odds[-1]

    def nonsense(self, rng: np.random.Generator, length: int) -> list[str]:
        """Words of the corpus's letters or syllables, rare ones too, which only the ink can tell."""
        (pieces, odds), words = self._pieces, list[str]()
        while sum(map(len, words)) + len(words) < length:
            words.append("".join(pieces[i] for i in np.searchsorted(odds, rng.random(rng.integers(1, 6)))))
        return words

    def words(self, rng: np.random.Generator, length: int) -> list[str]:
        """Whole words from a random place, of about `length` characters in all."""
        return self.words_at(self.random_place(rng), length)[0]

    def random_place(self, rng: np.random.Generator) -> int:
        return self._text.rfind(" ", 0, rng.integers(len(self._text))) + 1

    def words_at(self, start: int, length: int) -> tuple[list[str], int]:
        """The words, and the place after them. After the end comes the beginning."""
        end = self._text.find(" ", start + length) + 1 or len(self._text)
        return self._text[start:end].split(), end % len(self._text)


def partly_vowelled(text: str, share: float, rng: np.random.Generator) -> str:
    kept = rng.random(len(text)) < share
    return "".join(character for character, keep in zip(text, kept, strict=True) if keep or not is_mark(character))


def as_scribes_write(words: list[str]) -> list[str]:
    """Without the hamzas and punctuation that editors add."""
    return "".join(character for character in " ".join(words).translate(_NO_HAMZA) if not is_sign(character)).split()


@dataclass(frozen=True, slots=True)
class Change:
    """A spelling that the corpus lacks."""

    pattern: str
    """A regular expression."""
    to: str
    chance: float = 1.0

    def __post_init__(self) -> None:
        check_range("chance", self.chance, 0, 1)
        try:
            re.sub(self.pattern, self.to, "")
        except (re.error, IndexError) as error:
            raise SettingsError(f"the change of {self.pattern!r} to {self.to!r} is not valid: {error}") from error

    def apply(self, text: str, rng: np.random.Generator) -> str:
        return re.sub(self.pattern, lambda m: m.expand(self.to) if rng.random() < self.chance else m[0], text)


def with_extras(words: list[str], rng: np.random.Generator, extras: Sequence[str] | None, numbers: float) -> list[str]:
    """Add the numbers and brackets that corpora are short of. `extras` are sets of characters in place of digits."""
    words = list(words)
    if extras and rng.random() < 0.3:
        characters = extras[int(rng.integers(len(extras)))]
        word = "".join(rng.choice(list(characters), rng.integers(1, min(len(characters) // 3 + 2, 9))))
        words.insert(rng.integers(len(words) + 1), word)
    elif extras is None and rng.random() < numbers:
        for _ in range(1 + int(3 * numbers * rng.random())):
            words.insert(rng.integers(len(words) + 1), number(rng))
    if words and rng.random() < 0.12:
        index, pair = rng.integers(len(words)), _BRACKETS[rng.integers(len(_BRACKETS))]
        words[index] = pair[0] + words[index] + pair[1]
    return words
