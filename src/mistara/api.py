"""The public functions."""

import inspect
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mistara.base.errors import SettingsError
from mistara.base.files import write_whole
from mistara.recognizer.dataset.index import Collection
from mistara.recognizer.document import Page
from mistara.recognizer.engine import ImageSource, Recognizer
from mistara.recognizer.io.json_result import read_json
from mistara.recognizer.io.layout_reader import is_in_pixels, read_layouts
from mistara.recognizer.io.page_source import page_sources_of
from mistara.recognizer.io.volume import Volume
from mistara.recognizer.io.writers import FORMATS, find_format


def transcribe(image: ImageSource, *, page: int | None = None, **options: Any) -> Page:
    """Read one page. The options are those of `Recognizer`, which is the way to read many."""
    return Recognizer(**options).transcribe(image, page=page)


_OWN, _OPTIONS = (list(inspect.signature(each).parameters.values()) for each in (transcribe, Recognizer))
transcribe.__signature__ = inspect.Signature(  # type: ignore[attr-defined]  # so that `help` shows them
    [*_OWN[:-1], *(each.replace(kind=each.KEYWORD_ONLY) for each in _OPTIONS)], return_annotation=Page
)


def save(
    pages: Page | Sequence[Page],
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    scans: str | os.PathLike[str] | None = None,
) -> None:
    """Write a result whole or not at all. The format is a name that `-f` takes, and by default the path's ending.

    A PDF needs the scans, which are looked for in the folder `scans`, or else beside `path`.
    """
    target, pages = Path(path), [pages] if isinstance(pages, Page) else pages
    by_ending = (name for name, kind in FORMATS.items() if target.name.lower().endswith(kind.suffix))
    if (name := format or next(by_ending, None)) is None:
        raise SettingsError(f"{target}: give a format, or end it in {', '.join(k.suffix for k in FORMATS.values())}")
    if find_format(name).file_per_page and len(pages) != 1:
        raise SettingsError(f"{target}: the format {name} holds one page, not {len(pages)}")
    folder, found = Path(scans or target.parent), []
    if (name == "pdf" or not all(map(is_in_pixels, pages))) and folder.exists():
        collection = Collection(folder)
        found = [collection.scan_of(collection.root / (Path(page.image).name or "-"), page) for page in pages]
    over = {scan.index for scan in found if scan and scan.path.resolve() == target.resolve()}
    if over and len(over) < len(page_sources_of(target)):
        raise SettingsError(f"{target}: is the scan, whose other pages would be lost; choose another name")
    volume = Volume(pages, target.name.removesuffix(find_format(name).suffix), found)
    write_whole(target, find_format(name).write(volume))


def load(path: str | os.PathLike[str]) -> list[Page]:
    """The pages of a JSON result, or of an ALTO or PAGE file."""
    return read_json(Path(path)) if Path(path).suffix.lower() == ".json" else read_layouts(Path(path))
