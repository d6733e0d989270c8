"""A network, its optimiser, and one step of learning."""

import copy
import functools
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import ctc_loss, kl_div

from mistara.base.arrays import Floats
from mistara.train.core.device import mixed_precision
from mistara.train.core.optimiser import Mapper, Optimiser
from mistara.train.core.recipe import Schedule
from mistara.train.ctc.mark_loss import mark_loss
from mistara.train.ctc.network import LineNetwork
from mistara.train.data.batches import Batch

_TYPICAL_LABELS = 45  # the loss is per character, without letting a batch of short lines count for more
_MARK_WEIGHT = 1.0


class Networks(nn.Module):
    """What a run trains: the line network, under its own weights' names, and the quick one if there is one."""

    def __init__(self, network: LineNetwork, quick: LineNetwork | None) -> None:
        super().__init__()
        for name, module in (*network.named_children(), ("quick", quick)):
            self.add_module(name, module)


class Trainer:
    """Each shard of a batch runs in its own thread, which uses a few cores better than splitting each operation."""

    def __init__(
        self,
        network: LineNetwork,
        schedule: Schedule,
        seed: int,
        device: torch.device,
        quick: LineNetwork | None = None,
    ) -> None:
        self.network, self.quick, self.device = network, quick, device
        self.networks = Networks(network, quick).to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.optimiser = Optimiser(self.networks, schedule.weight_decay)
        self._schedule, self._seed, self._shapes_only = schedule, seed, False
        if schedule.frozen and network.features != "gravity":
            network.convolutions[: schedule.frozen].requires_grad_(False)
        self._learning = {name: weight for name, weight in self.networks.named_parameters() if weight.requires_grad}
        # The twins share the weights, and keep their own batch statistics, which are not used for reading.
        shared, pair = {id(weight): weight for weight in self.networks.parameters()}, (network, quick)
        self._twins = [pair, *(copy.deepcopy(pair, dict(shared)) for _ in range(schedule.shards - 1))]

    def learn_shapes_only(self) -> None:
        """The LSTM, which knows what letters follow each other, stays as it is, and so do the batch statistics."""
        self._shapes_only = True
        self.network.lstms.requires_grad_(False)
        self.network.norms.requires_grad_(False)
        self._learning = {name: weight for name, weight in self._learning.items() if weight.requires_grad}

    def step(self, shards: Sequence[Batch], rate: float, number: int, threads: ThreadPoolExecutor) -> float:
        """Learn from one batch and return its loss. `number` counts from 1."""
        mapper: Mapper = threads.map
        results = list(mapper(lambda index: self._gradients(index, shards[index], number), range(len(shards))))
        summed = [functools.reduce(torch.add, parts) for parts in zip(*(each for _, each in results), strict=True)]
        size = float(torch.stack([gradient.norm() for gradient in summed]).norm())
        if np.isfinite(size):
            clipped = {name: gradient / max(size, 1) for name, gradient in zip(self._learning, summed, strict=True)}
            self.optimiser.step(clipped, rate, number, mapper)
        return float(sum(loss for loss, _ in results))

    def _gradients(self, shard: int, batch: Batch, number: int) -> tuple[float, tuple[Tensor, ...]]:
        (network, quick), batch, schedule = self._twins[shard], batch.to(self.device), self._schedule
        generator = torch.Generator(self.device)
        generator.manual_seed(int(np.random.default_rng([self._seed, 2, number, shard]).integers(2**62)))

        def ctc(scores: Tensor) -> Tensor:
            return ctc_loss(scores, batch.labels, batch.frame_counts, batch.label_counts, reduction="sum")  # type: ignore[arg-type]

        frames = self._look(network, batch)
        with mixed_precision(self.device) if self.device.type == "cpu" else nullcontext():
            context = network.context(_masked(frames, schedule.masking, generator), schedule.dropout, generator)
        main = ctc(scores := network.classify(context))
        loss = main + schedule.shortcut * ctc(network.shortcut(frames).log_softmax(2))
        if network.marks:
            loss = loss + _MARK_WEIGHT * mark_loss(network.marks(frames, context), scores, batch)
        if quick:
            context = quick.context(frames := self._look(quick, batch))
            guesses = quick.classify(context)
            loss = loss + (ctc(guesses) + kl_div(guesses, scores.detach(), reduction="sum", log_target=True)) / 2
            if quick.marks:
                loss = loss + _MARK_WEIGHT * mark_loss(quick.marks(frames, context), guesses, batch)
        loss = loss / (_TYPICAL_LABELS * len(batch.lines) * schedule.shards)
        weights = list(self._learning.values())
        gradients = torch.autograd.grad(loss, weights, materialize_grads=True)  # the quick network's shortcut is idle
        return main.item() / sum(batch.label_counts) / schedule.shards, gradients

    def _look(self, network: LineNetwork, batch: Batch) -> Tensor:
        network.train(not self._shapes_only).lstms.train()  # CUDA has no gradient for an LSTM otherwise
        with mixed_precision(self.device):
            return network.look(batch.lines, batch.gravity).float()

    def scores(self, line: Floats, gravity: Floats) -> Floats:
        """Log probabilities for one line, as reading would compute them."""
        with torch.no_grad():
            inputs = (torch.from_numpy(values)[None].to(self.device) for values in (line, gravity))
            scores: Floats = self.network.eval()(*inputs)[0][:, 0].cpu().numpy()
        return scores


def _masked(frames: Tensor, share: float, generator: torch.Generator) -> Tensor:
    if not share:
        return frames
    pairs = torch.rand((len(frames) // 2 + 1, frames.shape[1], 1), generator=generator, device=frames.device)
    return frames * (pairs >= share).repeat_interleave(2, dim=0)[: len(frames)]
