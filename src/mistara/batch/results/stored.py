"""Finds and opens stored results, for writing them in other formats."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import InputError, unusable
from mistara.base.files import natural_key
from mistara.batch.output.folder import OutputFolder
from mistara.recognizer.dataset.index import Collection
from mistara.recognizer.document import Page
from mistara.recognizer.io.json_result import read_json
from mistara.recognizer.io.layout_reader import read_layouts
from mistara.recognizer.io.names import LAYOUTS
from mistara.recognizer.io.page_source import PageSource


@dataclass(frozen=True, slots=True)
class Stored:
    path: Path
    name: Path
    """Its path under the folder that was given, without the ending."""
    pages: list[Page]
    scans: list[PageSource | None]
    scan: str | None = None
    """The path or URL that it was read from, if that is known."""


class Results:
    """A collection that may be an output folder too, whose manifest then knows where the scans were."""

    def __init__(self, given: Path, scans: Path | None = None) -> None:
        self.collection = Collection(given, scans)
        self._folder = OutputFolder(self.collection.root)

    def made_from(self, file: Path) -> str | None:
        return self._folder.scan_of(file.relative_to(self.collection.root).as_posix())

    def scan_of(self, file: Path, page: Page) -> PageSource | None:
        return self.collection.scan_of(file, page, [Path(scan).parent] if (scan := self.made_from(file)) else [])


def read_stored(paths: Sequence[Path], scans: Path | None) -> tuple[list[Stored], list[InputError]]:
    found, errors = list[Stored](), list[InputError]()
    for path in paths:
        try:
            found += _read(Results(path, scans), path, errors)
        except InputError as error:
            errors.append(error)
    return found, errors


def _read(results: Results, given: Path, errors: list[InputError]) -> list[Stored]:
    """PAGE comes before the JSON of the same pages, since that is where corrections are."""
    if not (files := results.collection.transcriptions((*LAYOUTS, ".json"))):
        raise unusable(given, "the folder holds no PAGE, ALTO or JSON result")
    found, mixed = [], False
    for page_name, file in files.items():
        try:
            pages = read_json(file) if file.suffix.lower() == ".json" else read_layouts(file)
        except InputError as error:
            errors.append(error)
            continue
        name, tags = results.collection.name_of(file), [f"-{page.number or i:04}" for i, page in enumerate(pages, 1)]
        rest = [
            (Path(f"{name}{tag}"), [page])
            for tag, page in zip(tags, pages, strict=True)
            if Path(f"{page_name}{tag}") not in files
        ]
        apart = len(pages) > max(len(rest), 1)  # some of its pages have files of their own
        mixed |= apart
        for each, some in rest if apart else [(name, pages)]:
            scans = [results.scan_of(file, page) for page in some]
            scan = results.made_from(file) or (str(scans[0].path.absolute()) if scans and scans[0] else None)
            found.append(Stored(file, each, some, scans, scan))
    return sorted(found, key=lambda stored: natural_key(stored.name)) if mixed else found
