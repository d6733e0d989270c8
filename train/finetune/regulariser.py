"""Keeps a network from forgetting what it knew while it learns a few lines.

Left to itself it learns their words by heart, and then reads the rest of the same hand worse than before.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import torch
from torch import Tensor

from mistara.lm.text.normalise import is_mark
from mistara.train.ctc.trainer import Trainer

_FEW = 10  # times `halfway`; with fewer letters than this, the LSTM stays as it is
_MOST_NEW = 0.2  # the share of new letters from which the lines are of another script, with nothing to keep
_KNOWN_RATE, _NEW_RATE = 0.3, 10.0  # of the labels' own weights, against the schedule's
_LABELLED = ("output.weight", "output.bias", "shortcut.weight", "shortcut.bias")


class Regulariser:
    """Made before the first step. It restrains the trainer, and remembers the weights that it began with."""

    def __init__(self, trainer: Trainer, texts: Sequence[str], new_characters: str, halfway: int) -> None:
        self._network, self._known = trainer.network, trainer.network.output.out_features - len(new_characters)
        self._first = self._weights()
        self.share = 1.0
        """The part of each weight's change that the model should keep."""
        if not halfway:
            return
        letters = Counter(character for text in texts for character in text if not is_mark(character))
        count = letters.total()
        if sum(letters[character] for character in new_characters) >= _MOST_NEW * count:
            return
        self.share, few = count / (count + halfway), count < _FEW * halfway
        if few:
            trainer.learn_shapes_only()
        for name in _LABELLED:
            rates = torch.full_like(self._network.get_parameter(name), _NEW_RATE)
            rates[: self._known] = _KNOWN_RATE if few else 1
            trainer.optimiser.rates[name] = rates

    @contextmanager
    def drawn_back(self, share: float) -> Iterator[None]:
        """For a while the network keeps only this share of each change (Wortsman et al., 2022).

        New labels keep all of theirs, since half of it would leave them silent.
        """
        trained = self._weights()
        between = {
            name: self._first[name].lerp(value, share) if value.is_floating_point() else value
            for name, value in trained.items()
        }
        for name in _LABELLED:
            between[name][self._known :] = trained[name][self._known :]
        self._network.load_state_dict(between)
        try:
            yield
        finally:
            self._network.load_state_dict(trained)

    def _weights(self) -> dict[str, Tensor]:
        return {name: value.to("cpu", copy=True) for name, value in self._network.state_dict().items()}
