"""Finds and opens stored results, for writing them in other formats."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import InputError, unusable
from mistara.base.files import files_under, natural_key, read_head
from mistara.batch.outputs import OutputFolder
from mistara.recognizer.document import Page
from mistara.recognizer.formats.json_result import FORMAT, read_json
from mistara.recognizer.formats.layout_reader import read_layout
from mistara.recognizer.formats.leaves import Leaf, find_leaf

_ENDINGS = (".page.xml", ".alto.xml", ".xml", ".json")  # of one page's several files, the first kind is taken


@dataclass(frozen=True, slots=True)
class Stored:
    path: Path
    name: Path
    """Its path under the folder that was given, without the ending."""
    pages: list[Page]
    scans: list[Leaf | None]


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
        for path in sorted(files, key=lambda path: _ENDINGS.index(_ending(path) or ".json")):
            name = path.relative_to(base).with_name(path.name[: -len(_ending(path) or path.suffix) or None])
            try:
                pages = read_json(path) if path.suffix.lower() == ".json" else [read_layout(path)]
            except InputError as error:
                errors.append(error)
                continue
            names = [name.with_name(f"{name.name}-{page.number or i:04}") for i, page in enumerate(pages, 1)]
            made_from = ledger.input_of(path.relative_to(base).as_posix())
            folders = [
                *([scans / name.parent, scans] if scans else []),
                path.parent,
                *([made_from.parent] if made_from else []),
            ]
            if len(pages) > 1 and taken.intersection(names):  # some of its pages have files of their own
                parts = [(each, [page]) for each, page in zip(names, pages, strict=True)]
            else:
                parts = [(name, pages)]
            for each, some in parts:
                if each not in taken:
                    taken.add(each)
                    here.append(Stored(path, each, some, [find_leaf(page, each.name, folders) for page in some]))
        found += sorted(here, key=lambda stored: natural_key(stored.name))
    return found, errors


def _ending(path: Path) -> str | None:
    return next((ending for ending in _ENDINGS if path.name.lower().endswith(ending)), None)


def _is_result(path: Path) -> bool:
    if _ending(path) is None:
        return False
    head = read_head(path, 4096).replace(b"\0", b"")
    return any(
        sign in head for sign in ((FORMAT.encode(),) if _ending(path) == ".json" else (b"PcGts", b"<alto", b":alto"))
    )
