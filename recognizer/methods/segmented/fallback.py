"""`--method auto`: the line network reads every line, and the letter network what may be a single letter."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mistara.recognizer.config import SegmentedConfig
from mistara.recognizer.decode.reading import Scored
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.view import LineView
from mistara.recognizer.methods.ctc.method import CtcMethod, LineScores, uncertainty_of
from mistara.recognizer.model import ModelInfo

if TYPE_CHECKING:
    from mistara.recognizer.methods.segmented.method import SegmentedMethod

_SHORT = 4  # labels, and times the height; such an image may be a single letter, which line networks seldom meet
_LOST, _SHORT_SHARE = 0.8, 0.25  # the uncertainty above which it is cut into letters, and the share for trying it whole
_SURER, _CEILING = 0.3, 1.0  # the letters are kept below this share of the line's uncertainty, counted up to this
_LONE_SHARE = 2.0  # where both see one letter, the letter network is the better judge of which


class WithFallback:
    def __init__(self, ctc: CtcMethod, folder: Path, info: ModelInfo, config: SegmentedConfig) -> None:
        self._ctc, self._folder, self._info, self._config = ctc, folder, info, config

    @functools.cached_property
    def _letters(self) -> "SegmentedMethod":
        from mistara.recognizer.methods.segmented.method import SegmentedMethod

        return SegmentedMethod(self._folder, self._info, self._config)

    def score(self, view: LineView) -> Scored:
        return self._checked(self._ctc.score(view), view)

    def score_all(self, views: Sequence[LineView]) -> list[Scored]:
        return list(map(self._checked, self._ctc.score_all(views), views))

    def _checked(self, scores: LineScores, view: LineView) -> Scored:
        """Where the line network sees no letter at all, none is sought: a stain would become one.

        Longer lines go only if `doubt` is set, since no threshold gains anything with a trained line network.
        """
        count, asked = len(scores.first_labels()), self._config.doubt
        least = _LOST if asked is None else asked
        short = count <= _SHORT and view.ink.shape[1] <= _SHORT * len(view.ink)
        if not (self._config.fallback and count and (short or asked is not None)):
            return scores
        if (uncertainty := uncertainty_of(scores.scores)) <= least * (_SHORT_SHARE if short else 1):
            return scores
        try:
            letters = self._letters.single(view) if short else None
            letters = letters or (self._letters.line(view) if uncertainty > least else None)
        except BlankLineError:
            return scores
        share = _LONE_SHARE if letters and letters.single and count == 1 else _SURER
        return letters if letters and letters.uncertainty() < share * min(uncertainty, _CEILING) else scores
