"""The folder being worked on: its pages, and their transcriptions beside them as PAGE."""

import functools
import os
import threading
from dataclasses import dataclass, replace
from pathlib import Path

from mistara.base.errors import InputError, MistaraError
from mistara.base.files import digest, natural_key, read_bytes, stamp_of, write_whole
from mistara.batch.inputs import Item, find_inputs
from mistara.batch.output.folder import OutputFolder
from mistara.recognizer.document import Line, Page
from mistara.recognizer.io.images.iiif import is_manifest
from mistara.recognizer.io.layout_reader import fit_to_image, read_layout
from mistara.recognizer.io.names import PAGE, find_layout, split_name
from mistara.recognizer.io.page.writer import CONFIRMED
from mistara.recognizer.io.page_source import SUFFIXES, PageSource, page_sources_of
from mistara.recognizer.io.volume import Volume
from mistara.recognizer.io.writers import FORMATS
from mistara.web.pictures import Pictures

OWN_FOLDER = ".mistara"
_MANY_PAGES = (".pdf", ".tif", ".tiff", ".json")


class ConflictError(MistaraError):
    """What was asked would overwrite something that the asker has not seen."""


@dataclass(frozen=True, slots=True)
class Sheet:
    id: str
    name: str
    page_source: PageSource
    result: Path


@dataclass(frozen=True, slots=True)
class _Seen:
    stamp: str
    revision: str
    counts: tuple[int, int]


class Workspace:
    def __init__(self, given: Path, lock: "threading.RLock | None" = None) -> None:
        """`given` is a folder, or one scan in a folder. Workspaces whose folders overlap must share a `lock`."""
        root = given.parent if given.is_file() else given
        root.mkdir(parents=True, exist_ok=True)
        self.root, self.lock, self.pictures = root.resolve(), lock or threading.RLock(), Pictures()
        self.only = [self.root / given.name] if given.is_file() else None
        self.sheets: dict[str, Sheet] = {}
        self.problems: list[str] = []
        self._seen: dict[Path, _Seen] = {}
        self._parsed = functools.lru_cache(4)(lambda path, _revision: read_layout(path))
        self.scan()

    def inside(self, path: Path) -> bool:
        """A link may lead out of the folder."""
        return Path(os.path.realpath(path)).is_relative_to(self.root)

    def scan(self) -> None:
        """An image that an earlier command wrote here counts only if it has lines, and no other scan has its name."""
        held, outputs, pages, problems = OutputFolder(self.root).holds, list[Path](), dict[str, PageSource](), []

        def passed_over(path: Path) -> bool:
            if path.suffix.lower() == ".json":
                return not (self.inside(path) and is_manifest(path))
            if held(path):
                outputs.append(path)
            return outputs[-1:] == [path]

        items = find_inputs(self.only or [self.root], passed_over, SUFFIXES | {".json"})[0]
        lined = (path for path in outputs if find_layout(path.with_suffix("")))
        for item in items + [Item(path, path.relative_to(self.root).with_suffix("")) for path in lined]:
            try:
                for page_source in _page_sources(item.path) if self.inside(item.path) else ():
                    pages.setdefault(item.name.as_posix() + page_source.tag, page_source)
            except InputError as error:
                problems.append(self.shown(error))
        names = sorted(pages, key=lambda name: natural_key(Path(name))) if outputs else pages
        sheets = (self._sheet(name, pages[name]) for name in names)
        self.sheets, self.problems = {sheet.id: sheet for sheet in sheets}, problems

    def _sheet(self, name: str, page_source: PageSource) -> Sheet:
        shown = name.encode(errors="replace")
        return Sheet(digest(shown), shown.decode(), page_source, self.root / (name + PAGE))

    def shown(self, error: Exception) -> str:
        return str(error).replace(str(self.root / "x")[:-1], "")

    def _stored(self, sheet: Sheet) -> Path | None:
        """Our own file, or else one from another tool, which is read and never written."""
        path = find_layout(split_name(sheet.result)[0])
        return path if path and self.inside(path) else None

    def _look(self, path: Path) -> _Seen:
        """The file is read only when it has changed."""
        stamp, seen = stamp_of(path), self._seen.get(path)
        if seen is None or seen.stamp != stamp:
            content = read_bytes(path)
            counts = content.count(b"TextLine "), content.count(CONFIRMED.encode())
            seen = self._seen[path] = _Seen(stamp, digest(content), counts)
        return seen

    def progress(self, sheet: Sheet) -> tuple[int, int] | None:
        """Its lines and its confirmed lines, counted without parsing. None if it has not been read."""
        return self._look(path).counts if (path := self._stored(sheet)) else None

    def load(self, sheet: Sheet) -> tuple[Page, str]:
        """The page and its revision, which is empty for a page that has not been read."""
        with self.lock:
            revision = self._look(path).revision if (path := self._stored(sheet)) else ""
            page = self._parsed(path, revision) if path else Page(width=0, height=0)
        if not page.provenance:  # another tool's may be for another size of the image
            height, width = self.pictures.grey(sheet.page_source).shape
            page = fit_to_image(page, width, height)
        return replace(sheet.page_source.named(page), label=page.label or sheet.page_source.label), revision

    def line(self, sheet: Sheet, name: str) -> Line | None:
        return next((line for line in self.load(sheet)[0].lines if line.id == name), None)

    def save(self, sheet: Sheet, page: Page, revision: str) -> str:
        """Write over the revision that `page` was made from, and no other."""
        with self.lock:
            if (digest(read_bytes(path)) if (path := self._stored(sheet)) else "") != revision:
                raise ConflictError(f"{sheet.name} was changed elsewhere")
            write_whole(sheet.result, content := FORMATS["page"].write(Volume([page])))
            self._seen.pop(sheet.result, None)
        return digest(content)


def _page_sources(path: Path) -> list[PageSource]:
    """Most images have one page, and a large folder opens sooner for not asking."""
    return page_sources_of(path) if path.suffix.lower() in _MANY_PAGES else [PageSource(path)]
