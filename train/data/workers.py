"""Makes batches in worker processes, since a GPU learns faster than threads can draw."""

import multiprocessing
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import torch
from torch.utils.data import DataLoader, Dataset

from mistara.train.data.batches import STEPS_IN_POOL, Batch, Sampler, collate

_CPU = torch.device("cpu")


def batches(sampler: Sampler, first: int, device: torch.device, threads: ThreadPoolExecutor) -> Iterator[list[Batch]]:
    """The shards of every step from `first` on. They are the same whoever makes them."""
    workers = worker_count(device)
    if not workers:
        yield from ([collate(shard, _CPU) for shard in sampler.shards(step, threads)] for step in count(first))
        return
    sampler.sample(0)  # compiles the kernels once, before the fork
    number, passed = divmod(first, STEPS_IN_POOL)
    pools = DataLoader(
        _Pools(sampler), batch_size=None, sampler=count(number), num_workers=workers, multiprocessing_context="fork"
    )
    for pool in pools:
        yield from pool[passed:]
        passed = 0


def worker_count(device: torch.device) -> int:
    """Fonts cannot be sent to a process, so it has to be forked."""
    if device.type == "cpu" or "fork" not in multiprocessing.get_all_start_methods():
        return 0
    return len(os.sched_getaffinity(0)) - 1


class _Pools(Dataset[list[list[Batch]]]):
    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler

    def __getitem__(self, number: int) -> list[list[Batch]]:
        return [[collate(shard, _CPU) for shard in shards] for shards in self._sampler.pool(number, map)]
