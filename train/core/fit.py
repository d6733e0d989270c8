"""The one training loop: its schedule, checkpoints, resuming and reports."""

import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Protocol

from torch import nn

from mistara.train.core.checkpoint import Position, load_checkpoint, save_checkpoint
from mistara.train.core.optimiser import Optimiser
from mistara.train.core.recipe import Schedule

DevRates = dict[str, dict[str, float]]
"""The error rates of each dev set."""

_CHECKPOINT_SECONDS = 60


class Watcher(Protocol):
    def noted(self, message: str) -> None: ...

    def stepped(self, step: int, progress: float, loss: float) -> None: ...

    def checked(self, step: int, rates: DevRates) -> None: ...


class Printer:
    """Watches a run that has no command of its own."""

    def __init__(self) -> None:
        self._losses: list[float] = []

    def noted(self, message: str) -> None:
        print(message, flush=True)

    def stepped(self, step: int, progress: float, loss: float) -> None:
        self._losses.append(loss)

    def checked(self, step: int, rates: DevRates) -> None:
        if self._losses:
            self.noted(f"step {step}: loss {fmean(self._losses):.4f}")
            self._losses.clear()


class Task:
    """A network with its data and its loss. A step depends on its number and on `state` alone, so a run can resume."""

    state: nn.Module
    """All that a checkpoint holds, beside the optimiser."""
    optimiser: Optimiser
    stride = 1
    """Checkpoints and checks fall on multiples of this."""

    def step(self, number: int, rate: float, progress: float) -> float:
        """Learn from batch `number`, counted from 1, and return its loss."""
        raise NotImplementedError

    def rates(self, step: int) -> DevRates:
        return {}

    def settled(self, step: int, progress: float) -> bool:
        """Asked at each check. True ends the run."""
        return False


def fit(
    task: Task,
    schedule: Schedule,
    watcher: Watcher,
    *,
    checkpoint: Path,
    fingerprint: str,
    resume: bool = False,
    seconds: float | None = None,
    pretrained: bool = False,
) -> int:
    """Gives the number of steps taken. Where `seconds` are given they end the run, and the schedule's steps do not.

    `fingerprint` stands for the recipe, the seed and the data. A `pretrained` network is checked before it learns.
    """
    position = load_checkpoint(checkpoint, task.state, task.optimiser, fingerprint) if resume else Position(fingerprint)

    def progress() -> float:
        return position.seconds / seconds if seconds else position.step / schedule.steps

    if pretrained or resume:
        watcher.checked(position.step, task.rates(position.step))
    began, saved = time.monotonic() - position.seconds, position.seconds
    save_checkpoint(checkpoint, task.state, task.optimiser, position)
    while progress() < 1:
        loss = task.step(position.step + 1, schedule.rate_at(progress()), progress())
        position = replace(position, step=position.step + 1, seconds=time.monotonic() - began)
        last, may_pause = progress() >= 1, position.step % task.stride == 0
        due = may_pause and position.step % schedule.check_every < task.stride
        if last or due or (may_pause and position.seconds > saved + _CHECKPOINT_SECONDS):
            save_checkpoint(checkpoint, task.state, task.optimiser, position)
            saved = position.seconds
        watcher.stepped(position.step, min(progress(), 1), loss)
        if last or due:
            settled = task.settled(position.step, progress())
            watcher.checked(position.step, task.rates(position.step))
            if settled:
                break
    return position.step
