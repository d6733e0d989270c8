"""`--method auto`: the line network reads every line, and the letter network those that it is unsure of."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING

from mistara.recognizer.decode.reading import Scored
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.view import LineView
from mistara.recognizer.methods.ctc.method import CtcMethod, uncertainty_of
from mistara.recognizer.methods.segmented.config import SegmentedConfig
from mistara.recognizer.model import ModelInfo

if TYPE_CHECKING:
    from mistara.recognizer.methods.segmented.method import SegmentedMethod

_SHORT = 4  # labels, and times the height; such an image may be a single letter, which line networks seldom meet
_SHORT_SHARE = 0.25  # of the doubt at which other lines fire
_LESS_DOUBT, _MOST_DOUBT = 0.3, 1.0  # the letters are kept below this share of the line's doubt, counted up to this
_LONE_SHARE = 2.0  # where both see one letter, the letter network is the better judge of which


class WithFallback:
    def __init__(self, ctc: CtcMethod, folder: Path, info: ModelInfo, config: SegmentedConfig) -> None:
        self._ctc, self._folder, self._info, self._config = ctc, folder, info, config
        self.fired = 0
        """Counts the lines that went to the letter network."""

    @functools.cached_property
    def _letters(self) -> "SegmentedMethod":
        from mistara.recognizer.methods.segmented.method import SegmentedMethod

        return SegmentedMethod(self._folder, self._info, self._config)

    def score(self, view: LineView) -> Scored:
        """Where the line network sees no letter at all, none is sought: a stain would become one."""
        scores = self._ctc.score(view)
        if not self._config.fallback or (doubt := uncertainty_of(scores.scores)) <= self._config.doubt * _SHORT_SHARE:
            return scores
        count, lost = len(scores.first_labels()), doubt > self._config.doubt
        short = count <= _SHORT and view.ink.shape[1] <= _SHORT * len(view.ink)
        if not count or not (lost or short):
            return scores
        self.fired += 1
        try:
            letters = self._letters.single(view) if short else None
            letters = letters or (self._letters.line(view) if lost else None)
        except BlankLineError:
            return scores
        share = _LONE_SHARE if letters and letters.single and count == 1 else _LESS_DOUBT
        return letters if letters and letters.doubt() < share * min(doubt, _MOST_DOUBT) else scores
