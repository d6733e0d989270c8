"""Keeps the pages of a long input on disk until its last is read. Memory stays flat, and a kill loses none."""

import contextlib
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mistara.base.files import digest, write_whole
from mistara.recognizer.document import Page
from mistara.recognizer.io.json_result import read_json

SPOOL = ".mistara-pages"


class Spool:
    def __init__(self, folder: Path, name: Path) -> None:
        self._folder = folder / SPOOL / digest(name.as_posix().encode(errors="replace"))

    def holds(self, mark: str) -> bool:
        return (path := self._folder / mark).is_file() and path.stat().st_size > 0

    def keep(self, mark: str, page: bytes) -> None:
        write_whole(self._folder / mark, page)

    def pages(self, marks: Sequence[str]) -> Sequence[Page]:
        """Each is read when it is asked for."""
        return _Pages([self._folder / mark for mark in marks])

    def remove(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
        with contextlib.suppress(OSError):  # other inputs may still have theirs
            self._folder.parent.rmdir()


class _Pages(Sequence[Page]):
    def __init__(self, paths: list[Path]) -> None:
        self._paths = paths

    def __len__(self) -> int:
        return len(self._paths)

    def __getitem__(self, index: Any) -> Any:
        return _Pages(self._paths[index]) if isinstance(index, slice) else read_json(self._paths[index])[0]
