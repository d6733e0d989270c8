"""Keeps a network from forgetting what it knew while it learns a few lines.

Left to itself it learns their words by heart, and then reads the rest of the same hand worse than before.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import torch
from torch import Tensor

from mistara.lm.text.normalise import strip_marks
from mistara.recognizer.model import ModelInfo
from mistara.train.ctc.trainer import Trainer

_FEW = 10  # times `halfway`; with fewer letters than this, the LSTM stays as it is
_MOST_NEW = 0.2  # the share of new letters from which the lines are of another script, with nothing to keep
_KNOWN_RATE, _NEW_RATE = 0.3, 10.0  # of the labels' own weights, against the schedule's


class Regulariser:
    """Made before the first step. It restrains the trainer, and remembers the weights that it began with."""

    def __init__(self, trainer: Trainer, texts: Sequence[str], start: ModelInfo | None, halfway: int) -> None:
        self._network = trainer.network
        self._first = self._weights()
        self._known = {name: rows for name in self._first if start and (rows := _known_rows(name, start)) is not None}
        self._share = 1.0
        """The part of each weight's change that the model should keep."""
        if not (halfway and start):
            return
        letters = Counter(strip_marks("".join(texts)))
        count = letters.total()
        if sum(number for letter, number in letters.items() if letter not in start.alphabet) >= _MOST_NEW * count:
            return
        self._share, few = count / (count + halfway), count < _FEW * halfway
        if few:
            trainer.learn_shapes_only()
        for name, rows in self._known.items():
            rates = torch.full_like(self._network.get_parameter(name), _NEW_RATE)
            rates[:rows] = _KNOWN_RATE if few else 1
            trainer.optimiser.rates[name] = rates

    @contextmanager
    def drawn_back(self, retreat: float) -> Iterator[None]:
        """For a while the network keeps only its share of each change (Wortsman et al., 2022), times `retreat`.

        New labels and marks keep all of theirs, since half of it would leave them silent.
        """
        trained = self._weights()
        between = {
            name: self._first[name].lerp(value, self._share * retreat) if value.is_floating_point() else value
            for name, value in trained.items()
        }
        for name, rows in self._known.items():
            between[name][rows:] = trained[name][rows:]
        self._network.load_state_dict(between)
        try:
            yield
        finally:
            self._network.load_state_dict(trained)

    def _weights(self) -> dict[str, Tensor]:
        return {name: value.to("cpu", copy=True) for name, value in self._network.state_dict().items()}


def _known_rows(name: str, start: ModelInfo) -> int | None:
    """Of a weight that may have grown. None for the others."""
    if name.startswith(("output.", "shortcut.")):
        return len(start.codec)
    return len(start.marks) if name.startswith("marks.output." if start.marks else "marks.") else None
