"""Each shard of a batch has its own thread, which uses a few cores better than splitting each operation does."""

import copy
import functools
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor, nn

from mistara.train.core.optimiser import Optimiser

Network = TypeVar("Network", bound=nn.Module)


def twins(network: Network, count: int) -> list[Network]:
    """They share the weights, and keep their own batch statistics, of which only the first's are used for reading."""
    shared = {id(weight): weight for weight in network.parameters()}
    return [network, *(copy.deepcopy(network, dict(shared)) for _ in range(count - 1))]


def shard_generator(device: torch.device, seed: int, number: int, shard: int) -> torch.Generator:
    """So that threads do not race for the global one."""
    return torch.Generator(device).manual_seed(int(np.random.default_rng([seed, 2, number, shard]).integers(2**62)))


def gradients_of(loss: Tensor, network: nn.Module) -> dict[str, Tensor]:
    """Of the weights that learn and that the loss depends on."""
    weights = {name: weight for name, weight in network.named_parameters() if weight.requires_grad}
    slopes = torch.autograd.grad(loss, list(weights.values()), allow_unused=True)
    return {name: slope for name, slope in zip(weights, slopes, strict=True) if slope is not None}


def descend(
    optimiser: Optimiser, shards: Sequence[Mapping[str, Tensor]], rate: float, number: int, threads: ThreadPoolExecutor
) -> Tensor:
    """Steps along the shards' summed gradients, clipped to a norm of 1, and tells whether they were finite.

    If not, they count as zero. Nothing here waits for a GPU.
    """
    summed = {name: functools.reduce(torch.add, (each[name] for each in shards)) for name in shards[0]}
    size = torch.stack([gradient.norm() for gradient in summed.values()]).norm()
    finite, scale = size.isfinite(), 1 / size.clamp(min=1)
    clipped = {name: torch.where(finite, each * scale, 0) for name, each in summed.items()}
    optimiser.step(clipped, rate, number, threads.map)
    return finite
