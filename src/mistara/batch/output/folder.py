"""Writes into an output folder without ever replacing someone's work."""

import functools
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from mistara.base.errors import unusable
from mistara.base.files import digest, read_bytes, write_whole
from mistara.base.records import add_records, read_records
from mistara.recognizer.io.page.writer import CONFIRMED

LEDGER = ".mistara-outputs.jsonl"
FORMAT_VERSION = 1


class _Entry(NamedTuple):
    digest: str
    input: str
    input_digest: str
    scan: str
    """The input itself, or the scan behind it if it was a stored result."""

    def replaces(self, old: "_Entry") -> bool:
        """Two stored results of one scan are two inputs, but either stands for what was read from the scan itself."""
        direct = self.scan in (self.input, old.input)
        return self.input == old.input or self.input_digest == old.input_digest or (direct and self.scan == old.scan)


class OutputFolder:
    """A ledger says what each output held and which input it came from. Any other file is the user's."""

    def __init__(self, folder: Path, overwrite: bool = False) -> None:
        self.folder, self._overwrite = folder, overwrite
        self._inputs: set[str] = set()
        self._written: set[str] = set()
        self._real_folder = functools.lru_cache(64)(os.path.realpath)
        self._prefix = os.path.join(os.path.realpath(folder), "")  # noqa: PTH118

    @functools.cached_property
    def _entries(self) -> dict[str, list[_Entry]]:
        entries: dict[str, list[_Entry]] = {}
        for record in read_records(self.folder / LEDGER, FORMAT_VERSION):
            record.setdefault("scan", record.get("input", ""))
            entry = _Entry(*(str(record.get(key, "")) for key in _Entry._fields))
            entries.setdefault(str(record.get("output")), []).append(entry)
        return entries

    def _real(self, path: Path) -> str:
        """Several times as fast as `Path.resolve`, which counts in a tree of a million files."""
        folder, name = os.path.split(path)
        return os.path.realpath(path) if path.is_symlink() else os.path.join(self._real_folder(folder), name)  # noqa: PTH118

    def protect(self, inputs: Iterable[Path]) -> None:
        self._inputs.update(map(self._real, inputs))

    def holds(self, path: Path) -> bool:
        """Whether an earlier run wrote this file here."""
        real = self._real(path)
        return real.startswith(self._prefix) and real[len(self._prefix) :].replace(os.sep, "/") in self._entries

    def scan_of(self, output: str) -> str | None:
        """The path or URL of the scan that is behind an output."""
        entries = self._entries.get(output)
        return entries[-1].scan if entries else None

    def claim(self, outputs: Iterable[str]) -> None:
        """These are finished, so no other input of this run may take their names."""
        self._written.update(outputs)

    def write(
        self, source: Path | str, source_digest: str, name: Path, files: Mapping[str, bytes], scan: str | None = None
    ) -> None:
        """Write all of an input's files, each under `name` and its own ending, or raise before writing any."""
        origin = source if isinstance(source, str) else str(source.absolute())
        outputs = {name.as_posix() + ending: content for ending, content in files.items()}
        entries = {key: _Entry(digest(data), origin, source_digest, scan or origin) for key, data in outputs.items()}
        for output, content in outputs.items():
            if reason := self._reason_to_keep(output, content, entries[output]):
                raise unusable(source, f"not written, because {self.folder / output} {reason}")
        # First, so that a kill cannot leave a file of ours that looks like the user's.
        add_records(self.folder / LEDGER, FORMAT_VERSION, ({"output": k, **e._asdict()} for k, e in entries.items()))
        for output, content in outputs.items():
            write_whole(self.folder / output, content)
            self._written.add(output)

    def _reason_to_keep(self, output: str, content: bytes, new: _Entry) -> str | None:
        path, earlier = self.folder / output, self._entries.get(output, [])
        if not os.path.exists(path):  # noqa: PTH110 (false for a name that is too long, which writing reports)
            return None
        if self._real(path) in self._inputs:
            return "is an input"
        if output in self._written:
            return "is the output of another input"
        if (old := read_bytes(path)) == content:
            return None
        held = digest(old)
        ours = [entry for entry in earlier if entry.digest == held or not old]  # a power cut leaves files empty
        if CONFIRMED.encode() in old and not (ours and CONFIRMED.encode() in content):
            return "holds confirmed lines"
        if self._overwrite:
            return None
        if not ours:
            return "was edited or made elsewhere; move it, or add --overwrite"
        if not any(map(new.replaces, ours)):
            return f"is the output of {ours[-1].input}; choose another folder, or add --overwrite"
        return None
