"""Scores whole lines with a model's BLSTM-CTC network."""

import re
from collections.abc import Generator, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import numpy as np

from mistara.base.arrays import Floats
from mistara.base.errors import unusable
from mistara.lm.search.align import best_path, collapsed
from mistara.recognizer.config import LineConfig
from mistara.recognizer.line.features import in_scan_order
from mistara.recognizer.line.normalise import FRAME, HEIGHT, NO_ZOOM, Zoom, sample, zoomed
from mistara.recognizer.line.view import LineView
from mistara.recognizer.line.widening import widening_for
from mistara.recognizer.methods.ctc.consensus import ZOOMS, AugmentedScores
from mistara.recognizer.methods.ctc.doubts import doubts_of, excerpt, patched
from mistara.recognizer.methods.ctc.networks import BatchedLineNetwork, LineNetwork
from mistara.recognizer.methods.ctc.scores import CtcScores
from mistara.recognizer.model import DESCRIPTION, NETWORK, STUDENT_NETWORK, ModelInfo
from mistara.recognizer.runtime import in_threads

LineScores = CtcScores | AugmentedScores
_Asking = Generator[Floats, CtcScores, LineScores]
"""Yields each image that the full network must read, and is sent its scores. So many lines can ask together."""

MOST_UNCERTAINTY = 3.0
_PARTED_DIGITS = re.compile(r"\d +\d")
_SPACE_FAVOUR = 2.0  # nats; the search may add that much
_FAINT_NON_JOINER = -3.5  # nats
# Rivalries: up to which a line is easy, from which the full network reads all of it, and from which it is read at
# further sizes.
_EASY, _LOST, _HARD = 0.045, 0.07, 0.1
_DOUBT, _DOUBT_IF_EASY = 0.2, 0.33  # from which a place is read again
_SAMPLE, _MISREAD = 8, 0.08  # lines, and the unsureness from which a first reading hides their language
_FEW_FRAMES = 70  # in a few words one wrong letter counts, and the full network costs little
_MARKED, _FEWEST_MARKED, _VOWELLED = 0.25, 3, 0.12  # a chance, a count and a share: the student reads marks poorly


class CtcMethod:
    """A model may have a student too. The full network then reads only the places that the student is unsure of."""

    def __init__(self, folder: Path, info: ModelInfo, config: LineConfig) -> None:
        self._folder, self._info, self._alphabet, self._config = folder, info, info.codec, config
        self._full = self._open(NETWORK)
        self._student = self._open(STUDENT_NETWORK) if info.quick and config.network != "full" else None
        self._first = self._student or self._full

    def _open(self, name: str) -> LineNetwork:
        kind = BatchedLineNetwork if self._config.device == "cuda" else LineNetwork
        network = kind(self._folder / name, self._info.checksums)
        ((scores, *marks),) = network.read([np.zeros((HEIGHT, 4 * FRAME), np.float32)])
        if (scores.shape[1], marks[0].shape[1] if marks else 0) != (len(self._alphabet), len(self._info.marks)):
            raise unusable(self._folder / name, f"its outputs do not match the alphabet of {DESCRIPTION}")
        return network

    def _read(self, network: LineNetwork, scans: Sequence[Floats]) -> list[CtcScores]:
        found = []
        for scores, *marks in network.read(scans):
            chances = 1 / (1 + np.exp(-marks[0].clip(-30))) if marks else None
            found.append(CtcScores(scores, self._alphabet, chances, by_student=network is self._student))
        return found

    def scores(self, scan: Floats) -> Floats:
        """Log probabilities at the size that is given: frames by labels."""
        (first,) = self._read(self._first, [scan])
        if self._student and self._serves(first):
            return self._answered([self._mended(first, scan)])[0].scores
        return (self._read(self._full, [scan])[0] if self._student else first).scores

    def score(self, view: LineView) -> LineScores:
        return self._together([view])[0]

    def score_all(self, views: Sequence[LineView]) -> list[LineScores]:
        return self._together(views) if self._config.device == "cuda" else in_threads(self.score, views)

    def _together(self, views: Sequence[LineView]) -> list[LineScores]:
        firsts = self._read(self._first, [view.scan for view in views])
        return self._answered([self._refined(first, view) for first, view in zip(firsts, views, strict=True)])

    def _answered(self, lines: Sequence[_Asking]) -> list[LineScores]:
        """In rounds, in each of which the full network reads one image for every line that still asks."""
        done: dict[int, LineScores] = {}
        answers: dict[int, CtcScores | None] = dict.fromkeys(range(len(lines)))
        while answers:
            asked = {}
            for index, answer in answers.items():
                try:
                    asked[index] = next(lines[index]) if answer is None else lines[index].send(answer)
                except StopIteration as end:
                    done[index] = end.value
            answers = dict(zip(asked, self._read(self._full, list(asked.values())), strict=True))
        return [done[index] for index in range(len(lines))]

    def _refined(self, first: CtcScores, view: LineView) -> _Asking:
        """The first reading counts the letters, so that the full network gets a dense line widened at once."""
        widening = self._widening(first)
        if self._student and self._serves(first) and (widening == 1 or self._config.network == "quick"):
            return (yield from self._mended(first, view.scan))
        if self._student or widening > 1:
            first = yield from self._zoomed(view, (widening, 1))
        if self._config.views == 1 or first.rivalry < _HARD:
            return first
        views = [first]
        for across, down in ZOOMS[: self._config.views - 1]:
            views.append((yield from self._zoomed(view, (across * widening, down))))
        return AugmentedScores(views)

    def _mended(self, first: CtcScores, scan: Floats) -> _Asking:
        if self._config.network == "quick":
            return first
        doubtful = doubts_of(first) > (_DOUBT if first.rivalry > _EASY else _DOUBT_IF_EASY)
        return patched(first, (yield excerpt(scan, doubtful)), doubtful) if doubtful.any() else first

    def _serves(self, read: CtcScores) -> bool:
        """Whether the student's reading can stand, but for single places."""
        if read.rivalry > _LOST or self._parts_digits(read) or self._may_hide_non_joiner(read):
            return False
        if read.marks is None or self._config.network == "quick":
            return True
        if len(read.scores) < _FEW_FRAMES and read.rivalry > _EASY / 3:
            return False
        marked = int(np.sum(read.marks[read.runs[:, 0]].max(axis=1) > _MARKED))
        return marked < max(_FEWEST_MARKED, _VOWELLED * len(read.runs))

    def _parts_digits(self, read: CtcScores) -> bool:
        """The quick network takes the room round a narrow digit for a space, which would reorder the number."""
        characters, space = self._alphabet.characters, self._alphabet.characters.find(" ") + 1
        spaced = collapsed(np.where(read.scores[:, space] + _SPACE_FAVOUR > read.path_scores, space, read.path))
        return bool(_PARTED_DIGITS.search("".join([characters[label - 1] for label in spaced])))

    def _may_hide_non_joiner(self, read: CtcScores) -> bool:
        """The quick network takes the narrow gap of a Persian non-joiner for a space."""
        label = self._alphabet.characters.find("\u200c") + 1
        return bool(label and read.scores[:, label].max() > _FAINT_NON_JOINER)

    def _widening(self, read: CtcScores) -> float:
        if self._info.line_normalisation == 1 or read.rivalry <= _EASY:
            return 1
        return widening_for(len(read.first_labels()), len(read.scores))

    def _zoomed(self, view: LineView, zoom: Zoom) -> Generator[Floats, CtcScores, CtcScores]:
        if zoom == NO_ZOOM:
            return (yield view.scan)
        scan = in_scan_order(sample(view.ink, zoomed(view.frame, zoom)), self._alphabet.direction)
        return replace((yield scan), widening=scan.shape[1] / len(view.edges))

    def uncertainty(self, view: LineView) -> float:
        return uncertainty_of(self._read(self._first, [view.scan])[0].scores)


def doubtful_sample(scored: Iterable[object]) -> list[Floats]:
    """The scores of some lines of a page, taken evenly, if the line network read them and is unsure of them."""
    lines = [each for each in scored if isinstance(each, LineScores)]
    lines = lines[:: -(-len(lines) // _SAMPLE) or 1]
    return [each.scores for each in lines] if lines and fmean(each.unsureness for each in lines) > _MISREAD else []


def uncertainty_of(scores: Floats) -> float:
    """How far the best path falls short of certainty, in nats for each letter."""
    return min(-float(scores.max(axis=1).sum()) / max(len(best_path(scores)), 0.1), MOST_UNCERTAINTY)
