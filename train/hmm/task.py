"""The network's part of a run: it learns the first alignment, and then its own, until that settles."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from mistara.train.core.fit import DevRates, Task
from mistara.train.data.batches import STEPS_IN_POOL, Sampler
from mistara.train.hmm.align import moved
from mistara.train.hmm.initial.first import First
from mistara.train.hmm.recipe import HmmRecipe
from mistara.train.hmm.trainer import Lesson, StateTrainer


@dataclass(kw_only=True)
class StateTask(Task):
    trainer: StateTrainer
    first: First
    sampler: Sampler | None
    """Without one, the first lines are all there is."""
    recipe: HmmRecipe
    seed: int
    threads: ThreadPoolExecutor
    measure: Callable[[], DevRates]
    say: Callable[[str], None]
    may_settle: bool
    """Whether the run ends early when a round changes little."""

    def __post_init__(self) -> None:
        self.state, self.optimiser = self.trainer.state, self.trainer.optimiser
        self._earlier, self._realigning = self.first.alignments, False

    def step(self, number: int, rate: float, progress: float) -> float:
        self._realigning = not self.first.alignments or progress >= self.recipe.hmm.first_share
        shards: list[list[Lesson]]
        if self._realigning and self.sampler:
            shards = [[(line, None) for line in shard] for shard in self.sampler.shards(number - 1, self.threads)]
        else:
            shards = self._given(number - 1)
        return self.trainer.step(shards, rate, number, self.threads)

    def rates(self, step: int) -> DevRates:
        return self.measure()

    def settled(self, step: int, progress: float) -> bool:
        if not self._realigning:
            return False
        trainer, probes, schedule, earlier = self.trainer, self.first.probes, self.recipe.schedule, self._earlier
        scores = self.threads.map(trainer.posteriors, probes)
        self._earlier = trainer.align(probes, list(scores))
        if not earlier:
            return False
        change = moved(earlier[: len(probes)], self._earlier)
        self.say(f"step {step}: realigning moved {change:.1%} of the frames")
        # While the rate is high, a network can keep its alignment and still have much to learn.
        return self.may_settle and schedule.rate_at(progress) < schedule.rate / 4 and change < self.recipe.hmm.settled

    def _given(self, step: int) -> list[list[Lesson]]:
        """Lines of like width, so that little of a batch is padding."""
        schedule, lines, rng = self.recipe.schedule, self.first.lines, np.random.default_rng([self.seed, 3, step])
        size = schedule.lines_per_shard * schedule.shards
        pool = sorted(rng.integers(len(lines), size=size * STEPS_IN_POOL), key=lambda i: lines[i].pixels.shape[1])
        chosen = pool[size * rng.integers(STEPS_IN_POOL) :][:size]
        lessons = [(lines[i], None if self._realigning else self.first.alignments[i]) for i in chosen]
        return [lessons[shard :: schedule.shards] for shard in range(schedule.shards)]
