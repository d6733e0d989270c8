"""What runs in a worker process: it loads the model once, and then answers each page that it is sent."""

import logging
import os
import pickle
import queue
import threading
import time
import traceback
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Literal

from mistara.base.errors import MistaraError
from mistara.batch.setup import Setup
from mistara.batch.tasks import Result, Task
from mistara.recognizer.io.page_source import PageSource

if TYPE_CHECKING:
    from mistara.recognizer.engine import Recognizer

Message = tuple[Literal["ready", "result", "say", "raise", "died"], Any]
_IDLE = 900  # seconds after which a worker that nobody uses ends, as it must on a cluster whose client was killed


@dataclass(frozen=True, slots=True)
class Order:
    """What all pages of a batch share."""

    task: Task
    setup: Setup
    timeout: float
    debug: bool
    folder: Path
    """That relative paths start from."""


@dataclass(frozen=True, slots=True)
class Job:
    page_source: PageSource
    name: Path
    where: str
    """What messages call the page."""


def attempt(order: Order, recognizer: "Recognizer", job: Job) -> Result:
    """A bad page is a result, and so is a fault of ours unless `debug` is set."""
    began = time.perf_counter()
    try:
        result = order.task(recognizer, job.page_source, job.name)
    except MistaraError as error:
        message = str(error)
        own = (
            name for name in (str(job.page_source.path), job.page_source.image_name) if message.startswith(f"{name}: ")
        )
        result = Result(error=f"{job.where}: {message.removeprefix(next(own, job.where) + ': ')}")
    except Exception as error:
        if order.debug:
            raise
        starved = isinstance(error, MemoryError) or any(sign in str(error) for sign in ("allocate", "bad_alloc"))
        cause = "not enough memory" if starved else f"a fault in Mistara ({type(error).__name__}); --debug shows where"
        result = Result(error=f"{job.where}: {cause}")
    return replace(result, seconds=time.perf_counter() - began)


def serve(orders: IO[bytes], answers: IO[bytes]) -> None:
    """Ends when `orders` is closed, even in the middle of a page, so that no worker outlives a killed parent."""

    def send(message: Message) -> None:
        pickle.dump(message, answers)
        answers.flush()

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            send(("say", record.getMessage()))

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(orders))
        finally:
            os._exit(0)

    inbox = queue.SimpleQueue[Any]()
    threading.Thread(target=listen, daemon=True).start()
    logging.getLogger("mistara").addHandler(Forward())
    try:
        order: Order = inbox.get()
        recognizer = order.setup.recognizer()
        import cv2

        cv2.setNumThreads(1)
        send(("ready", None))
        while True:
            send(("result", attempt(order, recognizer, inbox.get(timeout=_IDLE))))
    except MistaraError as error:
        send(("raise", error))
    except (queue.Empty, BrokenPipeError):
        pass  # nobody is waiting for an answer
    except Exception:
        send(("raise", RuntimeError(traceback.format_exc())))
    finally:
        os._exit(0)
