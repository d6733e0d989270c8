"""Writes running text line by line, in one font and one hand."""

from collections import deque

import numpy as np

from mistara.base.errors import unusable
from mistara.lm.text.order import Direction
from mistara.train.synth.fonts import Font
from mistara.train.synth.hand import Hand
from mistara.train.synth.line import DrawnLine, draw_line
from mistara.train.synth.text import Corpus

_TRIES = 50


class Scribe:
    """Words that the font cannot write are left out, of the text as well as the image."""

    def __init__(
        self,
        corpus: Corpus,
        font: Font,
        hand: Hand,
        rng: np.random.Generator,
        direction: Direction,
        start: int | None = None,
    ) -> None:
        self._corpus, self._font, self._hand, self._rng, self._direction = corpus, font, hand, rng, direction
        self._words: deque[tuple[str, float]] = deque()
        self._place = corpus.random_place(rng) if start is None else start

    def __call__(self, width: float, em: float) -> tuple[DrawnLine, str]:
        for _ in range(_TRIES):
            words: list[str] = []
            used = 0.0
            while self._refill() and (not words or used + self._words[0][1] / 2 < width / em):
                word, advance = self._words.popleft()
                words.append(word)
                used += advance + self._hand.word_gap
            if drawn := draw_line(" ".join(words), self._font, self._hand, self._rng, em, self._direction):
                return drawn, drawn.text
        raise unusable(self._font.path, "the font cannot write the corpus")

    def _refill(self) -> bool:
        for _ in range(_TRIES):
            if self._words:
                return True
            words, self._place = self._corpus.words_at(self._place, 100)
            for word in words:
                if self._font.characters.issuperset(word) and (glyphs := self._font.shape(word, self._direction)):
                    self._words.append((word, sum(glyph.advance for glyph in glyphs)))
        return False
