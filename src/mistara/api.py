"""The public functions."""

import os
from collections.abc import Sequence
from pathlib import Path

from mistara.base.errors import SettingsError
from mistara.base.files import write_whole
from mistara.recognizer.config import Setting
from mistara.recognizer.document import Page
from mistara.recognizer.engine import ImageSource, Recognizer
from mistara.recognizer.io.json_result import read_json
from mistara.recognizer.io.layout_reader import read_layout
from mistara.recognizer.io.page_source import find_page_source
from mistara.recognizer.io.volume import Volume
from mistara.recognizer.io.writers import FORMATS, find_format


def transcribe(
    image: ImageSource,
    *,
    model: str | os.PathLike[str] = "arabic",
    lm: str | os.PathLike[str] | None = None,
    language: str | None = None,
    config: Setting | Sequence[Setting] = (),
    page: int | None = None,
    method: str = "auto",
    decoder: str = "native",
    lexicon: str | os.PathLike[str] | None = None,
    known_text: str | os.PathLike[str] | None = None,
) -> Page:
    """Read one page. The arguments are those of `Recognizer`, which is the way to read many."""
    recognizer = Recognizer(
        model,
        lm=lm,
        language=language,
        config=config,
        method=method,
        decoder=decoder,
        lexicon=lexicon,
        known_text=known_text,
    )
    return recognizer.transcribe(image, page=page)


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
    folders = [Path(scans)] if scans else [target.parent]
    page_sources = [find_page_source(page, Path(page.image).stem, folders) for page in pages]
    volume = Volume(pages, target.name.removesuffix(find_format(name).suffix), page_sources)
    write_whole(target, find_format(name).write(volume))


def load(path: str | os.PathLike[str]) -> list[Page]:
    """The pages of a JSON result, whole, or the page of an ALTO or PAGE file."""
    return read_json(Path(path)) if Path(path).suffix.lower() == ".json" else [read_layout(Path(path))]
