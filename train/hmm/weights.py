"""An HMM's network on disk. In its weights for --from large matrices take 8 bits a value, as in the one that reads."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

import torch
from torch import Tensor, nn

from mistara.base.files import write_whole
from mistara.recognizer.line.gravity import SECTORS
from mistara.recognizer.line.normalise import HEIGHT
from mistara.recognizer.methods.hmm.description import NETWORK, WEIGHTS
from mistara.train.core.checkpoint import load_weights, save_weights
from mistara.train.core.export import in_8_bits, line_network_to_onnx, to_onnx
from mistara.train.ctc.network import LineNetwork
from mistara.train.data.batches import Sample
from mistara.train.hmm.head import HeadNetwork
from mistara.train.hmm.initial.gaussian import GaussianNetwork
from mistara.train.hmm.networks import plain

_LARGE = 16_384
_STEPS = "_steps"


def write_network(folder: Path, network: nn.Module, samples: Sequence[Sample]) -> None:
    """The samples show the ranges of the convolutions."""
    network = plain(network)
    if isinstance(network, GaussianNetwork):  # its terms nearly cancel, which 8 bits would not survive
        examples = {"line": torch.zeros(1, HEIGHT, 64), "gravity": torch.zeros(1, 64, SECTORS)}
        write_whole(folder / NETWORK, to_onnx(network, examples, {"line": [2], "gravity": [1], "scores": [0]}))
    elif isinstance(network, HeadNetwork):
        save_packed(folder / WEIGHTS, network)
        examples = {"features": torch.zeros(16, 1, network.narrow.in_features)}
        write_whole(folder / NETWORK, in_8_bits(to_onnx(network, examples, {"features": [0], "scores": [0]})))
    else:
        save_packed(folder / WEIGHTS, network)
        write_whole(folder / NETWORK, line_network_to_onnx(cast(LineNetwork, network), samples))


def save_packed(path: Path, network: nn.Module) -> None:
    holder = nn.Module()
    for name, value in network.state_dict().items():
        key = name.replace(".", "/")  # a module's own buffers may have no dot
        if value.ndim > 1 and value.numel() >= _LARGE:
            steps = (value.abs().amax(dim=tuple(range(1, value.ndim)), keepdim=True) / 127).clamp(1e-4).half().float()
            holder.register_buffer(key + _STEPS, steps)
            value = (value / steps).round().clamp(-127, 127).to(torch.int8)
        holder.register_buffer(key, value)
    save_weights(path, holder)


def load_packed(path: Path) -> dict[str, Tensor]:
    stored = load_weights(path)
    return {
        key.replace("/", "."): value * stored[key + _STEPS] if key + _STEPS in stored else value
        for key, value in stored.items()
        if not key.endswith(_STEPS)
    }
