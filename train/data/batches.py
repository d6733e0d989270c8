"""Turns sources into batches. Every line depends on the seed and its own number alone, so a run can resume."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from mistara.base.arrays import Floats, Grey
from mistara.base.errors import InputError
from mistara.lm.text.alphabet import frames_needed
from mistara.lm.text.normalise import marks_by_letter, normalise
from mistara.lm.text.order import scan_order
from mistara.recognizer.line.gravity import gravity_histogram
from mistara.recognizer.line.normalise import FRAME, HEIGHT, ROOMY, BlankLineError, fit_frame
from mistara.recognizer.model import ModelInfo
from mistara.train.augment.distort import augment
from mistara.train.core.recipe import Schedule
from mistara.train.data.gravity import gravity_histograms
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
    pixels: Grey
    """The normalised line in scan order, with full ink at 255."""
    labels: list[int]
    wear: float
    marks: Floats | None = None
    """Labels by marks: 1 where the letter has the mark."""
    told: Floats | None = None
    """For each label, how far its row of `marks` is known to be true."""

    @property
    def line(self) -> Floats:
        return self.pixels / np.float32(255)

    @property
    def gravity(self) -> Floats:
        return gravity_histogram(self.pixels > 127)


@dataclass(frozen=True, slots=True)
class Batch:
    """Samples, padded with zeros to one size."""

    pixels: Tensor
    labels: Tensor
    wear: Tensor
    marks: Tensor
    told: Tensor
    label_counts: list[int]
    frame_counts: list[int]

    @property
    def lines(self) -> Tensor:
        return self.pixels / 255

    @property
    def gravity(self) -> Tensor:
        return gravity_histograms(self.pixels > 127)

    def to(self, device: torch.device) -> "Batch":
        tensors = (self.pixels, self.labels, self.wear, self.marks, self.told)
        pixels, labels, wear, marks, told = (each.to(device) for each in tensors)
        return Batch(pixels, labels, wear, marks, told, self.label_counts, self.frame_counts)


def collate(samples: Sequence[Sample], device: torch.device, width: int = 0) -> Batch:
    width = width or -(-max(sample.pixels.shape[1] for sample in samples) // _WIDTH_STEP) * _WIDTH_STEP
    counts = [len(sample.labels) for sample in samples]
    kinds = max(0 if sample.marks is None else sample.marks.shape[1] for sample in samples)
    pixels, labels = np.zeros((len(samples), HEIGHT, width), np.uint8), np.zeros((len(samples), max(counts)), np.int64)
    marks, told = np.zeros((*labels.shape, kinds), np.float32), np.zeros(labels.shape, np.float32)
    for index, (sample, count) in enumerate(zip(samples, counts, strict=True)):
        pixels[index, :, : sample.pixels.shape[1]], labels[index, :count] = sample.pixels, sample.labels
        if sample.marks is not None:
            marks[index, :count], told[index, :count] = sample.marks, sample.told
    return Batch(
        torch.from_numpy(pixels),
        torch.from_numpy(labels),
        torch.tensor([sample.wear for sample in samples], dtype=torch.float32),
        torch.from_numpy(marks),
        torch.from_numpy(told),
        counts,
        [sample.pixels.shape[1] // FRAME for sample in samples],
    ).to(device)


class Sampler:
    def __init__(
        self, weighted_sources: Sequence[WeightedSource], info: ModelInfo, schedule: Schedule, seed: int
    ) -> None:
        self._weighted_sources, self._info, self.schedule, self._seed = weighted_sources, info, schedule, seed
        self._alphabet = info.codec
        shares = np.array([weighted.share for weighted in weighted_sources])
        self._odds = shares / shares.sum()
        self._pool: tuple[int, list[list[list[Sample]]]] = (-1, [])

    def shards(self, step: int, threads: ThreadPoolExecutor) -> list[list[Sample]]:
        """The lines of a step, in parts of like cost."""
        number, place = divmod(step, STEPS_IN_POOL)
        if self._pool[0] != number:
            self._pool = (number, self._pooled(number, threads))
        return self._pool[1][place]

    def _pooled(self, number: int, threads: ThreadPoolExecutor) -> list[list[list[Sample]]]:
        """The shards of several steps."""
        shards = self.schedule.shards
        size = self.schedule.lines_per_shard * shards
        drawn = threads.map(self.sample, range(number * size * STEPS_IN_POOL, (number + 1) * size * STEPS_IN_POOL))
        ranked = sorted(drawn, key=lambda sample: sample.pixels.shape[1])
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
        scan = line[:, ::-1] if alphabet.direction == "rtl" else line
        return Sample(np.rint(255 * scan).astype(np.uint8), labels, weighted.wear, marks, told)


def _marks(transcription: str, text: str, info: ModelInfo) -> Floats | None:
    """In scan order. None for the rare line whose letters change when its marks go."""
    by_letter = marks_by_letter(normalise(transcription, replace(info.text_rule, keep_marks=True)))
    if len(by_letter) != len(text):
        return None
    return np.array([[mark in by_letter[i] for mark in info.marks] for i in scan_order(text, info.direction)], "f4")
