"""Sets words in handwritten letters or syllables, from a table that has one in each row."""

from collections import defaultdict
from collections.abc import Iterable

import cv2
import numpy as np

from mistara.lm.text.order import Direction
from mistara.lm.text.units import split
from mistara.recognizer.dataset.truth import TruthLine
from mistara.train.data.sources import Example, line_length
from mistara.train.synth.text import Corpus

_ROWS, _LETTER_ROWS = 72, 36


class LetterLines:
    """One document to a line. The corpus's words lose the syllables that the table lacks."""

    def __init__(self, letters: Iterable[TruthLine], corpus: Corpus, direction: Direction) -> None:
        hands: dict[str, dict[str, TruthLine]] = defaultdict(dict)
        for letter in letters:
            hands[letter.document][letter.text] = letter
        self._hands, self._corpus, self._direction = list(hands.values()), corpus, direction

    def draw(self, rng: np.random.Generator) -> Example | None:
        hand, length = self._hands[rng.integers(len(self._hands))], line_length(rng)
        if rng.random() < 0.5:
            words = [
                [piece for piece in split(word, "ligature") if piece in hand]
                for word in self._corpus.words(rng, length)
            ]
        else:
            words = [list(rng.choice(list(hand), rng.integers(1, 5))) for _ in range(length // 9 + 1)]
        words = [word for word in words if word]
        columns, gap, word_gap = [], rng.uniform(0, 5), rng.uniform(12, 30)
        for word in words:
            columns += [self._column(hand[piece], gap, rng) for piece in word]
            columns.append(np.zeros((_ROWS, int(word_gap * rng.uniform(0.8, 1.3))), np.float32))
        if not columns:
            return None
        ink = np.hstack(columns[::-1] if self._direction == "rtl" else columns)
        return Example(ink, " ".join(map("".join, words)))

    def _column(self, letter: TruthLine, gap: float, rng: np.random.Generator) -> np.ndarray:
        ink = 1 - letter.grey().astype(np.float32) / 255
        x, y, width, height = cv2.boundingRect((ink > 0.4).view(np.uint8))
        ink = ink[y : y + height, x : x + width] if width else ink
        rows = int(_LETTER_ROWS * rng.uniform(0.85, 1.2))
        ink = cv2.resize(ink, (max(ink.shape[1] * rows // len(ink), 1), rows), interpolation=cv2.INTER_AREA)
        above = (_ROWS - rows) // 2 + int(rng.integers(-2, 3))
        return np.pad(ink, ((above, _ROWS - rows - above), (0, int(gap * rng.uniform(0.3, 1.5)))))
