"""The head that scores an HMM's states from the last features of a line network, which stays as it is."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from mistara.base.arrays import Floats
from mistara.train.core.device import mixed_precision
from mistara.train.data.batches import Sample


@dataclass(frozen=True, slots=True, kw_only=True)
class Seen(Sample):
    """A line that has been through the trunk once, so that the head can see it many times for little."""

    features: Floats
    """Frames by features, at half precision."""


def seen(sample: Sample, features: Floats) -> Seen:
    return Seen(sample.pixels, sample.labels, sample.wear, features=features.astype(np.float16))


class HeadNetwork(nn.Module):
    """CTC's features name a letter at one moment. A small BLSTM spreads it over the frames of its states."""

    def __init__(self, width: int, hidden: int) -> None:
        super().__init__()
        self.narrow, self.widen = nn.Linear(width, 2 * hidden), nn.Linear(2 * hidden, width)
        self.lstms = nn.ModuleList([nn.LSTM(2 * hidden, hidden, bidirectional=True)])
        self.output = nn.Linear(width, 1)

    def forward(self, features: Tensor) -> Tensor:
        return self._scores(features, self.lstms[0](self.narrow(features))[0])

    def read(self, frames: Tensor, dropout: float = 0, generator: torch.Generator | None = None) -> Tensor:
        """A line loses the same features in all its frames."""
        if dropout:
            kept = torch.rand(frames.shape[1:], generator=generator, device=frames.device) >= dropout
            frames = frames * (kept / (1 - dropout))
        with mixed_precision(frames.device):
            narrowed = self.narrow(frames)
        spread = self.lstms[0](narrowed.float())[0]
        with mixed_precision(frames.device):
            return self._scores(frames, spread)

    def _scores(self, features: Tensor, spread: Tensor) -> Tensor:
        return torch.log_softmax(self.output(features + 2 * self.widen(spread)).float(), dim=2)
