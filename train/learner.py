"""A network, its optimiser, and one step of learning."""

import copy
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import ctc_loss

from mistara.base.arrays import Floats
from mistara.train.batches import Sample, collate
from mistara.train.network import LineNetwork
from mistara.train.optimiser import Optimiser
from mistara.train.recipe import Schedule

_TYPICAL_LABELS = 45  # the loss is per character, without letting a batch of short lines count for more


def best_device() -> torch.device:
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


class Learner:
    """Each shard of a batch runs in its own thread, which uses a few cores better than splitting each operation."""

    def __init__(self, network: LineNetwork, schedule: Schedule, seed: int, device: torch.device) -> None:
        self.network = network.to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.optimiser = Optimiser(self.network, schedule.weight_decay)
        self._schedule, self._seed, self._device = schedule, seed, device
        # The twins share the weights, and keep their own batch statistics, which are not used for reading.
        shared = {id(weight): weight for weight in self.network.parameters()}
        self._twins = [self.network, *(copy.deepcopy(self.network, dict(shared)) for _ in range(schedule.shards - 1))]

    def step(self, shards: Sequence[Sequence[Sample]], rate: float, number: int, threads: ThreadPoolExecutor) -> float:
        """Learn from one batch and return its loss. `number` counts from 1."""
        results = list(threads.map(lambda index: self._gradients(index, shards[index], number), range(len(shards))))
        summed = [torch.stack(parts).sum(dim=0) for parts in zip(*(each for _, each in results), strict=True)]
        size = float(torch.stack([gradient.norm() for gradient in summed]).norm())
        if np.isfinite(size):
            names = (name for name, _ in self.network.named_parameters())
            clipped = {name: gradient / max(size, 1) for name, gradient in zip(names, summed, strict=True)}
            self.optimiser.step(clipped, rate, number, threads.map)
        return sum(loss for loss, _ in results)

    def _gradients(self, shard: int, samples: Sequence[Sample], number: int) -> tuple[float, tuple[Tensor, ...]]:
        network, batch, schedule = self._twins[shard].train(), collate(samples, self._device), self._schedule
        generator = torch.Generator(self._device)
        generator.manual_seed(int(np.random.default_rng([self._seed, 2, number, shard]).integers(2**62)))
        frames = network.look(batch.lines, batch.gravity)
        outputs = network.read(frames, schedule.dropout, generator), network.shortcut(frames).log_softmax(2)
        # CUDA's CTC adds in no fixed order, so that a run would not repeat. The loss is cheap on the processor.
        counts = tuple(batch.frame_counts), tuple(batch.label_counts)
        main, shortcut = (ctc_loss(scores.cpu(), batch.labels.cpu(), *counts, reduction="sum") for scores in outputs)  # type: ignore[arg-type]
        loss = (main + schedule.shortcut * shortcut) / (_TYPICAL_LABELS * len(samples) * schedule.shards)
        gradients = torch.autograd.grad(loss, list(network.parameters()))
        return main.item() / sum(batch.label_counts) / schedule.shards, gradients

    def scores(self, line: Floats, gravity: Floats) -> Floats:
        """Log probabilities for one line, as reading would compute them."""
        with torch.no_grad():
            inputs = (torch.from_numpy(values)[None].to(self._device) for values in (line, gravity))
            scores: Floats = self.network.eval()(*inputs)[:, 0].cpu().numpy()
        return scores
