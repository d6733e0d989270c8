"""A network, its optimiser, and one step of learning."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import torch
from torch import Tensor, nn
from torch.nn.functional import ctc_loss, kl_div

from mistara.base.arrays import Floats
from mistara.train.core.device import mixed_precision
from mistara.train.core.optimiser import Optimiser
from mistara.train.core.recipe import Schedule
from mistara.train.core.shards import descend, gradients_of, shard_generator, twins
from mistara.train.ctc.mark_loss import mark_loss
from mistara.train.ctc.network import LineNetwork
from mistara.train.data.batches import Batch

_TYPICAL_LABELS = 45  # the loss is per character, without letting a batch of short lines count for more


class Networks(nn.Module):
    """What a run trains: the line network, under its own weights' names, and the student if there is one."""

    def __init__(self, network: LineNetwork, student: LineNetwork | None) -> None:
        super().__init__()
        for name, module in (*network.named_children(), ("quick", student)):
            self.add_module(name, module)
        self.pair = network, student


class Trainer:
    def __init__(
        self,
        network: LineNetwork,
        schedule: Schedule,
        seed: int,
        device: torch.device,
        student: LineNetwork | None = None,
    ) -> None:
        self.network, self.student, self.device = network, student, device
        self.networks = Networks(network, student).to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.optimiser = Optimiser(self.networks, schedule.weight_decay)
        self._schedule, self._seed, self._shapes_only = schedule, seed, False
        if schedule.frozen and network.features != "gravity":
            network.convolutions[: schedule.frozen].requires_grad_(False)
        self._twins: list[Networks] = twins(self.networks, schedule.shards)

    def learn_shapes_only(self) -> None:
        """The LSTM, which knows what letters follow each other, stays as it is, and so do the batch statistics."""
        self._shapes_only = True
        self.network.lstms.requires_grad_(False)
        self.network.norms.requires_grad_(False)

    def step(self, shards: Sequence[Batch], rate: float, number: int, threads: ThreadPoolExecutor) -> float:
        """Learn from one batch and return its loss. `number` counts from 1."""
        results = list(threads.map(lambda index: self._gradients(index, shards[index], number), range(len(shards))))
        descend(self.optimiser, [gradients for _, gradients in results], rate, number, threads)
        return sum(loss for loss, _ in results)

    def _gradients(self, shard: int, batch: Batch, number: int) -> tuple[float, dict[str, Tensor]]:
        (network, student), batch, schedule = self._twins[shard].pair, batch.to(self.device), self._schedule
        generator = shard_generator(self.device, self._seed, number, shard)

        def ctc(scores: Tensor) -> Tensor:
            return ctc_loss(scores, batch.labels, batch.frame_counts, batch.label_counts, reduction="sum")  # type: ignore[arg-type]

        frames = self._look(network, batch)
        with (
            mixed_precision(self.device) if self.device.type == "cpu" else nullcontext()
        ):  # cuDNN's LSTM has no bfloat16
            context = network.context(_masked(frames, schedule.masking, generator), schedule.dropout, generator)
        main = ctc(scores := network.classify(context))
        loss = main + schedule.shortcut * ctc(network.shortcut(frames).log_softmax(2))
        if network.marks:
            loss = loss + mark_loss(network.marks(frames, context), scores, batch)
        if student:
            context = student.context(frames := self._look(student, batch))
            guesses = student.classify(context)
            loss = loss + (ctc(guesses) + kl_div(guesses, scores.detach(), reduction="sum", log_target=True)) / 2
            if student.marks:
                loss = loss + mark_loss(student.marks(frames, context), guesses, batch)
        gradients = gradients_of(loss / (_TYPICAL_LABELS * len(batch.lines) * schedule.shards), self._twins[shard])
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
