"""Opens inputs into single pages, which are the units of work, and sets aside those that are finished."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from mistara.base.errors import InputError, unusable
from mistara.base.files import digest, stamp_of
from mistara.batch.inputs import Item
from mistara.batch.output.manifest import Manifest, Work
from mistara.batch.output.spool import Spool
from mistara.batch.paging import folio_labels, page_filter
from mistara.batch.tasks import Task
from mistara.recognizer.io.images import iiif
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


@dataclass(frozen=True, slots=True)
class PendingPage:
    source: Source
    page_source: PageSource | None
    """None for an input that was not opened, because it is finished or has an error."""
    mark: str = ""
    error: str | None = None
    finished: Work | None = None
    manifest: bytes | None = None
    """With the first page of a manifest that came from a URL, a copy of it."""

    @property
    def to_do(self) -> bool:
        return not (self.error or self.finished)

    @property
    def where(self) -> str:
        location = self.source.item.location
        return (
            f"{location}, page {self.page_source.number}"
            if self.page_source and self.page_source.tag
            else str(location)
        )


class Planner:
    def __init__(self, task: Task, pages: str | None, first_folio: str | None) -> None:
        self._task, self._pages, self._wanted = task, pages, page_filter(pages)
        self._label = folio_labels(first_folio) if first_folio else None

    def units(self, items: Iterable[Item], finished: Manifest | None, fingerprint: str) -> Iterator[PendingPage]:
        """An input that cannot be opened is one unit with an error. Labels run on from one input to the next."""
        before = 0
        for item in items:
            try:
                units = self._open(item, before, finished, fingerprint)
            except InputError as error:
                units = [PendingPage(Source(item), None, error=str(error))]
            yield from units
            before += units[0].source.length

    def _open(self, item: Item, before: int, finished: Manifest | None, fingerprint: str) -> list[PendingPage]:
        if finished is None:
            length, page_sources, _ = self._page_sources(item, before)
            return [PendingPage(Source(item, length, len(page_sources)), page_source) for page_source in page_sources]
        name, stamp = item.name.as_posix(), "" if item.url else stamp_of(item.path)
        content = item.url or finished.input_digest(name, item.path, stamp)
        basis = (fingerprint, item.path.name, content, self._label(before) if self._label else None)
        mark, alone = _mark(basis, self._pages), not (item.url or self._task.layouts)
        if alone and (work := finished.find(name, mark, stamp)):  # it need not be opened, which makes resuming quick
            return [PendingPage(Source(item, work.length), None, finished=work)]
        length, page_sources, manifest = self._page_sources(item, before)
        marks = [
            _mark(
                basis,
                page_source.tag,
                page_source.label,
                page_source.canvas,
                self._task.layout_digest(page_source, item.name),
            )
            for page_source in page_sources
        ]
        if not alone and (work := finished.find(name, mark := _mark(marks), stamp)):
            return [PendingPage(Source(item, work.length), None, finished=work)]
        source, spool = Source(item, length, len(page_sources), stamp, content, mark), Spool(finished.folder, item.name)
        units = []
        for page_source, own in zip(page_sources, marks, strict=True):
            kept = page_source.tag and (not self._task.volume_formats or spool.holds(own))
            units.append(
                PendingPage(
                    source, page_source, own, finished=finished.find(f"{name}/{page_source.tag}", own) if kept else None
                )
            )
        return [replace(units[0], manifest=manifest), *units[1:]]

    def _page_sources(self, item: Item, before: int) -> tuple[int, list[PageSource], bytes | None]:
        """The number of all pages, the wanted ones, and the manifest if one was downloaded."""
        if item.url:
            manifest = iiif.fetch_manifest(item.url)
            page_sources = manifest_page_sources(iiif.canvases_of(manifest, item.url), item.name.name)
        else:
            manifest, page_sources = None, page_sources_of(item.path)
        chosen = [
            replace(page_source, label=self._label(before + index)) if self._label else page_source
            for index, page_source in enumerate(page_sources)
            if self._wanted(index + 1) or not page_source.source
        ]
        if not chosen:
            raise unusable(item.location, f"has {len(page_sources)} pages, and none of them is in --pages")
        return len(page_sources), chosen, manifest


def _mark(*parts: object) -> str:
    return digest(ascii(parts).encode())


def fetched(unit: PendingPage) -> PendingPage:
    """Images are downloaded here and not by the workers, so that a library sees one polite client."""
    if not (unit.to_do and unit.page_source and unit.page_source.canvas):
        return unit
    try:
        iiif.download(unit.page_source.canvas)
    except InputError as error:
        return replace(unit, error=f"{unit.source.item.location}, page {unit.page_source.number}: {error}")
    return replace(unit, page_source=replace(unit.page_source, canvas=None))
