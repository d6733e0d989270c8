"""The letter networks: a compact one, and that of the scrolls paper."""

import torch
from torch import Tensor, nn

from mistara.recognizer.methods.segmented.classes import FLAGS, Classes
from mistara.recognizer.methods.segmented.description import Shape
from mistara.recognizer.methods.segmented.windows import MEASURES
from mistara.train.core.blocks import Residual, convolution

_MOMENTUM = 0.05


class LetterNetwork(nn.Module):
    """Takes the images and measures of windows. Gives the two flags' log odds, and unnormalised scores of the parts."""

    def __init__(self, shape: Shape, classes: Classes, dropout: float = 0) -> None:
        super().__init__()
        self.paper = shape.kind == "paper"
        if self.paper:
            first, second = shape.channels
            self.convolutions = nn.Sequential(
                *(nn.Conv2d(1, first, 5, padding=2), nn.ReLU(), nn.MaxPool2d(2)),
                *(nn.Conv2d(first, second, 5, padding=2), nn.ReLU(), nn.MaxPool2d(2)),
            )
            self.merge = nn.Sequential(nn.Linear(second * (shape.rows // 4) * (shape.columns // 4), shape.hidden))
        else:
            first, second, third = shape.channels
            self.convolutions = nn.Sequential(
                convolution(2, first, 5, (3, 2), _MOMENTUM),
                convolution(first, second, 3, (2, 2), _MOMENTUM),
                Residual(second, _MOMENTUM),
                convolution(second, third, 3, (2, 2), _MOMENTUM),
                Residual(third, _MOMENTUM),
            )
            cells = -(-shape.rows // 12) * -(-shape.columns // 8)
            linear = nn.Linear(third * cells + MEASURES, shape.hidden, bias=False)
            self.merge = nn.Sequential(linear, nn.BatchNorm1d(shape.hidden, momentum=_MOMENTUM))
        self.dropout = nn.Dropout(dropout)
        self.output = nn.Linear(shape.hidden, int(classes.starts[-1]))

    def forward(self, images: Tensor, measures: Tensor) -> Tensor:
        if self.paper:
            seen = self.convolutions(images[:, :1]).flatten(1)
        else:
            maps = self.convolutions(images.contiguous(memory_format=torch.channels_last))
            seen = torch.cat([maps.permute(0, 2, 3, 1).flatten(1), 4 * measures], dim=1)
        scores: Tensor = self.output(self.dropout(self.merge(seen).relu()))
        return scores

    def load_grown(self, weights: dict[str, Tensor], old: Classes, new: Classes) -> None:
        """Take over the weights of a network whose classes are the start of ours. New classes begin as unlikely."""
        rows = [*range(FLAGS)]
        for start, values in zip(new.starts, old.values, strict=False):
            rows += range(start, start + len(values))
        state = self.state_dict()
        for name, value in weights.items():
            if name.startswith("output."):
                grown = torch.full_like(state[name], -3.0 if name.endswith("bias") else 0.0)
                grown[rows] = value
                value = grown
            state[name] = value
        self.load_state_dict(state)
