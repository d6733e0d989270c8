"""Takes each page's result to its files, or to standard output."""

import errno
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from mistara.base.errors import InputError, MistaraError
from mistara.batch.output.folder import OutputFolder
from mistara.batch.output.journal import Outcome
from mistara.batch.output.manifest import File, Record
from mistara.batch.output.spool import Spool
from mistara.batch.planner import PendingPage, Source
from mistara.batch.tasks import Result, Task
from mistara.recognizer.io.names import MANIFEST
from mistara.recognizer.io.page_source import PageSource
from mistara.recognizer.io.volume import Volume
from mistara.recognizer.io.writers import render

_FULL = (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC))
_STORED = {"page", "alto", "json"}  # formats that are opened again, and then need their scans


def _outcome(page: PendingPage, result: Result) -> Outcome:
    where, number = str(page.source.item.location), page.job.scan.number if page.job and page.job.scan.tag else None
    if result.error:
        return Outcome(where, number, "failed", round(result.seconds, 3), error=result.error)
    return Outcome(where, number, "done", round(result.seconds, 3), result.confidence, warning=result.warning)


class Printer:
    """In the order of the inputs, whichever order the pages end in."""

    def __init__(self) -> None:
        self._next, self._early = 0, dict[int, tuple[PendingPage, Result]]()

    def take(self, place: int, page: PendingPage, result: Result) -> Iterator[Outcome]:
        self._early[place] = page, result
        while self._next in self._early:
            page, result = self._early.pop(self._next)
            self._next += 1
            sys.stdout.write(b"".join(result.files.values()).decode())
            sys.stdout.flush()
            yield _outcome(page, result)


class Writer:
    """A page's own files are written as it is done, and the input's with its last page."""

    def __init__(self, task: Task, folder: OutputFolder) -> None:
        self._task, self._folder = task, folder
        self._ended = defaultdict[Source, dict[int, tuple[PageSource, Record | None]]](dict)

    def take(self, place: int, page: PendingPage, result: Result) -> Iterator[Outcome]:
        source, record, scan = page.source, page.finished, page.job and page.job.scan
        if record:
            self._folder.claim(record.files)
            yield from (Outcome(str(source.item.location), n, "skipped", 0, share) for n, share in record.confidences)
        else:
            try:
                record = self._write_page(page, scan, result) if scan and not result.error else None
            except InputError as error:
                result = replace(result, error=_unless_full(error))
            yield _outcome(page, result)
        if scan and scan.tag:
            self._ended[source][place] = scan, record
            try:
                if len(self._ended[source]) == source.of:
                    self._write_volume(source, [each for _, each in sorted(self._ended.pop(source).items())])
            except InputError as error:
                yield Outcome(str(source.item.location), None, "failed", error=_unless_full(error))

    def _write_page(self, page: PendingPage, scan: PageSource, result: Result) -> Record:
        source, files = page.source, {scan.tag + ending: content for ending, content in result.files.items()}
        written = self._write(source, files, whole=not scan.tag)
        record = Record(
            files=written, mark=page.mark, confidences=((scan.number if scan.tag else None, result.confidence),)
        )
        if result.page:
            Spool(self._folder.folder, source.item.name).keep(page.mark, result.page)
        self._finish(source, record, scan.tag)
        return record

    def _write_volume(self, source: Source, ended: list[tuple[PageSource, Record | None]]) -> None:
        if not (records := [record for _, record in ended if record]):
            return
        spool, name = Spool(self._folder.folder, source.item.name), source.item.name.name
        read, unread = [scan for scan, record in ended if record], [scan for scan, record in ended if not record]
        volume = Volume(spool.pages([record.mark for record in records]), name, read, self._task.style, unread)
        written = self._write(source, render(volume, self._task.volume_formats, []), whole=True)
        if not unread:  # or else the next run tries the failed pages, and needs the others
            files = (*written, *(file for record in records for file in record.files))
            self._finish(source, Record(files=files, confidences=tuple(record.confidences[0] for record in records)))
            spool.remove()

    def _write(self, source: Source, files: dict[str, bytes], whole: bool) -> tuple[File, ...]:
        """By the copy of a IIIF manifest, `serve`, `train` and `export` find the images again."""
        copy = {MANIFEST: source.iiif} if whole and source.iiif and _STORED.intersection(self._task.formats) else {}
        return self._folder.write(source.item.location, source.digest, source.item.name, files | copy)

    def _finish(self, source: Source, record: Record, tag: str = "") -> None:
        """With a `tag` it is one page that is finished, and else the whole input."""
        name, formats = source.item.name.as_posix(), " ".join(sorted(self._task.formats))
        record = record._replace(
            command=self._task.command, name=f"{name}/{tag}", formats=formats, length=source.length
        )
        whole = record._replace(name=name, mark=source.mark, input_stamp=source.stamp, input_digest=source.digest)
        self._folder.manifest.add(record if tag else whole)


def _unless_full(error: InputError) -> str:
    """On a full disk every further page would be read for nothing."""
    if getattr(error.__cause__, "errno", None) in _FULL:
        raise MistaraError(f"{error}; make room, and the same command goes on where it stopped") from error
    return str(error)
