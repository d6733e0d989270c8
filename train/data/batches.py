"""Turns sources into batches. Every line depends on the seed and its own number alone, so a run can resume."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from mistara.base.arrays import Floats
from mistara.base.errors import InputError
from mistara.lm.text.alphabet import frames_needed
from mistara.lm.text.normalise import marks_by_letter, normalise
from mistara.lm.text.order import scan_order
from mistara.recognizer.line.features import network_inputs
from mistara.recognizer.line.gravity import SECTORS
from mistara.recognizer.line.normalise import FRAME, HEIGHT, ROOMY, BlankLineError, fit_frame
from mistara.recognizer.model import ModelInfo
from mistara.train.augment.distort import augment
from mistara.train.core.recipe import Schedule
from mistara.train.data.sources import Example, Source

STEPS_IN_POOL = 12  # lines are drawn for this many steps at once, and sorted so that little of a batch is padding
_TRIES = 200
_WIDENED = 0.85  # the share of dense lines that get the room of a second reading
_WIDTH_STEP = 32  # few distinct widths keep PyTorch's cache of convolution plans useful


@dataclass(frozen=True, slots=True)
class WeightedSource:
    name: str
    source: Source
    share: float
    wear: float
    crowding: float = 0.0
    unmarked: float = 0.0
    """How far a letter without a vowel mark in the text is known to have none."""


@dataclass(frozen=True, slots=True)
class Sample:
    line: Floats
    gravity: Floats
    labels: list[int]
    marks: Floats | None = None
    """Labels by marks: 1 where the letter has the mark."""
    told: Floats | None = None
    """For each label, how far its row of `marks` is known to be true."""


@dataclass(frozen=True, slots=True)
class Batch:
    lines: Tensor
    gravity: Tensor
    labels: Tensor
    label_counts: list[int]
    frame_counts: list[int]
    marks: list[tuple[Floats, Floats] | None]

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
        [None if each.marks is None or each.told is None else (each.marks, each.told) for each in samples],
    )


class Sampler:
    def __init__(
        self, weighted_sources: Sequence[WeightedSource], info: ModelInfo, schedule: Schedule, seed: int
    ) -> None:
        self._weighted_sources, self._info, self._schedule, self._seed = weighted_sources, info, schedule, seed
        self._alphabet = info.codec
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
            if example and (sample := self._sample(example, weighted, rng)):
                return sample
        raise InputError(
            f"{weighted.name}: no usable line in {_TRIES} tries; do its fonts and the alphabet fit its text?"
        )

    def _sample(self, example: Example, weighted: WeightedSource, rng: np.random.Generator) -> Sample | None:
        info, alphabet = self._info, self._alphabet
        if not (text := normalise(example.text, info.text_rule)) or alphabet.missing(text):
            return None
        try:
            frame = fit_frame(example.ink, info.form)
        except BlankLineError:
            return None
        labels = alphabet.encode(text)
        frames = int(1.3 * frames_needed(labels)) + 2
        if info.line_normalisation > 1 and rng.random() < _WIDENED:
            frames = max(frames, min(int(len(labels) * ROOMY * rng.uniform(0.75, 1)), 2 * len(frame.xs) // FRAME))
        crowded = bool(weighted.crowding and rng.random() < weighted.crowding)
        marks = _marks(example.text, text, info) if info.marks else None
        vowelled = marks is not None and bool(marks.any())
        line = augment(example.ink, frame, rng, weighted.wear, frames, crowded and not vowelled, vowelled)
        told = None if marks is None else np.maximum(marks.max(axis=1), weighted.unmarked * (vowelled or not crowded))
        return Sample(*network_inputs(line, alphabet.direction), labels, marks, told)


def _marks(transcription: str, text: str, info: ModelInfo) -> Floats | None:
    """In scan order. None for the rare line whose letters change when its marks go."""
    by_letter = marks_by_letter(normalise(transcription, replace(info.text_rule, keep_marks=True)))
    if len(by_letter) != len(text):
        return None
    return np.array([[mark in by_letter[i] for mark in info.marks] for i in scan_order(text, info.direction)], "f4")
