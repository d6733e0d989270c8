"""Scores whole lines with a model's BLSTM-CTC network."""

from pathlib import Path

import numpy as np

from mistara.base.arrays import Floats
from mistara.base.errors import unusable
from mistara.lm.search.align import best_path
from mistara.recognizer.config import LineConfig
from mistara.recognizer.line.ctc_search import CtcScores
from mistara.recognizer.line.features import network_inputs
from mistara.recognizer.line.normalise import FRAME, HEIGHT
from mistara.recognizer.line.view import LineView
from mistara.recognizer.model import DESCRIPTION, NETWORK, ModelInfo
from mistara.recognizer.runtime import Network

MOST_DOUBT = 3.0


class CtcMethod:
    def __init__(self, folder: Path, info: ModelInfo, config: LineConfig) -> None:
        self._network, self._alphabet = Network(folder / NETWORK), info.codec
        blank = network_inputs(np.zeros((HEIGHT, 4 * FRAME), np.float32), info.direction)
        if self.scores(*blank).shape[1] != len(self._alphabet):
            raise unusable(folder / NETWORK, f"its outputs do not match the alphabet of {DESCRIPTION}")

    def scores(self, scan: Floats, gravity: Floats) -> Floats:
        """Log probabilities: frames by labels."""
        return self._network.run(line=scan[None], gravity=gravity[None])[:, 0]

    def score(self, view: LineView) -> CtcScores:
        return CtcScores(self.scores(view.scan, view.gravity), self._alphabet)

    def doubt(self, view: LineView) -> float:
        return doubt_of(self.scores(view.scan, view.gravity))


def doubt_of(scores: Floats) -> float:
    """How far the best path falls short of certainty, in nats for each letter."""
    return min(-float(scores.max(axis=1).sum()) / max(len(best_path(scores)), 0.1), MOST_DOUBT)
