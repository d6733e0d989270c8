"""The manifest of an output folder: what was written there, from which input, and which work is finished."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mistara.base.errors import unwritable
from mistara.base.records import add_records, read_records

MANIFEST, FORMAT_VERSION = ".mistara-manifest.jsonl", 1
_LEDGERS = ".mistara-finished.jsonl", ".mistara-outputs.jsonl"  # of Mistara 0.1


class File(NamedTuple):
    path: str
    """Under the folder."""
    stamp: str
    digest: str


class Record(NamedTuple):
    """Some files of one input. It is added before they are written, and again with a `mark` when they are."""

    input: str = ""
    input_digest: str = ""
    scan: str = ""
    """The input itself, or the scan behind it if it was a stored result."""
    files: tuple[File, ...] = ()
    command: str = ""
    name: str = ""
    mark: str = ""
    """A digest of all that decided the result."""
    formats: str = ""
    input_stamp: str = ""
    length: int = 1
    """The number of all pages of the input."""
    confidences: tuple[tuple[int | None, float | None], ...] = ()
    """Each page's number, if its input has several, and its confidence."""


class Manifest:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.written = defaultdict[str, list[tuple[str, Record]]](list)
        """For each file, the digests that it has had, with their records."""
        self.finished: dict[tuple[str, str], Record] = {}
        """By command and name."""
        for table in (*self._from_ledgers(), *read_records(folder / MANIFEST, FORMAT_VERSION)):
            # The work of a damaged record is done again, and its files are the user's.
            with contextlib.suppress(TypeError, ValueError):
                self._note(_record(table))

    def add(self, record: Record) -> None:
        """For later runs. This one keeps no more in memory than it found."""
        stated = {key: value for key, value in record._asdict().items() if value}
        add_records(self._folder / MANIFEST, FORMAT_VERSION, [stated])

    def migrate(self) -> None:
        """Move what the two ledgers of Mistara 0.1 hold into the manifest."""
        if tables := list(self._from_ledgers()):
            add_records(self._folder / MANIFEST, FORMAT_VERSION, tables)
        for path in (self._folder / name for name in _LEDGERS):
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise unwritable(path, error) from error

    def _from_ledgers(self) -> Iterator[dict[str, Any]]:
        yield from read_records(self._folder / _LEDGERS[0], 1)
        for old in read_records(self._folder / _LEDGERS[1], 1):
            files = [[old.pop("output", ""), "", old.pop("digest", "")]]
            yield {"scan": old.get("input", ""), **old, "files": files}

    def _note(self, record: Record) -> None:
        if record.mark:
            self.finished[record.command, record.name] = record
        else:
            for file in record.files:
                self.written[file.path].append((file.digest, record))


def _record(table: Mapping[str, Any]) -> Record:
    texts: dict[str, Any] = {
        key: str(table.get(key, "")) for key, value in Record._field_defaults.items() if value == ""
    }
    return Record(
        **texts,
        files=tuple(File(*map(str, file)) for file in table.get("files", ())),
        length=int(table.get("length", 1)),
        confidences=tuple((number, share and float(share)) for number, share in table.get("confidences", ())),
    )
