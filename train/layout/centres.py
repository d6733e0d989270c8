"""Trains the layout network: where lines run, and what on a page is not writing."""

from concurrent.futures import Executor, ThreadPoolExecutor
from functools import lru_cache
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, pixel_shuffle, smooth_l1_loss

from mistara.base.files import write_whole
from mistara.recognizer.maps.centres import ANY, AXIS, BODY, CHANNELS, HOME, KINDS, NETWORK, SIZE, WRITING
from mistara.train.core.checkpoint import CHECKPOINT, save_weights
from mistara.train.core.device import best_device, mixed_precision
from mistara.train.core.fit import Printer, Task, fit
from mistara.train.core.optimiser import Optimiser
from mistara.train.core.recipe import Schedule
from mistara.train.core.shards import gradients_of
from mistara.train.layout import tiles
from mistara.train.layout.crops import cut_crop
from mistara.train.layout.data import PageMaker, load_material
from mistara.train.layout.export import layout_network_to_onnx
from mistara.train.layout.network import LayoutNetwork
from mistara.train.layout.recipe import LayoutRecipe

_KEPT = 400  # tiles, of 6 MB each
_CROPS_OF_A_TILE = 40


class LayoutTask(Task):
    """Drawing a page is slow, so each step cuts its crops from the latest few hundred."""

    state: LayoutNetwork

    def __init__(self, maker: PageMaker, size: int, threads: Executor) -> None:
        self._device, self._maker, self._size, self._threads = best_device(), maker, size, threads
        self.state = LayoutNetwork(CHANNELS).to(self._device, memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.optimiser, self._tile = Optimiser(self.state, 0.03), lru_cache(2 * _KEPT)(self._drawn)

    def batch(self, number: int) -> tuple[Tensor, Tensor]:
        rng = np.random.default_rng([1, number])
        chosen = number * self._size // _CROPS_OF_A_TILE + rng.integers(_KEPT, size=self._size)
        crops = self._threads.map(cut_crop, map(self._tile, chosen.tolist()), rng.spawn(self._size))
        inputs, truth = (torch.from_numpy(np.stack(each)).to(self._device) for each in zip(*crops, strict=True))
        return inputs, truth

    def step(self, number: int, rate: float, progress: float) -> float:
        inputs, truth = self.batch(number)
        with mixed_precision(self._device):
            scores = self.state.train()(inputs.contiguous(memory_format=torch.channels_last))
        loss = _loss(pixel_shuffle(scores.contiguous(), 2).float(), truth)
        self.optimiser.step(gradients_of(loss, self.state), rate, number)
        return loss.item()

    def _drawn(self, number: int) -> tiles.Tile:
        rng, shares = np.random.default_rng([0, number]), np.array([source.share for source in self._maker.sources])
        source = int(rng.choice(len(shares), p=shares / shares.sum()))
        return tiles.cut_tile(self._maker(source, rng), self._maker.sources[source], rng)


def _loss(scores: Tensor, truth: Tensor) -> Tensor:
    """Centres and the kinds are few, so missing one costs more than inventing one. Writing must never be erased."""
    chances, signed = [BODY, ANY, *range(WRITING, CHANNELS)], slice(SIZE, HOME.stop)
    known = [tiles.OF_BACK if kind == "show-through" else tiles.OF_GRAPHICS for kind in KINDS]
    weights = truth[:, [tiles.OF_BODY, tiles.OF_ANY, tiles.OF_WRITING, *known]] * (1 + truth[:, chances])
    weights[:, 3:] *= 1 + truth[:, WRITING, None]
    misses = binary_cross_entropy_with_logits(scores[:, chances], truth[:, chances], weights, reduction="none")
    known = [tiles.ON_LINE] * (AXIS.stop - SIZE) + [tiles.ON_INK] * 2
    errors = smooth_l1_loss(scores[:, signed], truth[:, signed], reduction="none", beta=0.2) * truth[:, known]
    shares = [1.0, 0.8, 0.3, 0.3, 2.5, 0.25, 0.9, 0.15, 0.7, 0.7, 0.25, 0.25, 1.0, 1.0]
    return torch.cat([misses.mean((0, 2, 3)), errors.mean((0, 2, 3))]) @ scores.new_tensor(shares)


def train_centres(recipe: LayoutRecipe, root: Path, folder: Path) -> None:
    """Resumes from a checkpoint in `folder`, and writes the network there."""
    maker = PageMaker(recipe.sources, [load_material(source, root) for source in recipe.sources])
    schedule, checkpoint = Schedule(steps=recipe.steps, rate=recipe.rate, check_every=500), folder / CHECKPOINT
    with ThreadPoolExecutor() as threads:
        task = LayoutTask(maker, recipe.crops_per_step, threads)
        fit(task, schedule, Printer(), checkpoint=checkpoint, fingerprint=repr(recipe), resume=checkpoint.exists())
        pages = [page for back in range(6) for page in task.batch(recipe.steps + back)[0].cpu().numpy()]
    write_whole(folder / NETWORK.name, layout_network_to_onnx(task.state, pages))
    save_weights(folder / NETWORK.with_suffix(".safetensors").name, task.state)
