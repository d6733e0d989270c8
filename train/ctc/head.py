"""Trains the heads for vowel marks further, alone: `python -m mistara.train.ctc.head RECIPE DATA MODEL`.

Each line goes through the networks once, so a head can see it many times for little. The model is changed in place.
"""

import sys
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits
from torch.nn.utils.rnn import pad_sequence

from mistara.base.files import write_whole
from mistara.recognizer import model
from mistara.train.core.checkpoint import CHECKPOINT, load_weights, save_weights
from mistara.train.core.device import mixed_precision, own_threads
from mistara.train.core.export import CALIBRATION_LINES, line_network_to_onnx
from mistara.train.core.fit import Printer, Task, fit
from mistara.train.core.optimiser import Optimiser
from mistara.train.core.recipe import Recipe, Schedule, load_recipe
from mistara.train.core.shards import gradients_of
from mistara.train.ctc.mark_loss import mark_targets
from mistara.train.ctc.network import LineNetwork
from mistara.train.data.batches import Sample, Sampler, collate
from mistara.train.data.plan import make_plan

_CPU = torch.device("cpu")


class HeadTask(Task):
    """A line is its frames, their context, the marks that are wanted and their weights."""

    def __init__(self, head: nn.Module, lines: list[tuple[Tensor, ...]], schedule: Schedule) -> None:
        self.state, self.optimiser = head, Optimiser(head, schedule.weight_decay)
        self._lines, self._size = lines, schedule.lines_per_shard * schedule.shards

    def step(self, number: int, rate: float, progress: float) -> float:
        chosen = [self._lines[i] for i in np.random.default_rng(number).integers(len(self._lines), size=self._size)]
        frames, context, wanted, told = (pad_sequence(list(parts)) for parts in zip(*chosen, strict=True))
        with mixed_precision(_CPU):
            logits = self.state(frames.float(), context.float())
        loss = binary_cross_entropy_with_logits(logits, wanted, told, reduction="sum") / self._size
        self.optimiser.step(gradients_of(loss, self.state), rate, number)
        return loss.item()


def _seen(network: LineNetwork, sample: Sample) -> tuple[Tensor, ...]:
    batch = collate([sample], _CPU)
    with torch.no_grad(), mixed_precision(_CPU):
        context = network.context(frames := network.look(batch.lines, batch.gravity).float())
        targets = mark_targets(network.classify(context), batch)
    return tuple(each[:, 0] for each in (frames.half(), context.half(), *targets))


def train_heads(recipe: Recipe, data: Path, folder: Path) -> None:
    """It draws as many lines as the schedule's steps would show `passes` times."""
    info, schedule = model.read_info(folder), recipe.schedule
    count = round(schedule.steps * schedule.lines_per_shard * schedule.shards / max(schedule.passes, 1))
    with own_threads(schedule.shards) as threads:
        plan = make_plan(recipe, [data], [], info, threads, ctc=True)
        drawn = threads.map(Sampler(plan.weighted_sources(None), info, schedule, 0).sample, range(count))
        samples = [each for each in drawn if each.marks is not None]
        files = (model.WEIGHTS, model.NETWORK), (model.STUDENT_WEIGHTS, model.STUDENT_NETWORK)
        for shape, (weights, graph) in zip((info.architecture, info.quick), files, strict=True):
            if shape:
                network = LineNetwork(shape, len(info.codec), len(info.marks)).eval()
                network.load_state_dict(load_weights(model.verified(folder, weights)))
                lines = list(threads.map(_seen, [network] * len(samples), samples))
                task = HeadTask(network.get_submodule("marks"), lines, schedule)
                fit(task, schedule, Printer(), checkpoint=folder / f"marks-{CHECKPOINT}", fingerprint="")
                save_weights(folder / weights, network)
                write_whole(folder / graph, line_network_to_onnx(network, samples[:CALIBRATION_LINES]))
    (folder / f"marks-{CHECKPOINT}").unlink()
    model.write_info(folder, info)


if __name__ == "__main__":
    train_heads(load_recipe(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]))
