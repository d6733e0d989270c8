"""Takes each page's result to its files, or to standard output."""

import errno
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from mistara.base.errors import InputError, MistaraError
from mistara.batch.output.folder import OutputFolder
from mistara.batch.output.journal import Outcome
from mistara.batch.output.manifest import Manifest, Work
from mistara.batch.output.spool import Spool
from mistara.batch.planner import PendingPage, Source
from mistara.batch.tasks import Result, Task
from mistara.recognizer.io.names import MANIFEST
from mistara.recognizer.io.page_source import PageSource
from mistara.recognizer.io.volume import Volume
from mistara.recognizer.io.writers import render

_FULL = (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC))
_STORED = {"page", "alto", "json"}  # formats that are opened again, and then need their scans


def _outcome(unit: PendingPage, result: Result) -> Outcome:
    where, page = (
        str(unit.source.item.location),
        unit.page_source.number if unit.page_source and unit.page_source.tag else None,
    )
    if result.error:
        return Outcome(where, page, "failed", round(result.seconds, 3), error=result.error)
    return Outcome(where, page, "done", round(result.seconds, 3), result.confidence, warning=result.warning)


class Printer:
    """In the order of the inputs, whichever order the pages end in."""

    def __init__(self) -> None:
        self._next, self._early = 0, dict[int, tuple[PendingPage, Result]]()

    def take(self, place: int, unit: PendingPage, result: Result) -> Iterator[Outcome]:
        self._early[place] = unit, result
        while self._next in self._early:
            unit, result = self._early.pop(self._next)
            self._next += 1
            sys.stdout.write(b"".join(result.files.values()).decode())
            sys.stdout.flush()
            yield _outcome(unit, result)


@dataclass(slots=True)
class _Unfinished:
    ended: int = 0
    pages: dict[int, tuple[PageSource, Work]] = field(default_factory=dict)
    manifest: bytes | None = None


class Writer:
    """A page's own files are written as it is done, and the input's with its last page, without any that failed."""

    def __init__(self, task: Task, folder: OutputFolder, finished: Manifest) -> None:
        self._task, self._folder, self._finished = task, folder, finished
        self._open: dict[Source, _Unfinished] = {}

    def take(self, place: int, unit: PendingPage, result: Result) -> Iterator[Outcome]:
        source, work = unit.source, unit.finished
        if work:
            self._folder.claim(output for output, _, _ in work.files)
            yield from (Outcome(str(source.item.location), n, "skipped", 0, share) for n, share in work.confidences)
        else:
            try:
                work = (
                    None if result.error or not unit.page_source else self._write_page(unit, unit.page_source, result)
                )
            except InputError as error:
                result = replace(result, error=_unless_full(error))
            yield _outcome(unit, result)
        if unit.page_source is None or not unit.page_source.tag:
            return
        state = self._open.setdefault(source, _Unfinished())
        state.ended, state.manifest = state.ended + 1, state.manifest or unit.manifest
        if work:
            state.pages[place] = unit.page_source, work
        if state.ended == source.of and self._open.pop(source).pages:
            try:
                self._write_volume(source, [state.pages[each] for each in sorted(state.pages)], state.manifest)
            except InputError as error:
                yield Outcome(str(source.item.location), None, "failed", error=_unless_full(error))

    def _write_page(self, unit: PendingPage, page_source: PageSource, result: Result) -> Work:
        source, item = unit.source, unit.source.item
        files = {page_source.tag + ending: content for ending, content in result.files.items()}
        written = self._write(source, files if page_source.tag else files | self._copy(unit.manifest))
        work = Work(
            unit.mark, source.length, ((page_source.number if page_source.tag else None, result.confidence),), written
        )
        if result.page:
            Spool(self._folder.folder, item.name).keep(unit.mark, result.page)
        if page_source.tag:
            self._finished.add(f"{item.name.as_posix()}/{page_source.tag}", work)
        else:
            self._finish(source, work)
        return work

    def _write_volume(self, source: Source, pages: list[tuple[PageSource, Work]], manifest: bytes | None) -> None:
        spool, (page_sources, works) = Spool(self._folder.folder, source.item.name), zip(*pages, strict=True)
        volume = Volume(
            spool.pages([work.mark for work in works]), source.item.name.name, page_sources, self._task.style
        )
        written = self._write(source, render(volume, self._task.volume_formats, []) | self._copy(manifest))
        if len(pages) == source.of:  # or else the next run tries the failed pages, and needs the others
            files = (*written, *(file for work in works for file in work.files))
            self._finish(source, Work("", source.length, tuple(work.confidences[0] for work in works), files))
            spool.remove()

    def _copy(self, manifest: bytes | None) -> dict[str, bytes]:
        """By which `serve`, `train` and `export` find the images again."""
        return {MANIFEST: manifest} if manifest and _STORED.intersection(self._task.formats) else {}

    def _write(self, source: Source, files: dict[str, bytes]) -> tuple[tuple[str, str, str], ...]:
        if files:
            self._folder.write(source.item.location, source.digest, source.item.name, files)
        return self._finished.described(source.item.name, files)

    def _finish(self, source: Source, work: Work) -> None:
        whole = work._replace(mark=source.mark, input_stamp=source.stamp, input_digest=source.digest)
        self._finished.add(source.item.name.as_posix(), whole)


def _unless_full(error: InputError) -> str:
    """On a full disk every further page would be read for nothing."""
    if getattr(error.__cause__, "errno", None) in _FULL:
        raise MistaraError(f"{error}; make room, and the same command goes on where it stopped") from error
    return str(error)
