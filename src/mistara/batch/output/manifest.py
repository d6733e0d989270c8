"""Remembers what earlier runs finished in an output folder, so that the same command goes on where it stopped."""

import contextlib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from mistara.base.errors import InputError
from mistara.base.files import digest, file_digest, stamp_of
from mistara.base.records import add_records, read_records

FINISHED = ".mistara-finished.jsonl"
FORMAT_VERSION = 1

Confidences = tuple[tuple[int | None, float | None], ...]
"""Each page's number, if its input has several, and its confidence."""


class Work(NamedTuple):
    """What was done with an input, or with one page of an input that has several."""

    mark: str
    """A digest of all that decides the result."""
    length: int
    """The number of all pages of the input."""
    confidences: Confidences
    files: tuple[tuple[str, str, str], ...] = ()
    """The path under the folder, the stamp and the digest of each."""
    formats: str = ""
    input_stamp: str = ""
    input_digest: str = ""


class Manifest:
    def __init__(self, folder: Path, command: str, formats: Collection[str], forget: bool = False) -> None:
        self.folder, self._command, self._formats = folder, command, frozenset(formats)
        self._works: dict[str, Work] = {}
        for record in () if forget else read_records(folder / FINISHED, FORMAT_VERSION):
            if record.get("command") == command:
                with contextlib.suppress(KeyError, TypeError, ValueError):  # then that work is done again
                    self._works[record["name"]] = _work(record)

    def input_digest(self, name: str, path: Path, stamp: str) -> str:
        work = self._works.get(name)
        return work.input_digest if work and work.input_stamp == stamp != "" else file_digest(path)

    def find(self, name: str, mark: str, input_stamp: str = "") -> Work | None:
        """The work, if it had this mark and every format that is wanted, and its files are as it left them."""
        work = self._works.get(name)
        if work is None or work.mark != mark or not self._formats.issubset(work.formats.split()):
            return None
        files = []
        for output, stamp, held in work.files:
            if (now := stamp_of(f"{self.folder}/{output}")) != stamp and not self._holds(output, held):
                return None
            files.append((output, now, held))
        if (fresh := work._replace(files=tuple(files), input_stamp=input_stamp)) != work:
            with contextlib.suppress(InputError):  # it only saves the next run from reading copied files again
                self._add(name, fresh)
        return fresh

    def described(self, name: Path, files: Mapping[str, bytes]) -> tuple[tuple[str, str, str], ...]:
        """For `Work.files`, once they have been written."""
        outputs = {name.as_posix() + ending: content for ending, content in files.items()}
        return tuple((key, stamp_of(self.folder / key), digest(content)) for key, content in outputs.items())

    def add(self, name: str, work: Work) -> None:
        self._add(name, work._replace(formats=" ".join(sorted(self._formats))))

    def _add(self, name: str, work: Work) -> None:
        record = {"command": self._command, "name": name, **work._asdict()}
        add_records(self.folder / FINISHED, FORMAT_VERSION, [record])

    def _holds(self, output: str, held: str) -> bool:
        try:
            return file_digest(self.folder / output) == held
        except InputError:
            return False


def _work(record: Mapping[str, object]) -> Work:
    work = Work(*(record[key] for key in Work._fields))  # type: ignore[arg-type]
    return work._replace(
        length=int(work.length),
        confidences=tuple((number, share and float(share)) for number, share in work.confidences),
        files=tuple((output, stamp, held) for output, stamp, held in work.files),
        formats=str(work.formats),
    )
