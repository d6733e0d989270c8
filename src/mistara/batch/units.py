"""Opens inputs into single pages, which are the units of work, and sets aside those that are finished."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from mistara.base.errors import InputError, unusable
from mistara.base.files import digest, stamp_of
from mistara.batch.finished import Finished, Work
from mistara.batch.inputs import Item
from mistara.batch.paging import folio_labels, page_filter
from mistara.batch.spool import Spool
from mistara.batch.tasks import Task
from mistara.recognizer.formats import iiif
from mistara.recognizer.formats.leaves import Leaf, leaves_of, manifest_leaves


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
class Unit:
    source: Source
    leaf: Leaf | None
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
        return f"{location}, page {self.leaf.number}" if self.leaf and self.leaf.tag else str(location)


class Planner:
    def __init__(self, task: Task, pages: str | None, first_folio: str | None) -> None:
        self._task, self._pages, self._wanted = task, pages, page_filter(pages)
        self._label = folio_labels(first_folio) if first_folio else None

    def units(self, items: Iterable[Item], finished: Finished | None, fingerprint: str) -> Iterator[Unit]:
        """An input that cannot be opened is one unit with an error. Labels run on from one input to the next."""
        before = 0
        for item in items:
            try:
                units = self._open(item, before, finished, fingerprint)
            except InputError as error:
                units = [Unit(Source(item), None, error=str(error))]
            yield from units
            before += units[0].source.length

    def _open(self, item: Item, before: int, finished: Finished | None, fingerprint: str) -> list[Unit]:
        if finished is None:
            length, leaves, _ = self._leaves(item, before)
            return [Unit(Source(item, length, len(leaves)), leaf) for leaf in leaves]
        name, stamp = item.name.as_posix(), "" if item.url else stamp_of(item.path)
        content = item.url or finished.input_digest(name, item.path, stamp)
        basis = (fingerprint, item.path.name, content, self._label(before) if self._label else None)
        mark, alone = _mark(basis, self._pages), not (item.url or self._task.layouts)
        if alone and (work := finished.find(name, mark, stamp)):  # it need not be opened, which makes resuming quick
            return [Unit(Source(item, work.length), None, finished=work)]
        length, leaves, manifest = self._leaves(item, before)
        marks = [
            _mark(basis, leaf.tag, leaf.label, leaf.canvas, self._task.layout_digest(leaf, item.name))
            for leaf in leaves
        ]
        if not alone and (work := finished.find(name, mark := _mark(marks), stamp)):
            return [Unit(Source(item, work.length), None, finished=work)]
        source, spool = Source(item, length, len(leaves), stamp, content, mark), Spool(finished.folder, item.name)
        units = []
        for leaf, own in zip(leaves, marks, strict=True):
            kept = leaf.tag and (not self._task.volume_formats or spool.holds(own))
            units.append(Unit(source, leaf, own, finished=finished.find(f"{name}/{leaf.tag}", own) if kept else None))
        return [replace(units[0], manifest=manifest), *units[1:]]

    def _leaves(self, item: Item, before: int) -> tuple[int, list[Leaf], bytes | None]:
        """The number of all pages, the wanted ones, and the manifest if one was downloaded."""
        if item.url:
            manifest = iiif.fetch_manifest(item.url)
            leaves = manifest_leaves(iiif.canvases_of(manifest, item.url), item.name.name)
        else:
            manifest, leaves = None, leaves_of(item.path)
        chosen = [
            replace(leaf, label=self._label(before + index)) if self._label else leaf
            for index, leaf in enumerate(leaves)
            if self._wanted(index + 1) or not leaf.source
        ]
        if not chosen:
            raise unusable(item.location, f"has {len(leaves)} pages, and none of them is in --pages")
        return len(leaves), chosen, manifest


def _mark(*parts: object) -> str:
    return digest(ascii(parts).encode())


def fetched(unit: Unit) -> Unit:
    """Images are downloaded here and not by the workers, so that a library sees one polite client."""
    if not (unit.to_do and unit.leaf and unit.leaf.canvas):
        return unit
    try:
        iiif.download(unit.leaf.canvas)
    except InputError as error:
        return replace(unit, error=f"{unit.source.item.location}, page {unit.leaf.number}: {error}")
    return replace(unit, leaf=replace(unit.leaf, canvas=None))
