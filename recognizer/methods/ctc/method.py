"""Scores whole lines with a model's BLSTM-CTC network."""

import re
from pathlib import Path

import numpy as np

from mistara.base.arrays import Floats
from mistara.base.errors import unusable
from mistara.base.limits import LONGEST_LINE
from mistara.lm.search.align import best_path
from mistara.lm.text.alphabet import BLANK
from mistara.recognizer.config import LineConfig
from mistara.recognizer.line.features import network_inputs
from mistara.recognizer.line.normalise import FRAME, HEIGHT, ROOMY, Zoom, sample, zoomed
from mistara.recognizer.line.view import LineView
from mistara.recognizer.methods.ctc.consensus import ZOOMS, AugmentedScores
from mistara.recognizer.methods.ctc.scores import CtcScores
from mistara.recognizer.model import DESCRIPTION, NETWORK, STUDENT_NETWORK, ModelInfo, verified
from mistara.recognizer.runtime import Network

MOST_UNCERTAINTY = 3.0
_PARTED_DIGITS = re.compile(r"\d +\d")
_SPACE_FAVOUR = 2.0  # nats; the search may add that much
_EASY = {"auto": 0.045, "quick": 0.13, "full": 0.045}  # the rivalry up to which the quick network's reading stands
_HARD = 0.1  # the rivalry from which further views gain anything
_FEW_FRAMES = 70  # in a few words one wrong letter counts, and the full network costs little
_UNSURE_MARK, _MOST_UNSURE_MARKS = 0.25, 3
_LEAST_WIDENED, _MOST_WIDENED = 1.15, 2.0  # a dense line is read again, with more frames for each letter


class CtcMethod:
    """A model may have a student too. The full network then reads only the lines that the student is unsure of."""

    def __init__(self, folder: Path, info: ModelInfo, config: LineConfig) -> None:
        self._folder, self._info, self._alphabet, self._config = folder, info, info.codec, config
        self._full = self._open(NETWORK)
        self._student = self._open(STUDENT_NETWORK) if info.quick and config.network != "full" else None
        self._first = self._student or self._full

    def _open(self, name: str) -> Network:
        network = Network(verified(self._folder, name), self._config.device)
        blank = self._run(network, *network_inputs(np.zeros((HEIGHT, 4 * FRAME), np.float32), "ltr"))
        marks = 0 if blank.marks is None else blank.marks.shape[1]
        if (blank.scores.shape[1], marks) != (len(self._alphabet), len(self._info.marks)):
            raise unusable(self._folder / name, f"its outputs do not match the alphabet of {DESCRIPTION}")
        return network

    def _run(self, network: Network, scan: Floats, gravity: Floats, widening: float = 1) -> CtcScores:
        scores, *marks = (each[:, 0] for each in network.outputs(line=scan[None], gravity=gravity[None]))
        return CtcScores(scores, self._alphabet, 1 / (1 + np.exp(-marks[0].clip(-30))) if marks else None, widening)

    def scores(self, scan: Floats, gravity: Floats) -> Floats:
        """Log probabilities: frames by labels."""
        return self._read(scan, gravity).scores

    def _read(self, scan: Floats, gravity: Floats) -> CtcScores:
        first = self._run(self._first, scan, gravity)
        return self._run(self._full, scan, gravity) if self._student and not self._is_easy(first) else first

    def _is_easy(self, read: CtcScores) -> bool:
        rivals = rivalry(read.scores)
        if rivals > _EASY[self._config.network] or self._parts_digits(read.scores):
            return False
        if read.marks is None or self._config.network == "quick":
            return True
        if len(read.scores) < _FEW_FRAMES and rivals > _EASY["auto"] / 3:
            return False
        if not self._config.marks:
            return True
        chances = read.marks[read.scores.argmax(axis=1) != BLANK].max(axis=1)
        return int(np.sum((chances > _UNSURE_MARK) & (chances < 1 - _UNSURE_MARK))) < _MOST_UNSURE_MARKS

    def _parts_digits(self, scores: Floats) -> bool:
        """The quick network takes the room round a narrow digit for a space, which would reorder the number."""
        characters, spaced = self._alphabet.characters, scores.copy()
        spaced[:, characters.find(" ") + 1] += _SPACE_FAVOUR
        return bool(_PARTED_DIGITS.search("".join([characters[label - 1] for label in best_path(spaced)])))

    def score(self, view: LineView) -> CtcScores | AugmentedScores:
        first, widening = self._read(view.scan, view.gravity), 1.0
        rivals, frames = rivalry(first.scores), len(first.scores)
        if self._info.line_normalisation > 1 and rivals > _EASY[self._config.network]:
            widening = min(ROOMY * len(first.first_labels()) / frames, _MOST_WIDENED)
            if widening < _LEAST_WIDENED or frames * FRAME * widening > LONGEST_LINE:
                widening = 1.0
            else:
                first = self._zoomed(view, (widening, 1))
        if self._config.views == 1 or rivalry(first.scores) < _HARD:
            return first
        zooms = ((across * widening, down) for across, down in ZOOMS[: self._config.views - 1])
        return AugmentedScores([first, *(self._zoomed(view, zoom) for zoom in zooms)])

    def _zoomed(self, view: LineView, zoom: Zoom) -> CtcScores:
        line = sample(view.ink, zoomed(view.frame, zoom))
        return self._run(self._full, *network_inputs(line, self._alphabet.direction), line.shape[1] / len(view.edges))

    def uncertainty(self, view: LineView) -> float:
        return uncertainty_of(self._run(self._first, view.scan, view.gravity).scores)


def rivalry(scores: Floats) -> float:
    """The probability, for each letter, that goes to letters which the best path does not have near that frame.

    Unlike uncertainty, it leaves out a network's indecision about where a letter lies.
    """
    best, frames = scores.argmax(axis=1), np.arange(len(scores))
    before, after = np.append(BLANK, best[:-1]), np.append(best[1:], BLANK)
    rivals = np.exp(scores)
    rivals[frames, np.stack([before, best, after])] = rivals[:, BLANK] = 0
    letters = int(np.count_nonzero((best != before) & (best != BLANK)))
    return float(rivals.sum()) / max(letters, 0.1)


def uncertainty_of(scores: Floats) -> float:
    """How far the best path falls short of certainty, in nats for each letter."""
    return min(-float(scores.max(axis=1).sum()) / max(len(best_path(scores)), 0.1), MOST_UNCERTAINTY)
