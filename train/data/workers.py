"""Feeds a GPU, which learns faster than all the cores can draw: worker processes draw, and recent lines come again."""

import multiprocessing
import os
from collections import defaultdict, deque
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import count, islice

import numpy as np
import torch

from mistara.train.data.batches import Batch, Sample, Sampler, collate

_CPU = torch.device("cpu")
_CHUNK, _CHUNKS_AHEAD = 16, 16  # lines that a worker draws at once, and such jobs that wait for each worker
_KEPT = 100_000  # lines, of about 35 kB
_MOST_SEEN = 6  # times that a line is seen, on average
_TYPICAL_WIDTH = 640
_inherited: list[Sampler] = []  # fonts cannot be sent to a process, so it has to be forked


def batches(sampler: Sampler, first: int, device: torch.device, threads: ThreadPoolExecutor) -> Iterator[list[Batch]]:
    """The shards of every step from `first` on."""
    schedule = sampler.schedule
    if not (workers := worker_count(device)):
        yield from ([collate(shard, _CPU) for shard in sampler.shards(step, threads)] for step in count(first))
        return
    made = _by_width(_replayed(sampler, first * schedule.lines_per_shard * schedule.shards, workers), sampler)
    shards = list(islice(made, schedule.shards))
    with ThreadPoolExecutor(1) as thread:
        while True:
            following = thread.submit(lambda: list(islice(made, schedule.shards)))
            yield shards
            shards = following.result()


def worker_count(device: torch.device) -> int:
    if device.type == "cpu" or "fork" not in multiprocessing.get_all_start_methods():
        return 0
    return len(os.sched_getaffinity(0)) - 1


def _draw(start: int) -> list[Sample]:
    return [_inherited[0].sample(number) for number in range(start, start + _CHUNK)]


def _replayed(sampler: Sampler, first: int, workers: int) -> Iterator[Sample]:
    """A new line where one is ready, and otherwise one that was seen before."""
    sampler.sample(0)  # loads what every worker needs, before the fork
    _inherited[:] = [sampler]
    starts, rng, kept, credit = count(first, _CHUNK), np.random.default_rng(first), deque[Sample](maxlen=_KEPT), 0
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), os.nice, (5,))
    try:
        waiting = deque(pool.submit(_draw, next(starts)) for _ in range(_CHUNKS_AHEAD * workers))
        while True:
            if credit and len(kept) > _KEPT // 20 and not waiting[0].done():
                credit -= 1
                yield from (kept[index] for index in rng.integers(len(kept), size=_CHUNK).tolist())
            else:
                waiting.append(pool.submit(_draw, next(starts)))
                kept += (fresh := waiting.popleft().result())
                credit += _MOST_SEEN - 1
                yield from fresh
    finally:
        pool.shutdown(cancel_futures=True)


def _by_width(samples: Iterator[Sample], sampler: Sampler) -> Iterator[Batch]:
    """Batches of like area in a few widths, since CUDA makes a plan for each shape."""
    area, waiting = sampler.schedule.lines_per_shard * _TYPICAL_WIDTH, defaultdict[int, list[Sample]](list)
    for sample in samples:
        step = max(2 ** (sample.pixels.shape[1].bit_length() - 3), 64)
        width = -(-sample.pixels.shape[1] // step) * step
        waiting[width].append(sample)
        if len(waiting[width]) * max(width, _TYPICAL_WIDTH // 2) >= area:
            yield collate(waiting.pop(width), _CPU, width)
