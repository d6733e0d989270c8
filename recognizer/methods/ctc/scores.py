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
    marks: Floats | None = None
    """Frames by the model's vowel marks: the chance that the letter there has each."""
    widening: float = 1
    """The columns that were read for each of the view's."""

    def first_labels(self) -> list[int]:
        return best_path(self.scores)

    def search(self, choice: Choice, config: SearchConfig) -> Reading:
        hypotheses = self.hypotheses(choice, config)
        labels = self.alphabet.tidy(hypotheses[0].labels)
        return self.reading(labels, hypotheses)

    def hypotheses(self, choice: Choice, config: SearchConfig) -> list[Hypothesis]:
        plain = unmarked(self.scores, self.alphabet, choice.guide)
        scores = plain.scores if plain else self.scores
        guide = choice.guide_for(unsureness(scores))
        is_firm = guide.listed is not None or (choice.fit is None and guide.weight > 0)
        found = choice.decoder(scores, guide, config.beam, max(config.reach, _FIRM_REACH * is_firm))
        return [Hypothesis(plain.with_marks(each.labels), each.score) for each in found] if plain else found

    def reading(self, labels: list[int], hypotheses: list[Hypothesis]) -> Reading:
        """Forced alignment gives each label its columns, its sureness and its marks."""
        if not labels:
            return Reading("ctc", labels, [], [], hypotheses)
        spans = align(self.scores, labels)
        frames = np.minimum(spans[:, :1] + np.arange(np.diff(spans).max()), spans[:, 1:] - 1)
        chances = self.scores[frames, np.array(labels)[:, None]]
        peaks = frames[np.arange(len(labels)), chances.argmax(axis=1)]
        columns = _columns(spans.mean(axis=1), len(self.scores), FRAME / self.widening)
        marks = None if self.marks is None else self.marks[peaks]
        return Reading("ctc", labels, columns, np.exp(chances.max(axis=1)).tolist(), hypotheses, marks)


def unsureness(scores: Floats) -> float:
    """How far the letters of the best path fall short of certainty at their peaks, in nats for each."""
    best = scores.argmax(axis=1)
    runs = np.flatnonzero(np.diff(best, prepend=-1))
    peaks = np.maximum.reduceat(scores[np.arange(len(best)), best], runs)[best[runs] != BLANK]
    return -float(peaks.mean()) if len(peaks) else 0.0


def _columns(middles: Floats, frames: int, frame: float) -> list[tuple[int, int]]:
    """CTC marks a moment in each letter, not its edges. A letter reaches halfway to its neighbours."""
    halfway = (middles[1:] + middles[:-1]) / 2
    starts = np.maximum(np.concatenate([[0], halfway]), middles - _WIDEST_GLYPH)
    ends = np.minimum(np.concatenate([halfway, [np.inf]]), middles + _WIDEST_GLYPH)
    return [
        (a, b)
        for a, b in (np.stack([starts, ends], axis=1) * frame).clip(0, round(frames * frame) - 1).astype(int).tolist()
    ]
