"""Turns a line's CTC scores into a reading with positions."""

from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats
from mistara.lm.search.align import align, best_path
from mistara.lm.search.beam import Hypothesis
from mistara.lm.text.alphabet import BLANK, Alphabet
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.language import Choice
from mistara.recognizer.decode.reading import Reading
from mistara.recognizer.line.normalise import FRAME
from mistara.recognizer.methods.ctc.marks import unmarked

_FIRM_REACH = 8.0  # a word list, or a guide at a fixed weight, can bring back a letter that the network hardly saw
_WIDEST_GLYPH = 3.0  # frames to each side of where it was read


@dataclass(frozen=True, slots=True, eq=False)
class CtcScores:
    scores: Floats
    """Log probabilities: frames in scan order, by labels."""
    alphabet: Alphabet

    def first_labels(self) -> list[int]:
        return best_path(self.scores)

    def search(self, choice: Choice, config: SearchConfig) -> Reading:
        hypotheses = self.hypotheses(choice, config)
        labels = self.alphabet.tidy(hypotheses[0].labels)
        return Reading("ctc", labels, *self.place(labels), hypotheses)

    def hypotheses(self, choice: Choice, config: SearchConfig) -> list[Hypothesis]:
        plain = unmarked(self.scores, self.alphabet, choice.guide)
        scores = plain.scores if plain else self.scores
        guide = choice.guide_for(unsureness(scores))
        is_firm = guide.listed is not None or (choice.fit is None and guide.weight > 0)
        found = choice.decoder(scores, guide, config.beam, max(config.reach, _FIRM_REACH * is_firm))
        return [Hypothesis(plain.with_marks(each.labels), each.score) for each in found] if plain else found

    def place(self, labels: list[int]) -> tuple[list[tuple[int, int]], list[float]]:
        """The columns and the sureness of each label, by forced alignment."""
        if not labels:
            return [], []
        spans = align(self.scores, labels)
        frames = np.minimum(spans[:, :1] + np.arange(np.diff(spans).max()), spans[:, 1:] - 1)
        sureness = np.exp(self.scores[frames, np.array(labels)[:, None]].max(axis=1)).tolist()
        return _columns(spans.mean(axis=1), len(self.scores) * FRAME), sureness


def unsureness(scores: Floats) -> float:
    """How far the letters of the best path fall short of certainty at their peaks, in nats for each."""
    best = scores.argmax(axis=1)
    runs = np.flatnonzero(np.diff(best, prepend=-1))
    peaks = np.maximum.reduceat(scores[np.arange(len(best)), best], runs)[best[runs] != BLANK]
    return -float(peaks.mean()) if len(peaks) else 0.0


def _columns(middles: Floats, width: int) -> list[tuple[int, int]]:
    """CTC marks a moment in each letter, not its edges. A letter reaches halfway to its neighbours."""
    halfway = (middles[1:] + middles[:-1]) / 2
    starts = np.maximum(np.concatenate([[0], halfway]), middles - _WIDEST_GLYPH)
    ends = np.minimum(np.concatenate([halfway, [np.inf]]), middles + _WIDEST_GLYPH)
    return [(a, b) for a, b in (np.stack([starts, ends], axis=1) * FRAME).clip(0, width - 1).astype(int).tolist()]
