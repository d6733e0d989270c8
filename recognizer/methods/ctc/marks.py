"""Reads vowel marks apart from the letters, so that their many variants do not crowd letters out of the beam."""

import functools
import unicodedata
from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats
from mistara.lm.search.align import align, as_blanks
from mistara.lm.search.guide import PASSES, Guide
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.normalise import is_mark


@dataclass(frozen=True, slots=True, eq=False)
class Unmarked:
    scores: Floats
    """A line's log probabilities, with each mark counted as a blank."""
    marks: list[int]
    chances: Floats
    """Frames by marks."""
    alphabet: Alphabet

    def with_marks(self, letters: list[int]) -> list[int]:
        """Each letter gets the marks that are likelier than not before the next one begins."""
        starts, labels = [*align(self.scores, letters)[:, 0], len(self.scores)], list[int]()
        for letter, start, end in zip(letters, starts, starts[1:], strict=False):
            labels.append(letter)
            if self.alphabet.characters[letter - 1].isalpha():
                labels += self._likely(self.chances[start + 1 : end])
        return labels

    def _likely(self, chances: Floats) -> list[int]:
        """Marks that are rivals add up to one being there, and the likeliest is taken."""
        if np.prod(1 - chances.sum(axis=1)) > 0.5:
            return []
        present = 1 - np.prod(1 - chances, axis=0)
        first, *others = np.argsort(-present)[: len(chances)]
        return [self.marks[index] for index in sorted([first, *(each for each in others if present[each] > 0.5)])]


def unmarked(scores: Floats, alphabet: Alphabet, guide: Guide) -> Unmarked | None:
    """None where there are no marks, or the language model knows them all and so helps with them."""
    if not (marks := [label for label in _marks(alphabet) if guide.first.tokens[label] == PASSES]):
        return None
    return Unmarked(as_blanks(scores, marks), marks, np.exp(scores[:, marks]), alphabet)


@functools.lru_cache(4)
def _marks(alphabet: Alphabet) -> list[int]:
    """In the order that NFC gives them on one letter."""
    labels = (label for label, character in enumerate(alphabet.characters, 1) if is_mark(character))
    return sorted(labels, key=lambda label: unicodedata.combining(alphabet.characters[label - 1]))
