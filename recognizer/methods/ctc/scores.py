"""Turns a line's CTC scores into a reading with positions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.lm.search.align import align, runs_of
from mistara.lm.search.beam import Hypothesis
from mistara.lm.text.alphabet import BLANK, Alphabet, frames_needed
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.language import Choice
from mistara.recognizer.decode.reading import Reading
from mistara.recognizer.line.normalise import FRAME
from mistara.recognizer.methods.ctc.marks import unmarked

_FIRM_REACH = 8.0  # a word list, or a guide at a fixed weight, can bring back a letter that the network hardly saw
_SURE = 0.045  # the rivalry below which a quarter of the beam finds the same, and the rescorer gains little
_NARROWEST = 8  # the least of the beam that is kept
_WIDEST_GLYPH = 3.0  # frames to each side of where it was read


@dataclass(frozen=True, eq=False)
class CtcScores:
    scores: Floats
    """Log probabilities: frames in scan order, by labels."""
    alphabet: Alphabet
    marks: Floats | None = None
    """Frames by the model's vowel marks: the chance that the letter there has each."""
    widening: float = 1
    """The columns that were read for each of the view's."""
    by_student: bool = False
    """But for single places."""

    @cached_property
    def path(self) -> Ints:
        """The likeliest label of each frame."""
        return self.scores.argmax(axis=1)

    @cached_property
    def path_scores(self) -> Floats:
        return self.scores[np.arange(len(self.path)), self.path]

    @cached_property
    def runs(self) -> Ints:
        return runs_of(self.path)

    @cached_property
    def rivals(self) -> tuple[Floats, float]:
        """The probability of each frame's best rival, and that of all rivals together.

        The blank is no rival, and nor are the best path's labels at the frame and beside it.
        """
        path, rivals, frames = self.path, np.exp(self.scores), np.arange(len(self.scores))
        rivals[frames, path] = rivals[frames[1:], path[:-1]] = rivals[frames[:-1], path[1:]] = rivals[:, BLANK] = 0
        return rivals.max(axis=1), float(rivals.sum())

    @property
    def rivalry(self) -> float:
        """The rivals' probability for each letter. Unlike uncertainty, it leaves out doubt of where a letter lies."""
        return self.rivals[1] / max(len(self.runs), 0.1)

    @cached_property
    def unsureness(self) -> float:
        """How far the letters of the best path fall short of certainty at their peaks, in nats for each."""
        letters = np.where(self.path == BLANK, -np.inf, self.path_scores)
        return -float(np.maximum.reduceat(letters, self.runs[:, 0]).mean()) if len(self.runs) else 0.0

    def first_labels(self) -> list[int]:
        return self.path[self.runs[:, 0]].tolist()

    def search(self, choice: Choice, config: SearchConfig) -> Reading:
        hypotheses = self.hypotheses(choice, config)
        labels = self.alphabet.tidy(hypotheses[0].labels)
        if choice.rescorer and self.rivalry >= _SURE:
            labels, hypotheses = revised([self], labels, hypotheses, hypotheses, choice)
        return self.reading(labels, hypotheses)

    def hypotheses(self, choice: Choice, config: SearchConfig) -> list[Hypothesis]:
        plain = unmarked(self.scores, self.alphabet, choice.guide)
        read = CtcScores(plain.scores, self.alphabet) if plain else self
        guide = choice.guide_for(read.unsureness)
        is_firm = guide.listed is not None or (choice.fit is None and guide.weight > 0)
        width = config.beam
        if choice.fit is not None and not is_firm and read.rivalry < _SURE:
            width = min(width, max(width // 4, _NARROWEST, config.alternatives + 1))
        found = choice.decoder(read.scores, guide, width, max(config.reach, _FIRM_REACH * is_firm))
        return [Hypothesis(plain.with_marks(each.labels), each.score) for each in found] if plain else found

    def reading(self, labels: list[int], hypotheses: list[Hypothesis]) -> Reading:
        """Forced alignment gives each label its columns, its sureness and its marks."""
        if not labels:
            return Reading("ctc", labels, [], [], hypotheses)
        spans = self.runs if labels == self.first_labels() else align(self.scores, labels)
        starts, ends = spans[:, 0], spans[:, 1]
        frames = np.minimum(starts[:, None] + np.arange((ends - starts).max()), ends[:, None] - 1)
        chances = self.scores[frames, np.array(labels)[:, None]]
        peaks = np.arange(len(labels)), chances.argmax(axis=1)
        columns = _columns((starts + ends) / 2, len(self.scores), FRAME / self.widening)
        marks = None if self.marks is None else self.marks[frames[peaks]]
        return Reading("ctc", labels, columns, np.exp(chances[peaks]).tolist(), hypotheses, marks)


def revised(
    views: Sequence[CtcScores], best: list[int], kept: list[Hypothesis], found: Iterable[Hypothesis], choice: Choice
) -> tuple[list[int], list[Hypothesis]]:
    """The best reading and those that are kept, after the best has taken what is better in any that was found."""
    if not choice.revises:
        return best, kept
    from mistara.lm.search.edits import Revision  # easy lines never need it

    guide, tidy = choice.guide_for(fmean(view.unsureness for view in views)), views[0].alphabet.tidy
    revision = Revision(best, (tidy(each.labels) for each in found), [view.scores for view in views], guide)
    rescorer = choice.rescorer() if choice.rescorer and guide.weight else None
    if rescorer and choice.language in rescorer.info.languages:
        labels = tidy(rescorer.revised(choice.language, revision))
    else:
        labels = tidy(revision.revised())
    if labels == best or frames_needed(labels) > len(views[0].scores):
        return best, kept
    return labels, [Hypothesis(labels, kept[0].score), *(each for each in kept if each.labels != labels)]


def _columns(middles: Floats, frames: int, frame: float) -> list[tuple[int, int]]:
    """CTC marks a moment in each letter, not its edges. A letter reaches halfway to its neighbours."""
    halfway, bounds = (middles[1:] + middles[:-1]) / 2, np.add.outer((-_WIDEST_GLYPH, _WIDEST_GLYPH), middles)
    bounds[0, 1:], bounds[1, :-1] = np.maximum(bounds[0, 1:], halfway), np.minimum(bounds[1, :-1], halfway)
    return list(
        zip(*np.minimum(np.maximum(bounds * frame, 0), round(frames * frame) - 1).astype(int).tolist(), strict=True)
    )
