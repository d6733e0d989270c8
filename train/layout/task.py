"""The training of a network that maps an image to scores for each of its places."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import torch
from torch import Tensor, nn

from mistara.base.arrays import Floats
from mistara.base.files import write_whole
from mistara.train.core.checkpoint import CHECKPOINT, save_weights
from mistara.train.core.export import to_onnx
from mistara.train.core.fit import Printer, Task, fit
from mistara.train.core.optimiser import Optimiser
from mistara.train.core.recipe import Schedule
from mistara.train.core.shards import gradients_of

_REPORT_EVERY = 100

Crop = Callable[[int, np.random.Generator], tuple[Floats, ...]]
"""Draws from the source of a given number: the network's input first, then what the loss takes after the scores."""


class MapRecipe(Protocol):
    @property
    def steps(self) -> int: ...

    @property
    def crops_per_step(self) -> int: ...

    @property
    def rate(self) -> float: ...

    @property
    def sources(self) -> Sequence[Any]:
        """Each has a `share`."""


class MapTask(Task):
    def __init__(
        self, network: nn.Module, crop: Crop, loss_of: Callable[..., Tensor], shares: Floats, size: int
    ) -> None:
        self.state = network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.optimiser = Optimiser(network, 0.03)
        self._crop, self._loss_of, self._odds, self._size = crop, loss_of, shares / shares.sum(), size

    def batch(self, number: int) -> list[Tensor]:
        rng = np.random.default_rng([1, number])
        crops = [self._crop(source, rng) for source in rng.choice(len(self._odds), self._size, p=self._odds)]
        return [torch.from_numpy(np.stack(arrays)) for arrays in zip(*crops, strict=True)]

    def step(self, number: int, rate: float, progress: float) -> float:
        inputs, *truth = self.batch(number)
        loss = self._loss_of(self.state.train()(inputs.contiguous(memory_format=torch.channels_last)), *truth)
        self.optimiser.step(gradients_of(loss, self.state), rate, number)
        return loss.item()


def train_map(network: nn.Module, crop: Crop, loss_of: Callable[..., Tensor], recipe: MapRecipe, path: Path) -> None:
    """Train, resuming from a checkpoint beside `path`, and write the network there as ONNX."""
    task = MapTask(network, crop, loss_of, np.array([each.share for each in recipe.sources]), recipe.crops_per_step)
    schedule = Schedule(steps=recipe.steps, rate=recipe.rate, check_every=_REPORT_EVERY)
    checkpoint = path.with_name(CHECKPOINT)
    fit(task, schedule, Printer(), checkpoint=checkpoint, fingerprint=repr(recipe), resume=checkpoint.exists())
    write_whole(path, to_onnx(network, {"page": task.batch(0)[0][:1]}, {"page": [2, 3], "scores": [2, 3]}))
    save_weights(path.with_suffix(".safetensors"), network)
