"""`--method auto`: the line network reads every line, and the letter network those that it is unsure of."""

import functools
from pathlib import Path
from typing import TYPE_CHECKING

from mistara.recognizer.line.ctc import CtcMethod, doubt_of
from mistara.recognizer.line.method import Scored
from mistara.recognizer.line.view import LineView
from mistara.recognizer.model import ModelInfo
from mistara.recognizer.segmented.config import SegmentedConfig

if TYPE_CHECKING:
    from mistara.recognizer.segmented.method import SegmentedMethod


class WithFallback:
    def __init__(self, ctc: CtcMethod, folder: Path, info: ModelInfo, config: SegmentedConfig) -> None:
        self._ctc, self._folder, self._info, self._config = ctc, folder, info, config

    @functools.cached_property
    def _letters(self) -> "SegmentedMethod":
        from mistara.recognizer.segmented.method import SegmentedMethod

        return SegmentedMethod(self._folder, self._info, self._config)

    def score(self, view: LineView) -> Scored:
        scores = self._ctc.score(view)
        if self._config.fallback and doubt_of(scores.scores) > self._config.doubt:
            return self._letters.single(view) or scores
        return scores
