"""Reads a line at several sizes, takes the reading that lies nearest to them all, and revises it."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from mistara.base.arrays import Floats
from mistara.lm.search.beam import Hypothesis
from mistara.lm.text.alphabet import frames_needed
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.language import Choice
from mistara.recognizer.decode.reading import Reading
from mistara.recognizer.line.normalise import Zoom
from mistara.recognizer.methods.ctc.scores import CtcScores, revised

ZOOMS: tuple[Zoom, ...] = ((1.2, 1.12), (0.9, 0.88), (1.15, 0.94), (0.88, 1.05))
"""Of the further views, in the order in which they are added."""

_FROM_EACH = 12
_TEMPER = 0.7  # a beam is surer of its first reading than it should be


@dataclass(frozen=True, slots=True, eq=False)
class AugmentedScores:
    views: list[CtcScores]
    """Positions come from the first."""

    @property
    def scores(self) -> Floats:
        return self.views[0].scores

    @property
    def unsureness(self) -> float:
        return self.views[0].unsureness

    def first_labels(self) -> list[int]:
        return self.views[0].first_labels()

    def search(self, choice: Choice, config: SearchConfig) -> Reading:
        first, shares = self.views[0], dict[tuple[int, ...], float]()
        beams = [view.hypotheses(choice, config) for view in self.views]
        for found in (beam[:_FROM_EACH] for beam in beams):
            odds = np.exp(_TEMPER * (np.array([each.score for each in found]) - found[0].score))
            for each, share in zip(found, odds / odds.sum(), strict=True):
                if frames_needed(labels := tuple(first.alphabet.tidy(each.labels))) <= len(first.scores):
                    shares[labels] = shares.get(labels, 0) + float(share)
        readings = sorted(shares, key=lambda labels: -shares[labels])
        risks = cdist(readings, readings, scorer=Levenshtein.distance) @ np.array([shares[each] for each in readings])
        best = list(readings[int(risks.argmin())])
        hypotheses = [Hypothesis(list(each), float(np.log(shares[each] + 1e-30))) for each in readings]
        return first.reading(*revised(self.views, best, hypotheses, chain(*beams), choice))
