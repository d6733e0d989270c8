"""Finds and opens stored results, for writing them in other formats."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import InputError, unusable
from mistara.base.files import files_under, natural_key, read_head
from mistara.batch.output.folder import OutputFolder
from mistara.recognizer.document import Page
from mistara.recognizer.io.json_result import FORMAT, read_json
from mistara.recognizer.io.layout_reader import read_layout
from mistara.recognizer.io.names import LAYOUTS, split_name
from mistara.recognizer.io.page_source import PageSource, find_page_source

_ENDINGS = (*LAYOUTS, ".json")  # of one page's several files, the first kind is taken


@dataclass(frozen=True, slots=True)
class Stored:
    path: Path
    name: Path
    """Its path under the folder that was given, without the ending."""
    pages: list[Page]
    scans: list[PageSource | None]
    scan: str | None = None
    """The path or URL that it was read from, if that is known."""


def read_stored(paths: Sequence[Path], scans: Path | None) -> tuple[list[Stored], list[InputError]]:
    """In a folder, PAGE comes before the JSON of the same pages, since that is where corrections are."""
    found: list[Stored] = []
    errors = []
    for root in paths:
        files = [path for path in files_under(root) if _is_result(path)] if root.is_dir() else [root]
        if not files:
            errors.append(unusable(root, "the folder holds no PAGE, ALTO or JSON result"))
        base = root if root.is_dir() else root.parent
        ledger, taken, here = OutputFolder(base), set[Path](), []
        for path in sorted(files, key=_preference):
            name = split_name(path.relative_to(base))[0]
            try:
                pages = read_json(path) if path.suffix.lower() == ".json" else [read_layout(path)]
            except InputError as error:
                errors.append(error)
                continue
            names = [name.with_name(f"{name.name}-{page.number or i:04}") for i, page in enumerate(pages, 1)]
            made_from = ledger.scan_of(path.relative_to(base).as_posix())
            folders = [
                *([scans / name.parent, scans] if scans else []),
                path.parent,
                *([Path(made_from).parent] if made_from else []),
            ]
            if len(pages) > 1 and taken.intersection(names):  # some of its pages have files of their own
                parts = [(each, [page]) for each, page in zip(names, pages, strict=True)]
            else:
                parts = [(name, pages)]
            for each, some in parts:
                if each not in taken:
                    taken.add(each)
                    page_sources = [find_page_source(page, each.name, folders) for page in some]
                    found_scan = str(page_sources[0].path.absolute()) if page_sources and page_sources[0] else None
                    here.append(Stored(path, each, some, page_sources, made_from or found_scan))
        found += sorted(here, key=lambda stored: natural_key(stored.name))
    return found, errors


def _preference(path: Path) -> int:
    return _ENDINGS.index(ending) if (ending := split_name(path)[1]) in _ENDINGS else len(_ENDINGS)


def _is_result(path: Path) -> bool:
    if (ending := split_name(path)[1]) not in _ENDINGS or not path.is_file():
        return False
    signs = (b"PcGts", b"<alto", b":alto") if ending in LAYOUTS else (FORMAT.encode(),)
    return any(map(read_head(path, 4096).replace(b"\0", b"").__contains__, signs))
