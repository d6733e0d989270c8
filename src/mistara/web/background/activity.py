"""What each thread is busy with, so that the page can say what a wait is for."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Activity(logging.Filter):
    """It also passes on what the engine logs meanwhile, such as that it is compiling."""

    def __init__(self) -> None:
        super().__init__()
        self._stages: dict[int, tuple[str, str]] = {}
        self._changing = threading.Lock()

    @contextmanager
    def working(self) -> Iterator[Callable[[str], None]]:
        """Gives the function that names each stage as it begins."""
        logger, thread = logging.getLogger("mistara"), threading.get_ident()

        def begin(name: str) -> None:
            with self._changing:
                self._stages[thread] = name, self._stages.get(thread, ("", ""))[1]
                logger.addFilter(self)

        try:
            yield begin
        finally:
            with self._changing:
                self._stages.pop(thread, None)
                if not self._stages:
                    logger.removeFilter(self)

    def filter(self, record: logging.LogRecord) -> bool:
        with self._changing:
            self._stages = {thread: (name, record.getMessage()) for thread, (name, _) in self._stages.items()}
        return True

    def stages(self) -> dict[int, str]:
        """By thread."""
        with self._changing:
            return {thread: f"{name}. {note}".strip() for thread, (name, note) in self._stages.items()}
