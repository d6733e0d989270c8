"""The network's part of a run: it learns the first alignment, and then its own, until that settles."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mistara.train.core.checkpoint import Position, save_checkpoint
from mistara.train.data.batches import STEPS_IN_POOL, Sampler
from mistara.train.hmm.align import moved
from mistara.train.hmm.initial.first import First
from mistara.train.hmm.recipe import HmmRecipe
from mistara.train.hmm.trainer import Lesson, StateTrainer

_CHECKPOINT_SECONDS = 60


@dataclass(frozen=True, slots=True, kw_only=True)
class Rounds:
    trainer: StateTrainer
    first: First
    sampler: Sampler
    recipe: HmmRecipe
    seed: int
    threads: ThreadPoolExecutor
    checkpoint: Path
    seconds: float | None
    """Where given, this ends the run, and the recipe's steps do not."""
    may_settle: bool
    """Whether the run ends early when a round changes little."""

    def run(
        self,
        position: Position,
        stepped: Callable[[int, float, float], None],
        checked: Callable[[int, float | None], None],
    ) -> Position:
        """`checked` gets the share of frames that the round moved to another unit."""
        trainer, schedule, settings = self.trainer, self.recipe.schedule, self.recipe.hmm

        def progress() -> float:
            return position.seconds / self.seconds if self.seconds else position.step / schedule.steps

        began, saved, earlier = time.monotonic() - position.seconds, position.seconds, self.first.alignments
        save_checkpoint(self.checkpoint, trainer.state, trainer.optimiser, position)
        while progress() < 1:
            given = bool(self.first.alignments) and progress() < settings.first_share
            shards = self._given(position.step) if given else self._fresh(position.step)
            loss = trainer.step(shards, schedule.rate_at(progress()), position.step + 1, self.threads)
            position = replace(position, step=position.step + 1, seconds=time.monotonic() - began)
            due = position.step % schedule.check_every == 0 or progress() >= 1
            if due or position.seconds > saved + _CHECKPOINT_SECONDS:
                save_checkpoint(self.checkpoint, trainer.state, trainer.optimiser, position)
                saved = position.seconds
            stepped(position.step, min(progress(), 1), loss)
            if due:
                change, probes = None, self.first.probes
                if not given:
                    scores = self.threads.map(lambda line: trainer.posteriors(line.line, line.gravity), probes)
                    now = trainer.align(probes, list(scores))
                    change, earlier = moved(earlier[: len(now)], now) if earlier else None, now
                checked(position.step, change)
                # While the rate is high, a network can keep its alignment and still have much to learn.
                cooled = schedule.rate_at(progress()) < schedule.rate / 4
                if self.may_settle and cooled and change is not None and change < settings.settled:
                    break
        return position

    def _fresh(self, step: int) -> list[list[Lesson]]:
        return [[(line, None) for line in shard] for shard in self.sampler.shards(step, self.threads)]

    def _given(self, step: int) -> list[list[Lesson]]:
        """Lines of like width, so that little of a batch is padding."""
        schedule, lines, rng = self.recipe.schedule, self.first.lines, np.random.default_rng([self.seed, 3, step])
        size = schedule.lines_per_shard * schedule.shards
        pool = sorted(rng.integers(len(lines), size=size * STEPS_IN_POOL), key=lambda i: lines[i].line.shape[1])
        chosen = pool[size * rng.integers(STEPS_IN_POOL) :][:size]
        return [
            [(lines[i], self.first.alignments[i]) for i in chosen[s :: schedule.shards]] for s in range(schedule.shards)
        ]
