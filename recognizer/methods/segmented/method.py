"""Reads a line letter by letter: cuts it, classifies every candidate, and lays them out as a lattice."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.errors import unusable
from mistara.lm.text.alphabet import Alphabet
from mistara.recognizer.config import SegmentedConfig
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.view import LineView
from mistara.recognizer.methods.segmented.classes import FLAGS, SPACE, WHOLE, log_chance
from mistara.recognizer.methods.segmented.description import LETTER_NETWORK, LETTERS, LetterInfo, read_letter_info
from mistara.recognizer.methods.segmented.gaps import by_threshold
from mistara.recognizer.methods.segmented.pieces import Pieces, cut_pieces
from mistara.recognizer.methods.segmented.scores import LetterScores, line_lattice, single_lattice
from mistara.recognizer.methods.segmented.speller import Speller
from mistara.recognizer.methods.segmented.windows import (
    Windows,
    boxed,
    candidate_windows,
    find_candidates,
    ink_box,
    joined,
    varied,
)
from mistara.recognizer.model import ModelInfo
from mistara.recognizer.runtime import Network

Scorer = Callable[[Windows], Floats]
"""A letter network."""

_WIDEST_SINGLE = 3.5  # times the image's height
_SINGLE_ODDS = -2.5  # the log odds above which an image is taken for one letter
_SURE = 0.2  # nats
_LINE_SHARE = 0.4  # of the uncertainty of a single letter; below this the image is read as a line after all
_BATCH = 64  # candidates; more would only take memory


def may_be_single(view: LineView) -> bool:
    widest = _WIDEST_SINGLE * len(view.ink)
    return view.ink.shape[1] <= 2 * widest and ink_box(view.ink)[2] <= widest


class LetterReader:
    def __init__(self, network: Scorer, info: LetterInfo, alphabet: Alphabet, config: SegmentedConfig) -> None:
        self._network, self.info, self._alphabet, self._config = network, info, alphabet, config
        self._speller = Speller(info.classes, alphabet)

    def score(self, view: LineView) -> LetterScores:
        single = self.single(view)
        if single and (single.uncertainty() < _SURE or not self.info.from_lines):
            return single
        line = self.line(view)  # it may be a short word
        return single if single and line.uncertainty() > _LINE_SHARE * min(single.uncertainty(), 1) else line

    def single(self, view: LineView) -> LetterScores | None:
        """Unless the image is more than one letter."""
        if not may_be_single(view):
            return None
        ink = np.ascontiguousarray(view.ink[:, ::-1] if self._alphabet.direction == "rtl" else view.ink)
        scores = self._classify(boxed(ink, self.info.network), self.info.network.views)[0]
        if scores[WHOLE] < _SINGLE_ODDS:
            return None
        left, _, width, _ = ink_box(view.scan)
        return single_lattice(scores, (left, left + width - 1), self._speller, self._alphabet)

    def line(self, view: LineView) -> LetterScores:
        info = self.info
        pieces = cut_pieces(view.scan, info.cutting)
        if not len(pieces):
            raise BlankLineError("no ink")
        candidates = find_candidates(pieces, info.cutting)
        stretch = 1.0 if info.from_lines else view.frame.row_step / float(np.median(np.diff(view.frame.xs)))
        views = info.network.views if info.network.kind == "paper" else 1
        batches = (candidates[start : start + _BATCH] for start in range(0, len(candidates), _BATCH))
        scores = np.vstack(
            [self._classify(candidate_windows(view.scan, pieces, b, info, stretch), views) for b in batches]
        )
        return line_lattice(candidates, scores, self._spaces(pieces, candidates, scores), self._speller, self._alphabet)

    def _classify(self, windows: Windows, views: int) -> Floats:
        """The mean of the views' probabilities."""
        classes, strength = self.info.classes, 1.0 if self.info.network.kind == "paper" else 0.6
        if views == 1:
            return classes.log_probabilities(self._network(windows))
        seen = (varied(windows, view, strength) for view in range(views))
        outputs = (
            self._network(joined(list(seen))) if len(windows.images) == 1 else np.vstack([*map(self._network, seen)])
        )
        each = classes.log_probabilities(outputs).reshape(views, len(windows.images), -1)
        flags = each[..., :FLAGS]
        odds = np.logaddexp.reduce(log_chance(flags)) - np.logaddexp.reduce(log_chance(-flags))
        return np.hstack([odds, np.logaddexp.reduce(each[..., FLAGS:]) - np.float32(np.log(views))])

    def _spaces(self, pieces: Pieces, candidates: Ints, scores: Floats) -> Floats:
        """The log odds that a space follows each candidate."""
        if self._config.words == "learned" and self.info.in_context:
            return scores[:, SPACE]
        parting = by_threshold(pieces.gaps, self._config.gap) if self._config.words == "threshold" else pieces.parting
        chances = parting[candidates[:, 1]].clip(0.003, 0.997)
        return np.log(chances / (1 - chances))


class SegmentedMethod(LetterReader):
    def __init__(self, folder: Path, info: ModelInfo, config: SegmentedConfig) -> None:
        letters, network = read_letter_info(folder), Network(folder / LETTER_NETWORK)
        super().__init__(
            lambda each: network.run(images=each.images, measures=each.measures), letters, info.codec, config
        )
        if self._network(boxed(np.ones((8, 8), np.float32), letters.network)).shape[1] != letters.classes.starts[-1]:
            raise unusable(folder / LETTER_NETWORK, f"its outputs do not match the classes of {LETTERS}")
