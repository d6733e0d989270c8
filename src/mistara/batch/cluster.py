"""Runs pages on the workers of a Dask scheduler, which must see the same files and have the same Mistara.

Each thread of a Dask worker hands its pages to a process of its own, as on one machine. So a page that hangs or
crashes never takes a Dask worker, and the other pages that it holds, with it.
"""

import contextlib
import logging
import multiprocessing
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from mistara.base.errors import MistaraError, SettingsError
from mistara.base.version import VERSION
from mistara.batch.pool import Order, Pool, Workers
from mistara.batch.tasks import Job, Result

_CONNECT, _RECOUNT = 20, 2  # seconds
_POOLS: dict[str, Workers] = {}
"""In a Dask worker, for each batch that it has a part in."""
_LOCK = threading.Lock()


def _do(batch: str, version: str, order: Order, job: Job) -> Result:
    if version != VERSION:
        raise SettingsError(f"a worker of the cluster has Mistara {VERSION}, and this is {version}")
    multiprocessing.current_process().daemon = False  # Dask's are, and such a one may start no process
    with _LOCK:
        workers = _POOLS.setdefault(batch, Workers(order))
    return workers.do(job)


def _release(batch: str) -> None:
    if workers := _POOLS.pop(batch, None):
        workers.close()


class _Cluster:
    def __init__(self, order: Order, address: str) -> None:
        import distributed

        logging.getLogger("distributed").setLevel(logging.DEBUG if order.debug else logging.CRITICAL)
        where = {"scheduler_file": address} if address.endswith(".json") else {"address": address}
        if "scheduler_file" in where and not Path(address).is_file():  # Dask would wait for it without a word
            raise SettingsError(f"{address}: no such scheduler file")
        try:
            self._client = distributed.Client(**where, timeout=_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise SettingsError(f"{address}: no Dask scheduler answers there") from error
        self._order, self._address, self._batch = order, address, uuid.uuid4().hex
        self._threads, self._counted = 0, -float("inf")
        self._running: set[Any] = set()
        self.room()
        if not self._threads:
            logging.getLogger("mistara").warning(f"Waiting for workers to join {address}.")

    def room(self) -> int:
        """Twice the threads that the cluster has now. The slack lets one that scales itself see a demand."""
        if time.monotonic() > self._counted + _RECOUNT:
            with self._connected():
                self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
        return 2 * self._threads + 4

    def submit(self, job: Job) -> Future[Result]:
        import distributed

        def ended(remote: Any) -> None:
            try:
                with self._connected():
                    future.set_result(remote.result())
            except distributed.KilledWorker:
                future.set_result(Result(error=f"{job.where}: every worker that was given it died"))
            except BaseException as error:  # it is raised again where the batch waits
                future.set_exception(error)
            self._running.discard(remote)

        future = Future[Result]()
        with self._connected():
            self._running.add(remote := self._client.submit(_do, self._batch, VERSION, self._order, job, pure=False))
        remote.add_done_callback(ended)
        return future

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(OSError):  # what is left ends by itself once it is idle
                self._client.cancel(list(self._running))
                self._client.run(_release, self._batch, on_error="ignore", callback_timeout=_CONNECT)
        with contextlib.suppress(OSError):
            self._client.close(timeout=5)

    @contextlib.contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except MistaraError:
            raise
        except BaseException as error:
            if self._client.status == "running" and not isinstance(error, OSError) and "Cancel" not in repr(error):
                raise
            raise MistaraError(f"{self._address}: the scheduler was lost; the same command goes on") from error


@contextlib.contextmanager
def on_cluster(order: Order, address: str) -> Iterator[Pool]:
    with contextlib.closing(_Cluster(order, address)) as cluster:
        yield Pool(cluster.submit, cluster.room)
