"""Cuts a line into words at its gaps, and shows the line network each word alone. It exists to be compared."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.lm.text.alphabet import BLANK, Alphabet
from mistara.recognizer.config import SearchConfig, SegmentedConfig
from mistara.recognizer.decode.language import Choice
from mistara.recognizer.decode.reading import Reading
from mistara.recognizer.line.normalise import FRAME
from mistara.recognizer.line.view import LineView
from mistara.recognizer.methods.ctc.method import CtcMethod
from mistara.recognizer.methods.ctc.scores import CtcScores
from mistara.recognizer.methods.segmented.gaps import INK, by_clustering, by_threshold, find_gaps

_MARGIN = 8  # columns, as at the ends of a line
_NEVER = -30.0


def word_cuts(line: Floats, config: SegmentedConfig) -> list[int]:
    """The middle column of each gap between two words."""
    gaps = find_gaps(line > INK)
    widths = (gaps[:, 1] - gaps[:, 0]).astype(float)
    parting = by_threshold(widths, config.gap) if config.words == "threshold" else by_clustering(widths, gaps)
    return (gaps[parting >= 0.5].sum(axis=1) // 2).tolist()


@dataclass(frozen=True, slots=True, eq=False)
class WordScores:
    scores: CtcScores
    columns: Ints
    """For each column of the words, laid end to end, that of the line."""

    def first_labels(self) -> list[int]:
        return self.scores.first_labels()

    def search(self, choice: Choice, config: SearchConfig) -> Reading:
        reading = self.scores.search(choice, config)
        columns = [(int(self.columns[first]), int(self.columns[last])) for first, last in reading.columns]
        return replace(reading, method="words", columns=columns)


class WordsMethod:
    """The words keep the line's scale, and one search runs over them all, so that only the cutting differs from CTC."""

    def __init__(self, ctc: CtcMethod, alphabet: Alphabet, config: SegmentedConfig) -> None:
        self._ctc, self._alphabet, self._config = ctc, alphabet, config

    def score(self, view: LineView) -> WordScores:
        space, parts, columns = self._alphabet.characters.find(" ") + 1, [], []
        between = np.full((1, len(self._alphabet)), _NEVER, np.float32)
        between[0, space] = 0
        for start, end in pairwise([0, *word_cuts(view.scan, self._config), view.scan.shape[1]]):
            used = start + np.flatnonzero((view.scan[:, start:end] > INK).any(axis=0))
            left, right = (max(used[0] - 1, start), min(used[-1] + 2, end)) if len(used) else (start, end)
            word = view.scan[:, left:right]
            word = np.pad(word, ((0, 0), (_MARGIN, _MARGIN + -word.shape[1] % FRAME)))
            scores = self._ctc.scores(np.ascontiguousarray(word, np.float32)).copy()
            if space != BLANK:
                scores[:, BLANK], scores[:, space] = np.logaddexp(scores[:, BLANK], scores[:, space]), _NEVER
            parts += [scores, between]
            columns.append((np.arange((len(scores) + 1) * FRAME) + left - _MARGIN).clip(start, end - 1))
        return WordScores(CtcScores(np.vstack(parts[:-1]), self._alphabet), np.concatenate(columns))
