"""The training of a network that maps an image to scores for each of its places."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor, nn

from mistara.base.arrays import Floats
from mistara.base.files import write_whole
from mistara.train.core.checkpoint import CHECKPOINT, load_weights, save_weights
from mistara.train.core.device import best_device, mixed_precision, own_threads
from mistara.train.core.export import to_onnx
from mistara.train.core.fit import Printer, Task, fit
from mistara.train.core.optimiser import Optimiser
from mistara.train.core.recipe import Schedule
from mistara.train.core.shards import gradients_of
from mistara.train.layout.recipe import MapRecipe

_REPORT_EVERY, _CALIBRATION_BATCHES, _DECAY = 250, 6, 0.7
Tile = TypeVar("Tile")

Crop = Callable[[int, np.random.Generator], tuple[Floats, ...]]
"""Makes the crop of a given number: the network's input first, then what the loss takes after the scores."""


@dataclass(frozen=True, slots=True)
class Run:
    data: Path
    folder: Path
    """For the checkpoint and the network."""
    start: Path | None = None
    """A folder with the weights to begin from."""
    minutes: float | None = None
    """These end the run, in place of the recipe's steps."""


def by_share(shares: Sequence[float], rng: np.random.Generator) -> int:
    return int(rng.choice(len(shares), p=np.divide(shares, sum(shares))))


def pooled(
    draw: Callable[[np.random.Generator], Tile],
    cut: Callable[[Tile, np.random.Generator], tuple[Floats, ...]],
    kept: int,
    uses: int,
) -> Crop:
    """Drawing a page is slow, so crops are cut from the latest `kept` tiles, about `uses` from each."""
    tile = lru_cache(2 * kept)(lambda number: draw(np.random.default_rng([0, number])))
    return lambda number, rng: cut(tile(number // uses + int(rng.integers(min(kept, number + 1)))), rng)


class MapTask(Task):
    def __init__(
        self, network: nn.Module, crop: Crop, loss_of: Callable[..., Tensor], size: int, threads: Executor
    ) -> None:
        self._device, self._crop, self._loss_of, self._size, self._threads = best_device(), crop, loss_of, size, threads
        self.state = network.to(self._device, memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.optimiser = Optimiser(network, 0.03)

    def batch(self, number: int) -> list[Floats]:
        numbers = range(number * self._size, (number + 1) * self._size)
        crops = self._threads.map(self._crop, numbers, np.random.default_rng([1, number]).spawn(self._size))
        return [np.stack(arrays) for arrays in zip(*crops, strict=True)]

    def step(self, number: int, rate: float, progress: float) -> float:
        inputs, *truth = (torch.from_numpy(each).to(self._device) for each in self.batch(number))
        with mixed_precision(self._device):
            scores = self.state.train()(inputs.contiguous(memory_format=torch.channels_last))
        loss = self._loss_of(scores.contiguous().float(), *truth)
        self.optimiser.step(gradients_of(loss, self.state), rate, number)
        return loss.item()


def exactly(network: nn.Module, pages: Sequence[Floats]) -> bytes:
    return to_onnx(network, {"page": torch.from_numpy(pages[0][None])}, {"page": [2, 3], "scores": [2, 3]})


def train_map(
    network: nn.Module,
    crop: Crop,
    loss_of: Callable[..., Tensor],
    recipe: MapRecipe,
    run: Run,
    name: str,
    export: Callable[[nn.Module, Sequence[Floats]], bytes] = exactly,
) -> None:
    """Resumes from a checkpoint in the run's folder, and writes the network there as `name`."""
    path, checkpoint = run.folder / name, run.folder / CHECKPOINT
    weights = path.with_suffix(".safetensors")
    if run.start:
        network.load_state_dict(load_weights(run.start / weights.name))
    schedule = Schedule(steps=recipe.steps, rate=recipe.rate, decay=_DECAY, check_every=_REPORT_EVERY)
    resume, seconds = checkpoint.exists(), run.minutes and 60 * run.minutes
    with own_threads(os.cpu_count() or 1) as threads:
        task = MapTask(network, crop, loss_of, recipe.crops_per_step, threads)
        steps = fit(
            task, schedule, Printer(), checkpoint=checkpoint, fingerprint=repr(recipe), resume=resume, seconds=seconds
        )
        pages = [page for back in range(_CALIBRATION_BATCHES) for page in task.batch(steps + back)[0]]
    write_whole(path, export(network, pages))
    save_weights(weights, network)
