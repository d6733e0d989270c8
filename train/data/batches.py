"""Turns sources into batches. Every line depends on the seed and its own number alone, so a run can resume."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from mistara.base.arrays import Floats
from mistara.base.errors import InputError
from mistara.lm.text.alphabet import Alphabet, frames_needed
from mistara.lm.text.normalise import TextRule, normalise
from mistara.recognizer.line.features import network_inputs
from mistara.recognizer.line.gravity import SECTORS
from mistara.recognizer.line.normalise import FRAME, HEIGHT, NO_ZOOM, BlankLineError, Zoom, fit_frame
from mistara.train.augment.distort import augment
from mistara.train.core.recipe import Schedule
from mistara.train.data.sources import Source

STEPS_IN_POOL = 8  # lines are drawn for this many steps at once, and sorted so that little of a batch is padding
_TRIES = 200
_WIDTH_STEP = 32  # few distinct widths keep PyTorch's cache of convolution plans useful


@dataclass(frozen=True, slots=True)
class WeightedSource:
    name: str
    source: Source
    share: float
    wear: float
    crowding: float = 0.0


@dataclass(frozen=True, slots=True)
class Sample:
    line: Floats
    gravity: Floats
    labels: list[int]


@dataclass(frozen=True, slots=True)
class Batch:
    lines: Tensor
    gravity: Tensor
    labels: Tensor
    label_counts: list[int]
    frame_counts: list[int]

    def to(self, device: torch.device) -> "Batch":
        return replace(
            self, lines=self.lines.to(device), gravity=self.gravity.to(device), labels=self.labels.to(device)
        )


def collate(samples: Sequence[Sample], device: torch.device) -> Batch:
    width = -(-max(sample.line.shape[1] for sample in samples) // _WIDTH_STEP) * _WIDTH_STEP
    lines = np.zeros((len(samples), HEIGHT, width), np.float32)
    gravity = np.zeros((len(samples), width, SECTORS), np.float32)
    for index, sample in enumerate(samples):
        lines[index, :, : sample.line.shape[1]] = sample.line
        gravity[index, : len(sample.gravity)] = sample.gravity
    return Batch(
        torch.from_numpy(lines).to(device),
        torch.from_numpy(gravity).to(device),
        torch.tensor([label for sample in samples for label in sample.labels], device=device),
        [len(sample.labels) for sample in samples],
        [sample.line.shape[1] // FRAME for sample in samples],
    )


class Sampler:
    def __init__(
        self,
        weighted_sources: Sequence[WeightedSource],
        alphabet: Alphabet,
        rule: TextRule,
        schedule: Schedule,
        seed: int,
        zoom: Zoom = NO_ZOOM,
    ) -> None:
        self._zoom = zoom
        self._weighted_sources, self._alphabet, self._rule, self._schedule, self._seed = (
            weighted_sources,
            alphabet,
            rule,
            schedule,
            seed,
        )
        shares = np.array([weighted.share for weighted in weighted_sources])
        self._odds = shares / shares.sum()
        self._pool: tuple[int, list[list[list[Sample]]]] = (-1, [])

    def shards(self, step: int, threads: ThreadPoolExecutor) -> list[list[Sample]]:
        """The lines of a step, in parts of like cost."""
        number, place = divmod(step, STEPS_IN_POOL)
        if self._pool[0] != number:
            self._pool = (number, self.pool(number, threads.map))
        return self._pool[1][place]

    def pool(
        self, number: int, mapper: Callable[[Callable[[int], Sample], Iterable[int]], Iterable[Sample]]
    ) -> list[list[list[Sample]]]:
        """The shards of several steps."""
        shards = self._schedule.shards
        size = self._schedule.lines_per_shard * shards
        drawn = mapper(self.sample, range(number * size * STEPS_IN_POOL, (number + 1) * size * STEPS_IN_POOL))
        ranked = sorted(drawn, key=lambda sample: sample.line.shape[1])
        order = np.random.default_rng([self._seed, 1, number]).permutation(STEPS_IN_POOL)
        return [
            [ranked[index * size + shard : (index + 1) * size : shards] for shard in range(shards)] for index in order
        ]

    def sample(self, number: int) -> Sample:
        rng = np.random.default_rng([self._seed, 0, number])
        weighted = self._weighted_sources[rng.choice(len(self._odds), p=self._odds)]
        for _ in range(_TRIES):
            example = weighted.source.draw(rng)
            if example is None or not (text := normalise(example.text, self._rule)) or self._alphabet.missing(text):
                continue
            try:
                frame = fit_frame(example.ink, self._zoom)
            except BlankLineError:
                continue
            labels = self._alphabet.encode(text)
            line = augment(
                example.ink, frame, rng, weighted.wear, int(1.3 * frames_needed(labels)) + 2, weighted.crowding
            )
            return Sample(*network_inputs(line, self._alphabet.direction), labels)
        raise InputError(
            f"{weighted.name}: no usable line in {_TRIES} tries; do its fonts and the alphabet fit its text?"
        )
