"""Endless supplies of training lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mistara.base.arrays import Floats
from mistara.recognizer.formats.truth import TruthLine
from mistara.recognizer.line.normalise import ink_of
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
    written: float

    def draw(self, rng: np.random.Generator) -> Example | None:
        font, hand = self.fonts[int(rng.integers(len(self.fonts)))], random_hand(rng, self.written)
        words = self.corpus.words(rng, line_length(rng))
        if hand.unrest and rng.random() < 0.6:
            words = as_scribes_write(words)
        text = " ".join(word for word in with_extras(words, rng) if font.characters.issuperset(word))
        drawn = draw_line(text, font, hand, rng)
        return Example(drawn.ink, text) if drawn else None
