"""The line network: convolutions and gravity features, then a BLSTM."""

from itertools import pairwise

import torch
from torch import Tensor, nn

from mistara.lm.text.alphabet import BLANK
from mistara.recognizer.line.gravity import SECTORS
from mistara.recognizer.line.normalise import FRAME, HEIGHT
from mistara.recognizer.model import Architecture
from mistara.train.core.blocks import Residual, convolution

_LEVELS = ((5, (2, 2)), (3, (2, 2)), (3, (2, 1)), (3, (2, 1)))  # the size and the stride of each first convolution
_FAINT = 5.0  # nats
_MOMENTUM = 0.02


class LineNetwork(nn.Module):
    """Takes lines (batch, rows, columns) and gravity features (batch, columns, 8). Gives a frame for four columns."""

    def __init__(self, architecture: Architecture, labels: int) -> None:
        super().__init__()
        self.features, width = architecture.features, 2 * architecture.hidden
        inputs = 0 if self.features == "learned" else SECTORS * FRAME
        if self.features != "gravity":
            inputs += architecture.channels[-1] * HEIGHT // 16
            layers: list[nn.Module] = []
            for (before, channels), (size, stride), residuals in zip(
                pairwise((1, *architecture.channels)), _LEVELS, architecture.residuals, strict=True
            ):
                layers.append(convolution(before, channels, size, stride, _MOMENTUM))
                layers += (Residual(channels, _MOMENTUM) for _ in range(residuals))
            self.convolutions = nn.Sequential(*layers)
        self.merge = nn.Linear(inputs, width)
        self.norms = nn.ModuleList(nn.LayerNorm(width) for _ in range(architecture.layers + 1))
        self.lstms = nn.ModuleList(
            nn.LSTM(width, architecture.hidden, bidirectional=True) for _ in range(architecture.layers)
        )
        self.shortcut = nn.Linear(width, labels)
        self.output = nn.Linear(width, labels)

    def forward(self, lines: Tensor, gravity: Tensor) -> Tensor:
        """Log probabilities: frames by batch by labels."""
        return self.read(self.look(lines, gravity))

    def look(self, lines: Tensor, gravity: Tensor) -> Tensor:
        parts = []
        if self.features != "gravity":
            parts.append(self.convolutions(lines[:, None]).permute(3, 0, 2, 1).flatten(2))
        if self.features != "learned":
            parts.append(4 * gravity.reshape(gravity.shape[0], -1, SECTORS * FRAME).transpose(0, 1))
        merged: Tensor = self.merge(torch.cat(parts, dim=2))
        return merged

    def read(self, frames: Tensor, dropout: float = 0, generator: torch.Generator | None = None) -> Tensor:
        """Dropout takes its own generator, so that threads do not race for the global one."""

        def dropped(values: Tensor) -> Tensor:
            if not dropout:
                return values
            kept = torch.rand(values.shape, generator=generator, device=values.device) >= dropout
            return values * kept / (1 - dropout)

        for norm, lstm in zip(self.norms, self.lstms, strict=False):
            frames = frames + 2 * lstm(dropped(norm(frames)))[0]
        return torch.log_softmax(self.output(dropped(self.norms[-1](frames))), dim=2)

    def load_grown(self, weights: dict[str, Tensor]) -> None:
        """Take over the weights of a network whose alphabet is the start of ours.

        A new label begins as a faint blank, so that it is first learnt where no known letter stands.
        """
        state = self.state_dict()
        for name, value in weights.items():
            if name.startswith(("output.", "shortcut.")):
                grown = torch.zeros_like(state[name]) + value[BLANK] - _FAINT * name.endswith("bias")
                grown[: len(value)] = value
                value = grown
            state[name] = value
        self.load_state_dict(state)
