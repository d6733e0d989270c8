"""The convolutions that the line and letter networks are built of."""

import torch
from torch import Tensor, nn


def convolution(inputs: int, outputs: int, size: int, stride: tuple[int, int], momentum: float) -> nn.Sequential:
    layer = nn.Conv2d(inputs, outputs, size, stride, size // 2, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs, momentum=momentum), nn.ReLU(inplace=True))


class Residual(nn.Module):
    def __init__(self, channels: int, momentum: float) -> None:
        super().__init__()
        self.body = convolution(channels, channels, 3, (1, 1), momentum)

    def forward(self, maps: Tensor) -> Tensor:
        return torch.add(maps, self.body(maps))
