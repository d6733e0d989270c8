"""Endless supplies of training lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mistara.base.arrays import Floats
from mistara.lm.text.normalise import TextRule, is_sign, normalise
from mistara.lm.text.order import Direction
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.line.normalise import ink_of
from mistara.train.core.recipe import SourceRecipe
from mistara.train.synth.fonts import Font
from mistara.train.synth.hand import random_hand
from mistara.train.synth.line import draw_line
from mistara.train.synth.text import Corpus, as_scribes_write, with_extras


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
        return Example(ink_of(line.grey()), line.text)


@dataclass(frozen=True, slots=True)
class DrawnLines:
    corpus: Corpus
    fonts: Sequence[Font]
    recipe: SourceRecipe
    direction: Direction

    def draw(self, rng: np.random.Generator) -> Example | None:
        recipe, font = self.recipe, self.fonts[int(rng.integers(len(self.fonts)))]
        hand, length = random_hand(rng, recipe.written, self.corpus.cursive), line_length(rng)
        choose = self.corpus.nonsense if rng.random() < recipe.nonsense else self.corpus.words
        text = " ".join(choose(rng, round(length * (1.7 if recipe.pointed else 1))))
        for change in recipe.changes:
            text = change.apply(text, rng)
        if recipe.pointed and not (rng.random() < recipe.pointed and font.characters.issuperset(text)):
            text = normalise(text, TextRule(keep_marks=False))
        words = as_scribes_write(text.split()) if hand.dots_wander and rng.random() < 0.6 else text.split()
        words = [
            "".join(c for c in word if c in font.characters or not is_sign(c))
            for word in with_extras(words, rng, recipe.extras)
        ]
        text = " ".join(word for word in words if word and font.characters.issuperset(word))
        drawn = draw_line(text, font, hand, rng, direction=self.direction)
        return Example(drawn.ink, drawn.text) if drawn else None
