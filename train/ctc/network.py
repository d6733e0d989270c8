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
_DROPPED_RUN = 4  # times that a line's dropout mask repeats, since drawing it is slow
_MARK_UNITS, _MARK_REACH = 96, 2


class MarkHead(nn.Module):
    """Tells for each frame which vowel marks its letter has. It sees the ink near the frame, and the LSTM's view."""

    def __init__(self, width: int, marks: int) -> None:
        super().__init__()
        self.narrow, self.wide = nn.Linear(width, _MARK_UNITS), nn.Linear(width, _MARK_UNITS)
        self.near = nn.Conv1d(_MARK_UNITS, _MARK_UNITS, 2 * _MARK_REACH + 1, padding=_MARK_REACH)
        self.output = nn.Linear(_MARK_UNITS, marks)
        nn.init.constant_(self.output.bias, -_FAINT)

    def forward(self, frames: Tensor, context: Tensor) -> Tensor:
        ink = torch.relu(self.narrow(nn.functional.layer_norm(frames, (self.narrow.in_features,))))
        logits: Tensor = self.output(torch.relu(self.near(ink.permute(1, 2, 0)).permute(2, 0, 1) + self.wide(context)))
        return logits.float()


class LineNetwork(nn.Module):
    """Takes lines (batch, rows, columns) and gravity features (batch, columns, 8). Gives a frame for four columns."""

    def __init__(self, architecture: Architecture, labels: int, marks: int = 0) -> None:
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
        self.marks = MarkHead(width, marks) if marks else None

    def forward(self, lines: Tensor, gravity: Tensor) -> tuple[Tensor, ...]:
        """Log probabilities, frames by batch by labels, and then the logits of the vowel marks if it reads any."""
        context = self.context(frames := self.look(lines, gravity))
        return self.classify(context), *([self.marks(frames, context)] if self.marks else [])

    def look(self, lines: Tensor, gravity: Tensor) -> Tensor:
        parts = []
        if self.features != "gravity":
            parts.append(self.convolutions(lines[:, None]).permute(3, 0, 2, 1).flatten(2))
        if self.features != "learned":
            parts.append(4 * gravity.reshape(gravity.shape[0], -1, SECTORS * FRAME).transpose(0, 1))
        merged: Tensor = self.merge(torch.cat(parts, dim=2))
        return merged

    def read(self, frames: Tensor, dropout: float = 0, generator: torch.Generator | None = None) -> Tensor:
        return self.classify(self.context(frames, dropout, generator))

    def classify(self, context: Tensor) -> Tensor:
        return torch.log_softmax(self.output(context).float(), dim=2)

    def context(self, frames: Tensor, dropout: float = 0, generator: torch.Generator | None = None) -> Tensor:
        """Dropout takes its own generator, so that threads do not race for the global one."""

        def dropped(values: Tensor) -> Tensor:
            if not dropout:
                return values
            shape = (-(-len(values) // _DROPPED_RUN), *values.shape[1:])
            kept = (torch.rand(shape, generator=generator, device=values.device) >= dropout) / (1 - dropout)
            return values * kept.repeat(_DROPPED_RUN, 1, 1)[: len(values)]

        for norm, lstm in zip(self.norms, self.lstms, strict=False):
            frames = frames + 2 * lstm(dropped(norm(frames)))[0].float()
        return dropped(self.norms[-1](frames))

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
            elif name.startswith("marks.output."):
                value = torch.cat([value, state[name][len(value) :]])
            state[name] = value
        self.load_state_dict(state)
