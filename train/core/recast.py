"""Gives a line network other layers that compute the same, and that ONNX Runtime runs faster in 8 bits."""

import copy
from typing import cast

import torch
from torch import Tensor, nn

from mistara.train.ctc.network import LineNetwork


def recast(network: LineNetwork) -> LineNetwork:
    """A copy, for export."""
    network = copy.deepcopy(network).cpu()
    with torch.no_grad():
        if hasattr(network, "convolutions"):
            first = cast(nn.Sequential, network.convolutions[0])
            first[0] = _OnBlocks(cast(nn.Conv2d, first[0]))
        if marks := getattr(network, "marks", None):
            marks.near = _AsProduct(marks.near)
    return network


class _OnBlocks(nn.Module):
    """A 5-by-5 convolution of one channel with a stride of 2, as a 3-by-3 one of the four pixels of each block.

    The quick 8-bit kernels need the channels to be a multiple of four.
    """

    def __init__(self, layer: nn.Conv2d) -> None:
        super().__init__()
        self.layer = nn.Conv2d(4, layer.out_channels, 3, padding=1, bias=False)
        self.layer.weight.copy_(nn.functional.pixel_unshuffle(nn.functional.pad(layer.weight, (0, 1, 0, 1)), 2))

    def forward(self, lines: Tensor) -> Tensor:
        blocks = lines.reshape(1, -1, 2, lines.shape[3] // 2, 2).permute(0, 1, 3, 2, 4)
        maps: Tensor = self.layer(blocks.flatten(3).permute(0, 3, 1, 2))
        return maps


class _AsProduct(nn.Module):
    """A convolution along the frames, as one product of matrices, which is quantised without calibration."""

    def __init__(self, layer: nn.Conv1d) -> None:
        super().__init__()
        self.size = layer.kernel_size[0]
        self.layer = nn.Linear(self.size * layer.in_channels, layer.out_channels)
        self.layer.weight.copy_(layer.weight.transpose(1, 2).flatten(1))
        self.layer.bias.copy_(cast(Tensor, layer.bias))

    def forward(self, channels: Tensor) -> Tensor:
        frames = channels.permute(2, 0, 1)
        edge = frames.new_zeros(self.size // 2, 1, self.layer.in_features // self.size)
        padded = torch.cat([edge, frames, edge])
        windows = torch.cat([padded[start : start + 1 - self.size or None] for start in range(self.size)], dim=2)
        return cast(Tensor, self.layer(windows)).permute(1, 2, 0)
