"""Endless supplies of training lines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from mistara.base.arrays import Floats
from mistara.lm.text.normalise import is_mark, is_sign, strip_marks
from mistara.lm.text.order import Direction
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.line.normalise import dark_on_light, ink_of
from mistara.train.core.recipe import SourceRecipe
from mistara.train.synth.band.habits import random_band
from mistara.train.synth.band.line import draw_band
from mistara.train.synth.fonts import Font
from mistara.train.synth.hand import Hand, calligrapher, random_hand
from mistara.train.synth.insertions import reference
from mistara.train.synth.line import draw_line
from mistara.train.synth.text import Corpus, as_scribes_write, partly_vowelled, with_extras


@dataclass(frozen=True, slots=True)
class Example:
    ink: Floats
    text: str


class Source(Protocol):
    def draw(self, rng: np.random.Generator) -> Example | None:
        """A line that depends on `rng` alone, or None when this try came to nothing."""


def line_length(rng: np.random.Generator) -> int:
    """Characters in a made-up line. Some are as short as a catchword."""
    return int(rng.integers(1, 12) if rng.random() < 0.1 else rng.integers(18, 56))


@dataclass(frozen=True, slots=True)
class RealLines:
    lines: Sequence[TruthLine]

    def draw(self, rng: np.random.Generator) -> Example:
        line = self.lines[int(rng.integers(len(self.lines)))]
        return Example(ink_of(dark_on_light(line.grey())), line.text)


@dataclass(frozen=True, slots=True)
class DrawnLines:
    corpus: Corpus
    fonts: Sequence[Font]
    recipe: SourceRecipe
    direction: Direction
    latin: Corpus | None = None
    latin_fonts: Sequence[Font] = ()

    def draw(self, rng: np.random.Generator) -> Example | None:
        recipe, font = self.recipe, self.fonts[int(rng.integers(len(self.fonts)))]
        if recipe.banded and rng.random() < recipe.banded:
            drawn = draw_band(self._text(font, rng), font, random_band(rng), rng)
            return Example(drawn.ink, drawn.text) if drawn else None
        latin = self.latin_fonts[int(rng.integers(len(self.latin_fonts)))] if self.latin_fonts else None
        hand = self._hand(rng)
        words = self._text(font, rng).split()
        words = as_scribes_write(words) if hand.dots_wander and rng.random() < 0.6 else words
        words = [
            word if latin and word.isascii() else "".join(c for c in word if c in font.characters or not is_sign(c))
            for word in with_extras(words, rng, recipe.extras, recipe.numbers)
        ]
        words = [word for word in words if word and any(f and f.characters.issuperset(word) for f in (font, latin))]
        if self.latin:
            words = self._with_reference(words, self.latin, rng)
        # Scribes mix the forms of several styles, so a line's first words must not tell how the rest will look.
        second = self.fonts[int(rng.integers(len(self.fonts)))] if hand.nib and rng.random() < 0.5 else None
        drawn = draw_line(" ".join(words), font, hand, rng, direction=self.direction, latin=latin, second=second)
        return Example(drawn.ink, drawn.text) if drawn else None

    def _hand(self, rng: np.random.Generator) -> Hand:
        """It gives no letter the shape of one that the language has beside it."""
        recipe = self.recipe
        if recipe.calligraphic and rng.random() < recipe.calligraphic:
            hand = calligrapher(rng)
        else:
            hand = random_hand(rng, recipe.written, self.corpus.cursive)
        shapes = tuple(pair for pair in hand.shapes if pair[1] not in self.corpus.usual)
        return replace(hand, shapes=shapes, vowels=0 if recipe.pointed else hand.vowels)

    def _text(self, font: Font, rng: np.random.Generator) -> str:
        recipe, length = self.recipe, line_length(rng)
        if rng.random() < recipe.nonsense:
            text = " ".join(self.corpus.nonsense(rng, length))
        else:
            text = " ".join(self.corpus.words(rng, round(length * (1.7 if recipe.pointed else 1))))
        for change in recipe.changes:
            text = change.apply(text, rng)
        if not recipe.pointed:
            return text
        if rng.random() >= recipe.pointed or not font.characters.issuperset(c for c in text if is_mark(c)):
            return strip_marks(text)
        return text if rng.random() < 0.65 else partly_vowelled(text, rng.uniform(0.1, 0.9), rng)

    @staticmethod
    def _with_reference(words: list[str], latin: Corpus, rng: np.random.Generator) -> list[str]:
        if rng.random() < 0.2:
            return [reference(latin.words(rng, line_length(rng) // 2), rng)]
        words, place = words[:3], int(rng.integers(4))
        return [*words[:place], reference(latin.words(rng, int(rng.integers(3, 20))), rng), *words[place:]]
