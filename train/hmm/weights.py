"""An HMM's weights for --from. Large matrices take 8 bits a value, as they do in the network that reads."""

from pathlib import Path

import torch
from torch import Tensor, nn

from mistara.train.core.checkpoint import load_weights, save_weights

_LARGE = 16_384
_STEPS = "_steps"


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
