"""Starts worker processes and watches them, so that a page that hangs or kills its worker costs that page alone."""

import contextlib
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import time

from mistara.base.errors import MistaraError, SettingsError
from mistara.batch.pool.worker import Job, Message, Order
from mistara.batch.tasks import Result

# Ctrl-C is the parent's to handle, and whatever a library prints must stay out of the answers.
_START = """
import os, pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
orders, answers = open(os.dup(0), "rb"), open(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.path[:] = pickle.load(orders)
from mistara.batch.pool.worker import serve
serve(orders, answers)
"""
_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    # glibc would hand each large array back to the system, and fault it in again for the next page.
    "MALLOC_MMAP_THRESHOLD_": str(16 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
}
_STARTS = 3
_TO_COMPILE = 120  # seconds more for a page during which the worker says that it compiles


class _Worker:
    def __init__(self, order: Order) -> None:
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                cwd=order.folder,
                env=_ENVIRONMENT | dict(os.environ),
            )
        except OSError as error:
            raise SettingsError(f"no worker can start in {order.folder}: {error.strerror}") from error
        self.messages = queue.SimpleQueue[Message]()
        threading.Thread(target=self._listen, daemon=True).start()
        self.send([os.path.abspath(path) for path in sys.path])  # noqa: PTH100
        self.send(order)

    def send(self, value: object) -> None:
        with contextlib.suppress(OSError, ValueError):  # its death shows in the messages
            pickle.dump(value, self.process.stdin)  # type: ignore[arg-type]
            self.process.stdin.flush()  # type: ignore[union-attr]

    def stop(self) -> None:
        self.process.kill()
        with contextlib.suppress(OSError):
            self.process.stdin.close()  # type: ignore[union-attr]
        with contextlib.suppress(subprocess.TimeoutExpired):  # it may be stuck in a dead network drive
            self.process.wait(5)

    def _listen(self) -> None:
        try:
            with self.process.stdout as answers, contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):  # type: ignore[union-attr]
                while True:
                    self.messages.put(pickle.load(answers))
        finally:
            self.messages.put(("died", None))


class ProcessPool:
    """Has a worker for each thread that calls `do` at once."""

    def __init__(self, order: Order) -> None:
        self._order, self._lock, self._closed = order, threading.Lock(), False
        self._all: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._said: set[str] = set()

    def do(self, job: Job) -> Result:
        """A worker may die of other causes, so its page is tried once more, in a new one."""
        began = time.monotonic()
        for fresh in (False, True):
            worker = self._take(fresh)
            worker.send(job)
            message = self._await(worker, self._order.timeout)
            if message and message[0] == "result":
                with self._lock:
                    self._idle.append(worker)
                return message[1]
            self._drop(worker)
            if message is None:
                cause = f"not done after {self._order.timeout:g} seconds; --timeout allows more"
                break
            cause = "its worker died twice, perhaps for lack of memory"
        return Result(error=f"{job.where}: {cause}", seconds=time.monotonic() - began)

    def close(self) -> None:
        with self._lock:
            self._closed, workers = True, list(self._all)
        for worker in workers:
            self._drop(worker)

    def _take(self, fresh: bool) -> _Worker:
        for _ in range(_STARTS):
            with self._lock:
                if self._closed:
                    break
                if self._idle and not fresh:
                    return self._idle.pop()
                self._all.add(worker := _Worker(self._order))
            if self._await(worker, threading.TIMEOUT_MAX / 2) == ("ready", None):
                return worker
            self._drop(worker)
        raise MistaraError("the workers die while they load the model, perhaps for lack of memory")

    def _await(self, worker: _Worker, seconds: float) -> Message | None:
        """None if nothing came in time."""
        end = time.monotonic() + seconds
        while True:
            try:
                kind, value = worker.messages.get(timeout=max(end - time.monotonic(), 0))
            except queue.Empty:
                return None
            if kind == "raise":
                raise value
            if kind != "say":
                return kind, value
            end += _TO_COMPILE
            with self._lock:
                if value not in self._said:
                    self._said.add(value)
                    logging.getLogger("mistara").warning(value)

    def _drop(self, worker: _Worker) -> None:
        with self._lock:
            self._all.discard(worker)
        worker.stop()
