"""Runs a task over pages, in this process or in several, and gives the results in order."""

import functools
import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import islice

import cv2

from mistara.base.errors import MistaraError
from mistara.batch.tasks import Result, Setup, Task
from mistara.batch.units import Unit
from mistara.recognizer.engine import Recognizer

_AHEAD = 4  # pages for each worker that may wait to be taken, so that memory stays flat


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _where(unit: Unit) -> str:
    return f"{unit.item.location}, page {unit.leaf.number}" if unit.leaf.tag else str(unit.item.location)


def attempt(task: Task, recognizer: Recognizer, unit: Unit, debug: bool) -> Result:
    """A bad page is a result, and so is a fault of ours unless `debug` is set."""
    try:
        return Result(error=unit.error) if unit.error else task(recognizer, unit.leaf, unit.item.name)
    except MistaraError as error:
        return Result(error=str(error).replace(str(unit.leaf.path), _where(unit), 1))
    except MemoryError:
        return Result(error=f"{_where(unit)}: not enough memory")
    except Exception as error:
        if debug:
            raise
        return Result(error=f"{_where(unit)}: a fault in Mistara ({type(error).__name__}); --debug shows where")


@functools.cache
def _worker_recognizer(setup: Setup) -> Recognizer:
    cv2.setNumThreads(1)
    return setup.recognizer()


def _work(task: Task, setup: Setup, unit: Unit, debug: bool) -> Result:
    return attempt(task, _worker_recognizer(setup), unit, debug)


def _pool(jobs: int) -> ProcessPoolExecutor:
    """Spawned on every system, as Windows and macOS must. Ctrl-C is the parent's to handle."""
    context = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(jobs, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))


def in_workers(
    task: Task, setup: Setup, units: Iterator[Unit], jobs: int, debug: bool
) -> Iterator[tuple[Unit, Result]]:
    waiting, alone = deque(islice(units, 1)), False
    while waiting:
        # When a worker dies, the first unfinished page is tried alone, which tells whether it was the cause.
        pool, ahead = _pool(1 if alone else jobs), 1 if alone else _AHEAD * jobs
        pending: deque[Future[Result]] = deque()
        try:
            while waiting:
                waiting += islice(units, max(ahead + 1 - len(waiting), 0))
                pending += [pool.submit(_work, task, setup, u, debug) for u in islice(waiting, len(pending), ahead)]
                result = pending.popleft().result()
                yield waiting.popleft(), result
                if alone:
                    break
            alone = False
        except BrokenProcessPool:
            if alone:
                unit = waiting.popleft()
                yield unit, Result(error=f"{_where(unit)}: its worker died, perhaps for lack of memory")
            alone = not alone
        finally:
            pool.shutdown(cancel_futures=True)
