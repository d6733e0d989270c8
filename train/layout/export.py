"""Writes a network that sees colour as ONNX, in 8 bits."""

import copy
from collections.abc import Sequence
from typing import cast

import torch
from torch import Tensor, nn

from mistara.base.arrays import Floats
from mistara.recognizer.maps.centres import in_blocks
from mistara.train.core.export import calibrated, to_onnx


def layout_network_to_onnx(network: nn.Module, pages: Sequence[Floats]) -> bytes:
    """`pages` are inputs, from which the ranges are found."""
    network = copy.deepcopy(network).cpu()
    network.set_submodule("first.0", _OnBlocks(cast(nn.Conv2d, network.get_submodule("first.0"))))
    exact = to_onnx(network, {"page": torch.zeros(1, 16, 33, 33)}, {"page": [2, 3], "scores": [2, 3]})
    inputs = ({"page": in_blocks(page)[None]} for page in pages)
    return calibrated(exact, inputs, nodes_to_exclude=["/output/Conv"])  # whose ranges are too unlike for one scale


class _OnBlocks(nn.Module):
    """A 4-by-4 convolution with a stride of 2, as a 2-by-2 one of blocks of pixels, which is quicker in 8 bits."""

    def __init__(self, layer: nn.Conv2d) -> None:
        super().__init__()
        self.layer = nn.Conv2d(4 * layer.in_channels, layer.out_channels, 2, bias=False)
        self.layer.weight.data = nn.functional.pixel_unshuffle(layer.weight.data, 2)

    def forward(self, blocks: Tensor) -> Tensor:
        maps: Tensor = self.layer(blocks)
        return maps
