"""Error rates on lines that training does not see."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from mistara.base.arrays import Floats
from mistara.lm.search.align import best_path
from mistara.lm.text.normalise import normalise
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.evaluate.rates import error_rates
from mistara.recognizer.line.features import network_inputs
from mistara.recognizer.line.normalise import dark_on_light, fit_frame, ink_of, sample
from mistara.recognizer.model import ModelInfo
from mistara.train.ctc.trainer import Trainer

_MOST_LINES = 100  # of each set; more would take time from training


class DevSets:
    def __init__(self, sets: Mapping[str, Sequence[TruthLine]], info: ModelInfo) -> None:
        self._alphabet, self._form, self._rule = info.codec, info.form, info.text_rule
        self._sets = {
            name: [
                self._prepared(lines[index])
                for index in np.unique(np.linspace(0, len(lines) - 1, _MOST_LINES, dtype=int))
            ]
            for name, lines in sets.items()
            if lines
        }

    def _prepared(self, line: TruthLine) -> tuple[str, tuple[Floats, Floats]]:
        ink = ink_of(dark_on_light(line.grey()))
        return normalise(line.text, self._rule), network_inputs(
            sample(ink, fit_frame(ink, self._form)), self._alphabet.direction
        )

    def rates(self, trainer: Trainer, threads: ThreadPoolExecutor) -> dict[str, dict[str, float]]:
        """The error rates of each set, without a language model."""

        def read(line: tuple[str, tuple[Floats, Floats]]) -> tuple[str, str]:
            return line[0], self._alphabet.decode(best_path(trainer.scores(*line[1])))[0]

        return {name: error_rates(threads.map(read, lines)) for name, lines in self._sets.items()}
