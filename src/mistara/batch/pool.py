"""Runs pages in this process, or in workers that are watched, so that a page that hangs or crashes fails alone."""

import gc
import logging
import math
import multiprocessing
import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mistara.base.errors import MistaraError, SettingsError
from mistara.base.files import ENCODING
from mistara.batch.setup import Setup
from mistara.batch.tasks import Job, Result, Task

if TYPE_CHECKING:
    from mistara.recognizer.engine import Recognizer

_ENVIRONMENT = {
    "PYTHONSAFEPATH": "1",  # a folder of scans is no place to import from
    "OPENBLAS_NUM_THREADS": "1",
    # glibc would hand each large array back to the system, and fault it in again for the next page.
    "MALLOC_MMAP_THRESHOLD_": str(16 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
}
_STARTING, _STARTS = threading.Lock(), 3
_TO_COMPILE = 120  # seconds more for a page during which the worker says that it compiles
_IDLE = 900  # seconds after which a worker that nobody uses ends, as it must on a cluster whose client was killed
_log = logging.getLogger("mistara")


@dataclass(frozen=True, slots=True)
class Order:
    """What all pages of a batch share."""

    task: Task
    setup: Setup
    timeout: float
    debug: bool
    folder: Path
    """That relative paths start from."""

    def attempt(self, recognizer: "Recognizer", job: Job) -> Result:
        """A bad page is a result, and so is a fault of ours unless `debug` is set."""
        began = time.perf_counter()
        try:
            result = self.task(recognizer, job)
        except MistaraError as error:
            own = (name for name in (str(job.scan.path), job.scan.image_name) if str(error).startswith(f"{name}: "))
            result = Result(error=f"{job.where}: {str(error).removeprefix(next(own, job.where) + ': ')}")
        except Exception as error:
            if self.debug:
                raise
            starved = isinstance(error, MemoryError) or any(sign in str(error) for sign in ("allocate", "bad_alloc"))
            fault = f"a fault in Mistara ({type(error).__name__}); --debug shows where"
            result = Result(error=f"{job.where}: {'not enough memory' if starved else fault}")
        return replace(result, seconds=time.perf_counter() - began)


@dataclass(frozen=True, slots=True)
class Pool:
    submit: Callable[[Job], Future[Result]]
    room: Callable[[], int]
    """How many pages may be under way, so that memory stays flat."""


@contextmanager
def in_this_process(order: Order) -> Iterator[Pool]:
    order.task.warm_up()
    recognizer = order.setup.recognizer()

    def submit(job: Job) -> Future[Result]:
        (future := Future[Result]()).set_result(order.attempt(recognizer, job))
        return future

    yield Pool(submit, lambda: 1)


@contextmanager
def in_workers(order: Order, jobs: int) -> Iterator[Pool]:
    with closing(Workers(order)) as workers:
        threads = ThreadPoolExecutor(jobs)
        try:
            yield Pool(lambda job: threads.submit(workers.do, job), lambda: 2 * jobs)
        finally:
            threads.shutdown(wait=False, cancel_futures=True)


class Workers:
    """One for each thread that calls `do` at once. Each is an executor of its own, since a death breaks it whole."""

    def __init__(self, order: Order) -> None:
        self._order, self._closed, self._said = order, False, set[str]()
        self._all, self._idle = set[_Worker](), queue.SimpleQueue[_Worker]()

    def do(self, job: Job) -> Result:
        """A worker may die of other causes, so its page is tried once more, in a new one."""
        began, cause = time.monotonic(), "its worker died twice, perhaps for lack of memory"
        for fresh in (False, True):
            worker = self._take(fresh)
            try:
                if result := self._call(worker, self._order.timeout, _work, job):
                    self._idle.put(worker)
                    return result
                cause = f"not done after {self._order.timeout:g} seconds; --timeout allows more"
                self._drop(worker)
                break
            except BrokenExecutor:
                self._drop(worker)
        return Result(error=f"{job.where}: {cause}", seconds=time.monotonic() - began)

    def close(self) -> None:
        with _STARTING:
            self._closed = True
        for worker in list(self._all):
            self._drop(worker)

    def _take(self, fresh: bool) -> "_Worker":
        for _ in range(_STARTS):
            with _STARTING:
                if self._closed:
                    break
                if not (fresh or self._idle.empty()):
                    return self._idle.get()
                self._all.add(worker := _Worker())
            try:
                self._call(worker, math.inf, _load, self._order)
                return worker
            except BrokenExecutor:
                self._drop(worker)
        raise MistaraError("the workers die while they load the model, perhaps for lack of memory")

    def _call(self, worker: "_Worker", seconds: float, function: Callable[[Any], Any], argument: object) -> Any:
        """None if it is not done in time. What several workers log is passed on once."""
        future, end = worker.executor.submit(function, argument), time.monotonic() + seconds
        while True:
            done = wait([future], min(end - time.monotonic(), 0.2)).done
            while not worker.notices.empty():
                end += _TO_COMPILE
                if (notice := worker.notices.get()) not in self._said:
                    self._said.add(notice)
                    _log.warning(notice)
            if done or time.monotonic() > end:
                return future.result() if done else None

    def _drop(self, worker: "_Worker") -> None:
        try:
            self._all.remove(worker)
        except KeyError:
            return  # `close` and the worker's own thread both come here, and an executor cannot be shut down by two
        for process in worker.processes:
            process.kill()
        worker.executor.shutdown()


class _Worker:
    def __init__(self) -> None:
        context, others = multiprocessing.get_context("spawn"), set(multiprocessing.active_children())
        os.environ.update(added := {name: value for name, value in _ENVIRONMENT.items() if name not in os.environ})
        try:
            self.notices = context.SimpleQueue()
            self.executor = ProcessPoolExecutor(1, context, _begin, (self.notices,))
            self.executor.submit(int)  # which starts its process
        finally:
            for name in added:
                del os.environ[name]
        self.processes = set(multiprocessing.active_children()) - others


# The rest runs in a worker.
_state: dict[str, Any] = {"idle since": math.inf}


def _begin(notices: Any) -> None:
    """Ctrl-C is the parent's to handle, what a library prints is no result, and no worker outlives its parent."""

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            notices.put(record.getMessage())

    def watch() -> None:
        while (
            (parent := multiprocessing.parent_process())
            and parent.is_alive()
            and time.monotonic() < _state["idle since"] + _IDLE
        ):
            parent.join(60)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)
    _log.addHandler(Forward())
    threading.Thread(target=watch, daemon=True).start()


def _load(order: Order) -> None:
    try:
        os.chdir(order.folder)
    except OSError as error:
        raise SettingsError(f"no worker can start in {order.folder}: {error.strerror}") from error
    os.environ[ENCODING] = order.setup.encoding
    _state.update(order=order, recognizer=order.setup.recognizer())
    gc.set_threshold(50_000)  # a page makes thousands of objects, and hardly any cycles
    import cv2

    cv2.setNumThreads(1)


def _work(job: Job) -> Result:
    _state["idle since"] = math.inf
    result: Result = _state["order"].attempt(_state["recognizer"], job)
    _state["idle since"] = time.monotonic()
    return result
