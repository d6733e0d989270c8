"""Writes into an output folder without ever replacing someone's work."""

import functools
import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from mistara.base.errors import InputError, SettingsError, unusable, unwritable
from mistara.base.files import digest, file_digest, read_bytes, stamp_of, write_whole
from mistara.batch.output.manifest import File, Manifest, Record
from mistara.recognizer.io.page.writer import CONFIRMED

LOCK = ".mistara-lock"


class OutputFolder:
    """Its manifest says what each output held and which input it came from. Any other file is the user's."""

    def __init__(self, folder: Path, overwrite: bool = False) -> None:
        self.folder, self._overwrite = folder, overwrite
        self._inputs, self._taken = set[str](), set[str]()
        self._real_folder = functools.lru_cache(64)(os.path.realpath)
        self._prefix = os.path.join(os.path.realpath(folder), "")  # noqa: PTH118

    @functools.cached_property
    def manifest(self) -> Manifest:
        return Manifest(self.folder)

    @contextmanager
    def locked(self) -> Iterator[Self]:
        """One run at a time writes here, and the next waits for it."""
        from filelock import FileLock, Timeout

        if self.folder.exists() and not self.folder.is_dir():
            raise SettingsError(f"{self.folder}: must be a folder, to take the outputs")
        lock = FileLock(self.folder / LOCK)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            logging.getLogger("mistara").warning(f"Waiting for another run that writes to {self.folder}.")
            lock.acquire()
        except OSError as error:
            raise unwritable(self.folder, error) from error
        try:
            self.manifest.migrate()
            yield self
        finally:
            lock.release()

    def protect(self, inputs: Iterable[Path]) -> None:
        self._inputs.update(map(self._real, inputs))

    def claim(self, files: Iterable[File]) -> None:
        """These are finished, so no other input of this run may take their names."""
        self._taken.update(file.path for file in files)

    def holds(self, path: Path) -> bool:
        """Whether an earlier run wrote this file here."""
        real = self._real(path)
        return real.startswith(self._prefix) and real[len(self._prefix) :].replace(os.sep, "/") in self.manifest.written

    def scan_of(self, output: str) -> str | None:
        """The path or URL of the scan that is behind an output."""
        return earlier[-1][1].scan if (earlier := self.manifest.written.get(output)) else None

    def intact(self, record: Record, input_stamp: str) -> bool:
        """Whether its files are as it left them."""
        files = tuple(file._replace(stamp=stamp_of(f"{self.folder}/{file.path}")) for file in record.files)
        try:
            if any(
                now != was and file_digest(self.folder / now.path) != was.digest
                for now, was in zip(files, record.files, strict=True)
            ):
                return False
        except InputError:
            return False
        if (fresh := record._replace(files=files, input_stamp=input_stamp)) != record:
            with suppress(InputError):  # it only saves the next run from reading copied files again
                self.manifest.add(fresh)
        return True

    def write(
        self, source: Path | str, source_digest: str, name: Path, files: Mapping[str, bytes], scan: str | None = None
    ) -> tuple[File, ...]:
        """Write all of an input's files, each under `name` and its own ending, or raise before writing any."""
        origin = source if isinstance(source, str) else str(source.absolute())
        outputs = {File(name.as_posix() + ending, "", digest(content)): content for ending, content in files.items()}
        record = Record(origin, source_digest, scan or origin, tuple(outputs))
        for file, content in outputs.items():
            if reason := self._reason_to_keep(file.path, content, record):
                raise unusable(source, f"not written, because {self.folder / file.path} {reason}")
        if outputs:  # first, so that a kill cannot leave a file of ours that looks like the user's
            self.manifest.add(record)
        for file, content in outputs.items():
            write_whole(self.folder / file.path, content)
            self._taken.add(file.path)
        return tuple(file._replace(stamp=stamp_of(self.folder / file.path)) for file in outputs)

    def _real(self, path: Path) -> str:
        """Several times as fast as `Path.resolve`, which counts in a tree of a million files."""
        folder, name = os.path.split(path)
        return os.path.realpath(path) if path.is_symlink() else os.path.join(self._real_folder(folder), name)  # noqa: PTH118

    def _reason_to_keep(self, output: str, content: bytes, new: Record) -> str | None:
        if not os.path.exists(path := self.folder / output):  # noqa: PTH110 (false for a name that is too long)
            return None
        if self._real(path) in self._inputs:
            return "is an input"
        if output in self._taken:
            return "is the output of another input"
        if (old := read_bytes(path)) == content:
            return None
        held, earlier = digest(old), self.manifest.written.get(output, [])
        ours = [record for was, record in earlier if was == held or not old]  # a power cut leaves files empty
        if CONFIRMED.encode() in old and not (ours and CONFIRMED.encode() in content):
            return "holds confirmed lines"
        if self._overwrite:
            return None
        if not ours:
            return "was edited or made elsewhere; move it, or add --overwrite"
        if not any(_replaces(new, record) for record in ours):
            return f"is the output of {ours[-1].input}; choose another folder, or add --overwrite"
        return None


def _replaces(new: Record, old: Record) -> bool:
    """Two stored results of one scan are two inputs, but either stands for what was read from the scan itself."""
    direct = new.scan in (new.input, old.input)
    return new.input == old.input or new.input_digest == old.input_digest or (direct and new.scan == old.scan)
