"""A network, its optimiser, and one step of learning."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import torch
from torch import Tensor, nn
from torch.nn.functional import ctc_loss, kl_div

from mistara.base.arrays import Floats
from mistara.train.augment.views import two_views
from mistara.train.core.device import mixed_precision
from mistara.train.core.optimiser import Optimiser
from mistara.train.core.recipe import Schedule
from mistara.train.core.shards import descend, gradients_of, shard_generator, twins
from mistara.train.ctc.mark_loss import mark_loss, mark_targets
from mistara.train.ctc.network import LineNetwork
from mistara.train.data.batches import Batch
from mistara.train.data.gravity import gravity_histograms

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
        self._schedule, self._seed, self._shapes_only, self._settled = schedule, seed, False, False
        if schedule.frozen and network.features != "gravity":
            network.convolutions[: schedule.frozen].requires_grad_(False)
        self._twins: list[Networks] = twins(self.networks, schedule.shards)

    def learn_shapes_only(self) -> None:
        """The LSTM, which knows what letters follow each other, stays as it is, and so do the batch statistics."""
        self._shapes_only = True
        self.network.lstms.requires_grad_(False)
        self.network.norms.requires_grad_(False)

    def step(
        self, shards: Sequence[Batch], rate: float, number: int, threads: ThreadPoolExecutor, progress: float = 0
    ) -> float:
        """Learn from one batch and return its loss. `number` counts from 1."""
        self._settled = progress > 1 - self._schedule.settling
        results = list(threads.map(lambda index: self._gradients(index, shards[index], number), range(len(shards))))
        descend(self.optimiser, [gradients for _, gradients in results], rate, number, threads)
        return sum(loss.item() for loss, _ in results)

    def _gradients(self, shard: int, batch: Batch, number: int) -> tuple[Tensor, dict[str, Tensor]]:
        (network, student), batch, schedule = self._twins[shard].pair, batch.to(self.device), self._schedule
        generator = shard_generator(self.device, self._seed, number, shard)
        views, first = 2 if schedule.consistency else 1, slice(len(batch.pixels))
        lines = two_views(batch, generator) if schedule.consistency else batch.lines

        frames = self._look(network, lines)
        with (
            mixed_precision(self.device) if self.device.type == "cpu" else nullcontext()
        ):  # cuDNN's LSTM has no bfloat16
            context = network.context(_masked(frames, schedule.masking, generator), schedule.dropout, generator)
        scores = network.classify(context)
        if student:
            student_frames = self._look(student, lines[first])
            student_context = student.context(student_frames)

        main = _ctc(scores, batch, views)
        loss = main + schedule.shortcut * _ctc(network.shortcut(frames[:, first]).log_softmax(2), batch)
        if schedule.consistency:
            loss = loss + schedule.consistency * _divergence(scores, scores.roll(first.stop, 1)) / views
        if student:
            guesses = student.classify(student_context)
            loss = loss + (_ctc(guesses, batch) + _divergence(guesses, scores[:, first])) / 2
        if network.marks and batch.marks.numel():
            targets = mark_targets(scores[:, first], batch)
            loss = loss + mark_loss(network.marks(frames[:, first], context[:, first]), *targets)
            if student and student.marks:
                loss = loss + mark_loss(student.marks(student_frames, student_context), *targets)
        typical = _TYPICAL_LABELS * schedule.lines_per_shard * schedule.shards
        return main.detach() / sum(batch.label_counts) / schedule.shards, gradients_of(
            loss / typical, self._twins[shard]
        )

    def _look(self, network: LineNetwork, lines: Tensor) -> Tensor:
        network.train(not (self._shapes_only or self._settled)).lstms.train()  # or CUDA has no gradient for an LSTM
        gravity = lines.new_empty(0) if network.features == "learned" else gravity_histograms(lines > 0.5)
        with mixed_precision(self.device):
            return network.look(lines, gravity).float()

    def scores(self, line: Floats, gravity: Floats) -> Floats:
        """Log probabilities for one line, as reading would compute them."""
        with torch.no_grad():
            inputs = (torch.from_numpy(values)[None].to(self.device) for values in (line, gravity))
            scores: Floats = self.network.eval()(*inputs)[0][:, 0].cpu().numpy()
        return scores


def _ctc(scores: Tensor, batch: Batch, views: int = 1) -> Tensor:
    counts = batch.frame_counts * views, batch.label_counts * views
    return ctc_loss(scores, batch.labels.repeat(views, 1), *counts, reduction="sum") / views  # type: ignore[arg-type]


def _divergence(scores: Tensor, wanted: Tensor) -> Tensor:
    return kl_div(scores, wanted.detach(), reduction="sum", log_target=True)


def _masked(frames: Tensor, share: float, generator: torch.Generator) -> Tensor:
    if not share:
        return frames
    pairs = torch.rand((len(frames) // 2 + 1, frames.shape[1], 1), generator=generator, device=frames.device)
    return frames * (pairs >= share).repeat_interleave(2, dim=0)[: len(frames)]
