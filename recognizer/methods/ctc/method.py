"""Scores whole lines with a model's BLSTM-CTC network."""

import re
from pathlib import Path

import numpy as np

from mistara.base.arrays import Floats
from mistara.base.errors import unusable
from mistara.lm.search.align import best_path
from mistara.lm.text.alphabet import BLANK
from mistara.recognizer.config import LineConfig
from mistara.recognizer.line.features import network_inputs
from mistara.recognizer.line.normalise import FRAME, HEIGHT, sample, zoomed
from mistara.recognizer.line.view import LineView
from mistara.recognizer.methods.ctc.consensus import ZOOMS, AugmentedScores
from mistara.recognizer.methods.ctc.scores import CtcScores
from mistara.recognizer.model import DESCRIPTION, NETWORK, STUDENT_NETWORK, ModelInfo
from mistara.recognizer.runtime import Network

MOST_DOUBT = 3.0
_PARTED_DIGITS = re.compile(r"\d +\d")
_SPACE_FAVOUR = 2.0  # nats; the search may add that much
_EASY = {"auto": 0.045, "quick": 0.13}  # the rivalry up to which the quick network's reading stands
_HARD = 0.1  # the rivalry from which further views gain anything


class CtcMethod:
    """A model may have a quick network too. The full one then reads only the lines that it is unsure of."""

    def __init__(self, folder: Path, info: ModelInfo, config: LineConfig) -> None:
        self._folder, self._alphabet, self._config = folder, info.codec, config
        self._full = self._open(NETWORK)
        self._quick = self._open(STUDENT_NETWORK) if info.quick and config.network != "full" else None
        self._first = self._quick or self._full

    def _open(self, name: str) -> Network:
        network = Network(self._folder / name)
        blank = network_inputs(np.zeros((HEIGHT, 4 * FRAME), np.float32), self._alphabet.direction)
        if _run(network, *blank).shape[1] != len(self._alphabet):
            raise unusable(self._folder / name, f"its outputs do not match the alphabet of {DESCRIPTION}")
        return network

    def scores(self, scan: Floats, gravity: Floats) -> Floats:
        """Log probabilities: frames by labels."""
        scores = _run(self._first, scan, gravity)
        if self._quick and (rivalry(scores) > _EASY[self._config.network] or self._parts_digits(scores)):
            return _run(self._full, scan, gravity)
        return scores

    def _parts_digits(self, scores: Floats) -> bool:
        """The quick network takes the room round a narrow digit for a space, which would reorder the number."""
        characters, spaced = self._alphabet.characters, scores.copy()
        spaced[:, characters.find(" ") + 1] += _SPACE_FAVOUR
        return bool(_PARTED_DIGITS.search("".join([characters[label - 1] for label in best_path(spaced)])))

    def score(self, view: LineView) -> CtcScores | AugmentedScores:
        first = CtcScores(self.scores(view.scan, view.gravity), self._alphabet)
        if self._config.views == 1 or rivalry(first.scores) < _HARD:
            return first
        lines = (sample(view.ink, zoomed(view.frame, zoom)) for zoom in ZOOMS[: self._config.views - 1])
        inputs = (network_inputs(line, self._alphabet.direction) for line in lines)
        return AugmentedScores([first, *(CtcScores(_run(self._full, *each), self._alphabet) for each in inputs)])

    def doubt(self, view: LineView) -> float:
        return uncertainty_of(_run(self._first, view.scan, view.gravity))


def _run(network: Network, scan: Floats, gravity: Floats) -> Floats:
    return network.run(line=scan[None], gravity=gravity[None])[:, 0]


def rivalry(scores: Floats) -> float:
    """The probability, for each letter, that goes to letters which the best path does not have near that frame.

    Unlike doubt, it leaves out a network's indecision about where a letter lies.
    """
    best, frames = scores.argmax(axis=1), np.arange(len(scores))
    before, after = np.append(BLANK, best[:-1]), np.append(best[1:], BLANK)
    rivals = np.exp(scores)
    rivals[frames, np.stack([before, best, after])] = rivals[:, BLANK] = 0
    letters = int(np.count_nonzero((best != before) & (best != BLANK)))
    return float(rivals.sum()) / max(letters, 0.1)


def uncertainty_of(scores: Floats) -> float:
    """How far the best path falls short of certainty, in nats for each letter."""
    return min(-float(scores.max(axis=1).sum()) / max(len(best_path(scores)), 0.1), MOST_DOUBT)
