"""Opens the transcriptions in a folder one at a time, each page in the richest format that holds its latest text."""

import functools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import InputError, unusable
from mistara.base.files import read_bytes, read_text
from mistara.base.limits import MOST_XML_BYTES
from mistara.recognizer.dataset.index import Collection
from mistara.recognizer.document import Line, Page, Region
from mistara.recognizer.io.names import LAYOUTS, PAGE, TRUTH, split_name, split_tag
from mistara.recognizer.io.pdf.reader import read_pdf_text
from mistara.recognizer.io.skim import skim_json, skim_layouts
from mistara.recognizer.io.text import docx, hocr, tei
from mistara.recognizer.io.xml import name_of, parse_xml


def _docx(path: Path) -> str:
    try:
        return docx.read_docx(read_bytes(path), path, MOST_XML_BYTES)
    except MemoryError as error:
        raise unusable(path, f"its text is larger than the limit of {MOST_XML_BYTES:,} bytes") from error


def _tei(path: Path) -> str:
    if name_of(root := parse_xml(path)) not in tei.ROOTS:
        raise unusable(path, "not a TEI file")
    pages = tei.read_tei(root, asides=True).strip().split("\f")
    return "\f".join("\n".join(filter(str.strip, page.splitlines())) for page in pages)


# Formats without geometry. Each gives its text with a form feed between pages.
_PROSE: dict[str, Callable[[Path], str]] = {
    ".txt": read_text,
    ".hocr": hocr.read_hocr,
    ".tei.xml": _tei,
    ".docx": _docx,
    TRUTH: read_text,
    ".pdf": read_pdf_text,
}
_ENDINGS = (*LAYOUTS, ".json", *_PROSE)


@dataclass(frozen=True, slots=True)
class Transcript:
    path: Path
    number: int | None
    """Of a page of a volume."""
    page: Page


def transcripts(collection: Collection) -> Iterator[Transcript | InputError]:
    """In the order of their pages. Corrections are stored in PAGE, so it comes before all else."""
    if collection.only and split_name(collection.only)[1] not in _ENDINGS:
        raise unusable(collection.only, "not a transcription")
    chosen, results = (
        collection.transcriptions(_ENDINGS),
        {} if collection.only else collection.transcriptions([".json"]),
    )
    apart = defaultdict[Path, set[int | None]](set)  # the pages of each volume that have files of their own
    for volume, number in map(split_tag, chosen):
        apart[volume] |= {number} - {None}
    opened = functools.lru_cache(1)(_pages)
    for stem, path in chosen.items():
        try:
            pages = opened(path) if path == results.get(stem) else _pages(path)
            if split_name(path)[1] in set(LAYOUTS) - {PAGE} and len(pages) == 1:
                volume = split_tag(stem)[0]
                pages = _richer(pages[0], opened, results.get(stem) or results.get(volume))
        except InputError as error:
            yield error
            continue
        if split_name(path)[1] not in _PROSE or len(pages) > len(apart[stem]):
            for place, page in enumerate(pages, 1):
                number = page.number or split_tag(stem)[1] or (place if len(pages) > 1 else None)
                if number not in apart[stem]:
                    yield Transcript(path, number, page)


def _pages(path: Path) -> list[Page]:
    if (ending := split_name(path)[1]) not in _PROSE:
        return skim_json(path) if ending == ".json" else skim_layouts(path)

    def page(text: str) -> Page:
        lines = tuple(
            Line(id="", outline=(), baseline=(), text=" ".join(line.split())) for line in re.split("[\n\v]", text)
        )
        return Page(width=0, height=0, regions=(Region(id="", outline=(), lines=lines),))

    return [page(text) for text in _PROSE[ending](path).split("\f")]


def _richer(alto: Page, opened: Callable[[Path], list[Page]], result: Path | None) -> list[Page]:
    """ALTO keeps no alternatives, so the JSON of the same page stands for it unless it was corrected."""
    same = [page for page in (opened(result) if result else ()) if page.image == alto.image and page.text == alto.text]
    return [same[0] if same and not any(line.confirmed for line in alto.lines) else alto]
