"""Runs a task over files, in this process or in several, and gives the outcomes in order."""

import functools
import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field

import cv2

from mistara.base.errors import MistaraError
from mistara.base.files import read_bytes
from mistara.batch.inputs import Item
from mistara.batch.outputs import digest
from mistara.batch.tasks import Files, Setup, Task
from mistara.recognizer.engine import Recognizer

_AHEAD = 4  # files for each worker that may wait to be taken, so that memory stays flat


@dataclass(frozen=True, slots=True)
class Outcome:
    files: Files = field(default_factory=dict)
    input_digest: str = ""
    error: str | None = None


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run(task: Task, setup: Setup, items: Sequence[Item], jobs: int, debug: bool = False) -> Iterator[Outcome]:
    """A bad setup raises at once. A bad file is an outcome, and so is a fault of ours unless `debug` is set."""
    recognizer = setup.recognizer()
    if min(jobs, len(items)) <= 1:
        return (_attempt(task, recognizer, item, debug) for item in items)
    return _in_workers(task, setup, items, min(jobs, len(items)), debug)


def _attempt(task: Task, recognizer: Recognizer, item: Item, debug: bool) -> Outcome:
    path = item.path
    try:
        return Outcome(task(recognizer, path, item.name), digest(read_bytes(path)))
    except MistaraError as error:
        return Outcome(error=str(error))
    except MemoryError:
        return Outcome(error=f"{path}: not enough memory")
    except Exception as error:
        if debug:
            raise
        return Outcome(error=f"{path}: a fault in Mistara ({type(error).__name__}); --debug shows where")


@functools.cache
def _worker_recognizer(setup: Setup) -> Recognizer:
    cv2.setNumThreads(1)
    return setup.recognizer()


def _work(task: Task, setup: Setup, item: Item, debug: bool) -> Outcome:
    return _attempt(task, _worker_recognizer(setup), item, debug)


def _pool(jobs: int) -> ProcessPoolExecutor:
    """Spawned on every system, as Windows and macOS must. Ctrl-C is the parent's to handle."""
    return ProcessPoolExecutor(
        jobs, multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )


def _in_workers(task: Task, setup: Setup, items: Sequence[Item], jobs: int, debug: bool) -> Iterator[Outcome]:
    done, alone = 0, False
    while done < len(items):
        # When a worker dies, the first unfinished file is tried alone, which tells whether it was the cause.
        pool, end = _pool(1 if alone else jobs), done + 1 if alone else len(items)
        pending: deque[Future[Outcome]] = deque()
        try:
            while done < end:
                while len(pending) < _AHEAD * jobs and done + len(pending) < end:
                    pending.append(pool.submit(_work, task, setup, items[done + len(pending)], debug))
                yield pending.popleft().result()
                done += 1
            alone = False
        except BrokenProcessPool:
            if alone:
                yield Outcome(error=f"{items[done].path}: its worker died, perhaps for lack of memory")
                done += 1
            alone = not alone
        finally:
            pool.shutdown(cancel_futures=True)
