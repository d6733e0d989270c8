"""Runs pages in this process or in several on this machine, with a bounded number under way."""

import os
import queue
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from mistara.batch.planner import PendingPage
from mistara.batch.pool.processes import ProcessPool
from mistara.batch.pool.worker import Job, Order, attempt
from mistara.batch.tasks import Result


@dataclass(frozen=True, slots=True)
class Pool:
    submit: Callable[[Job], Future[Result]]
    room: Callable[[], int]
    """How many pages may be under way, so that memory stays flat."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def in_this_process(order: Order) -> Iterator[Pool]:
    recognizer = order.setup.recognizer()

    def submit(job: Job) -> Future[Result]:
        future = Future[Result]()
        future.set_result(attempt(order, recognizer, job))
        return future

    yield Pool(submit, lambda: 1)


@contextmanager
def in_workers(order: Order, jobs: int) -> Iterator[Pool]:
    processes, threads = ProcessPool(order), ThreadPoolExecutor(jobs)
    try:
        yield Pool(lambda job: threads.submit(processes.do, job), lambda: 2 * jobs)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        processes.close()


def as_done(pool: Pool, units: Iterable[tuple[int, PendingPage]]) -> Iterator[tuple[int, PendingPage, Result]]:
    """In the order in which they end, so that a slow page holds up no other."""
    pending: dict[Future[Result], tuple[int, PendingPage]] = {}
    done = queue.SimpleQueue[Future[Result]]()

    def ended(most: int) -> Iterator[tuple[int, PendingPage, Result]]:
        while len(pending) > most or not done.empty():
            try:
                future = done.get(timeout=1)  # on Windows, Ctrl-C does not end a wait
            except queue.Empty:
                continue
            yield *pending.pop(future), future.result()

    for place, unit in units:
        if unit.to_do and unit.page_source:
            pending[future := pool.submit(Job(unit.page_source, unit.source.item.name, unit.where))] = place, unit
            future.add_done_callback(done.put)
            yield from ended(pool.room() - 1)
        else:
            yield place, unit, Result(error=unit.error)
    yield from ended(0)
