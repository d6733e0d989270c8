"""Opens inputs into single pages, which are the units of work, and sets aside those that are finished."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from mistara.base.errors import InputError, unusable
from mistara.base.files import digest, file_digest, stamp_of
from mistara.batch.inputs import Item
from mistara.batch.output.folder import OutputFolder
from mistara.batch.output.manifest import Record
from mistara.batch.output.spool import Spool
from mistara.batch.paging import folio_labels, page_filter
from mistara.batch.tasks import Job, Task
from mistara.recognizer.dataset.index import Collection
from mistara.recognizer.io.images import iiif
from mistara.recognizer.io.layout_reader import read_layouts
from mistara.recognizer.io.page_source import PageSource, manifest_page_sources, page_sources_of


@dataclass(frozen=True, slots=True)
class Source:
    """An input as it was when it was opened."""

    item: Item
    length: int = 1
    of: int = 1
    """How many of its pages are being done."""
    stamp: str = ""
    digest: str = ""
    mark: str = ""
    iiif: bytes | None = field(default=None, compare=False)
    """A copy of a IIIF manifest that came from a URL."""


@dataclass(frozen=True, slots=True)
class PendingPage:
    source: Source
    job: Job | None
    """None for an input that was not opened, because it is finished or has an error."""
    mark: str = ""
    error: str | None = None
    finished: Record | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Planner:
    task: Task
    pages: str | None
    first_folio: str | None
    layouts: Collection | None
    folder: OutputFolder | None
    again: bool
    fingerprint: str

    def plan(self, items: Iterable[Item]) -> Iterator[PendingPage]:
        """An input that cannot be opened is one page with an error. Labels run on from one input to the next."""
        before = 0
        for item in items:
            try:
                pages = self._open(item, before)
            except InputError as error:
                pages = [PendingPage(Source(item), None, error=str(error))]
            yield from pages
            before += pages[0].source.length

    def _open(self, item: Item, before: int) -> list[PendingPage]:
        name, stamp, content = item.name.as_posix(), "" if item.url else stamp_of(item.path), item.url or ""
        if self.folder and not item.url:
            known = self._record(name)
            content = known.input_digest if known and known.input_stamp == stamp != "" else file_digest(item.path)
        basis = (self.fingerprint, item.path.name, content, self._label(before))
        mark, alone = _mark(basis, self.pages), not (item.url or self.layouts)
        if alone and (record := self._finished(name, mark, stamp)):  # it is not opened, which makes resuming quick
            return [PendingPage(Source(item, record.length), None, finished=record)]
        copy = iiif.fetch_manifest(item.url) if item.url else None
        length, jobs = self._jobs(item, before, copy)
        marks = [
            _mark(basis, job.scan.tag, job.scan.label, job.scan.canvas, job.layout and file_digest(job.layout))
            for job in jobs
        ]
        if not alone and (record := self._finished(name, mark := _mark(marks), stamp)):
            return [PendingPage(Source(item, record.length), None, finished=record)]
        source, pages = Source(item, length, len(jobs), stamp, content, mark, copy), []
        for job, own in zip(jobs, marks, strict=True):
            spooled = self.folder and (not self.task.volume_formats or Spool(self.folder.folder, item.name).holds(own))
            record = self._finished(f"{name}/{job.scan.tag}", own) if job.scan.tag and spooled else None
            pages.append(PendingPage(source, job, own, self._lack(job), record))
        return pages

    def _jobs(self, item: Item, before: int, manifest: bytes | None) -> tuple[int, list[Job]]:
        """The number of all pages, and the wanted ones."""
        canvases = iiif.canvases_of(manifest, item.location) if manifest else None
        scans = manifest_page_sources(canvases, item.name.name) if canvases else page_sources_of(item.path)
        if self.layouts and (only := self.layouts.only) and len(scans) > 1 and len(read_layouts(only)) == 1:
            cause = "has several pages, so --layout must be a folder with NAME-0001.page.xml and so on"
            raise unusable(item.location, cause)
        wanted, jobs = page_filter(self.pages), []
        for index, scan in enumerate(scans):
            if wanted(index + 1) or not scan.source:
                where = f"{item.location}, page {scan.number}" if scan.tag else str(item.location)
                labelled = replace(scan, label=self._label(before + index) or scan.label)
                jobs.append(Job(labelled, item.name, where, self._layout(scan, item.name)))
        if not jobs:
            raise unusable(item.location, f"has {len(scans)} pages, and none of them is in --pages")
        return len(scans), jobs

    def _layout(self, scan: PageSource, name: Path) -> Path | None:
        """The folder may mirror the images' tree, or be flat."""
        return self.layouts.layout_of(scan, name, Path(Path(scan.source or scan.path).stem)) if self.layouts else None

    def _lack(self, job: Job) -> str | None:
        if self.layouts is None or job.layout:
            return None
        return f"{job.where}: no layout in {self.layouts.root} is called {job.name}{job.scan.tag} or names this image"

    def _label(self, after: int) -> str | None:
        return folio_labels(self.first_folio)(after) if self.first_folio else None

    def _record(self, name: str) -> Record | None:
        return self.folder.manifest.finished.get((self.task.command, name)) if self.folder and not self.again else None

    def _finished(self, name: str, mark: str, stamp: str = "") -> Record | None:
        """Its record, if that has this mark and every format that is wanted, and its files are intact."""
        record = self._record(name)
        fits = record and record.mark == mark and set(self.task.formats) <= set(record.formats.split())
        return record if fits and record and self.folder and self.folder.intact(record, stamp) else None


def _mark(*parts: object) -> str:
    return digest(ascii(parts).encode())
