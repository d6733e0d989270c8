"""Finds the pages of a folder, and the transcriptions that they came with."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from mistara.base.errors import InputError
from mistara.base.files import digest, natural_key
from mistara.batch.inputs import Item, find_inputs
from mistara.batch.output.folder import OutputFolder
from mistara.recognizer.dataset.index import Collection
from mistara.recognizer.io.images.iiif import is_manifest
from mistara.recognizer.io.names import LAYOUTS, PAGE
from mistara.recognizer.io.page_source import SUFFIXES, PageSource, page_sources_of

_MANY_PAGES = (".pdf", ".tif", ".tiff", ".json")


@dataclass(frozen=True, slots=True)
class Scan:
    """One page of the folder."""

    id: str
    name: str
    source: PageSource
    result: Path
    """Where its corrections go."""
    found: Path | None = field(compare=False)
    """The transcription that it had when the folder was looked through, which may be another tool's."""


def is_inside(path: Path, root: Path) -> bool:
    """A link may lead out of the folder."""
    return Path(os.path.realpath(path)).is_relative_to(root)


def find_scans(root: Path, given: Path) -> tuple[list[Scan], list[str]]:
    """The pages of a file or folder under the root, and what could not be used.

    An image that an earlier command wrote here counts only if it has lines, and no other scan has its name.
    """
    held, outputs, pages, problems = OutputFolder(root).holds, list[Path](), dict[str, Scan](), list[str]()

    def passed_over(path: Path) -> bool:
        if path.suffix.lower() == ".json":
            return not (is_inside(path, root) and is_manifest(path))
        if held(path):
            outputs.append(path)
        return outputs[-1:] == [path]

    index, items = Collection(given), find_inputs([given], passed_over, SUFFIXES | {".json"})[0]
    lined = [Item(path, index.name_of(path)) for path in outputs if index.layout_of(PageSource(path))]
    for item in items + lined:
        try:
            for source in _page_sources(item.path) if is_inside(item.path, root) else ():
                name = (index.root.relative_to(root) / item.name).as_posix() + source.tag
                shown, found = name.encode(errors="replace"), index.layout_of(source, item.name)
                pages.setdefault(name, Scan(digest(shown), shown.decode(), source, root / (name + PAGE), found))
        except InputError as error:
            problems.append(str(error))
    used = {scan.found for scan in pages.values()}
    if given.is_dir() and any(file not in used and file.suffix.lower() == ".xml" for file in index.files):
        unpaired = (
            file for file in index.transcriptions(LAYOUTS).values() if not (file in used or index.scan_of(file))
        )
        problems += (f"{file}: its scan was not found" for file in unpaired)
    names = sorted(pages, key=lambda name: natural_key(Path(name))) if outputs else pages
    return [pages[name] for name in names], problems


def _page_sources(path: Path) -> list[PageSource]:
    """Most images have one page, and a large folder opens sooner for not asking."""
    return page_sources_of(path) if path.suffix.lower() in _MANY_PAGES else [PageSource(path)]
