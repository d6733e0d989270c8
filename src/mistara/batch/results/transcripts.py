"""Opens the transcriptions in a folder one at a time, each page in the richest format that holds its latest text."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import InputError, unusable
from mistara.base.files import files_under, read_head, read_text
from mistara.recognizer.document import Line, Page, Region
from mistara.recognizer.io.json_result import FORMAT
from mistara.recognizer.io.names import LAYOUTS, PAGE, TRUTH, by_name, split_name, split_tag
from mistara.recognizer.io.skim import skim_json, skim_layout
from mistara.recognizer.io.text import prose

_PROSE: dict[str, Callable[[Path], str]] = {
    ".txt": read_text,
    ".hocr": prose.read_hocr,
    ".tei.xml": prose.read_tei,
    ".docx": prose.read_docx,
    TRUTH: read_text,
    ".pdf": prose.read_pdf_text,
}
_ENDINGS = (*LAYOUTS, ".json", *_PROSE)
_SIGNS = dict.fromkeys(LAYOUTS, (b"PcGts", b"<alto", b":alto")) | {".json": (FORMAT.encode(),)}


@dataclass(frozen=True, slots=True)
class Transcript:
    path: Path
    number: int | None
    """Of a page of a volume."""
    page: Page


def transcripts(root: Path) -> Iterator[Transcript | InputError]:
    """In the order of their names. Corrections are stored in PAGE, so it comes before all else."""
    if not root.is_dir() and split_name(root)[1] not in _ENDINGS:
        raise unusable(root, "not a transcription" if root.exists() else "no such file or folder")
    files = [file for file in files_under(root) if _is_transcript(file)] if root.is_dir() else [root]
    chosen, results = by_name(files, _ENDINGS), by_name(files, [".json"])
    apart = defaultdict[Path, set[int | None]](set)  # the pages of each volume that have files of their own
    for volume, number in map(split_tag, chosen):
        apart[volume] |= {number} - {None}
    opened = functools.lru_cache(1)(_pages)
    for stem, path in chosen.items():
        try:
            pages = opened(path) if path == results.get(stem) else _pages(path)
            if split_name(path)[1] in set(LAYOUTS) - {PAGE}:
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


def _is_transcript(path: Path) -> bool:
    if (ending := split_name(path)[1]) not in _ENDINGS or path.name.startswith("~$") or not path.is_file():
        return False
    try:
        head = read_head(path, 4096).replace(b"\0", b"")
    except InputError:
        return True  # opening it reports the cause
    return ending not in (".xml", ".json") or any(sign in head for sign in _SIGNS[ending])


def _pages(path: Path) -> list[Page]:
    if (ending := split_name(path)[1]) not in _PROSE:
        return skim_json(path) if ending == ".json" else [skim_layout(path)]

    def page(text: str) -> Page:
        lines = tuple(Line(id="", outline=(), baseline=(), text=" ".join(line.split())) for line in text.split("\n"))
        return Page(width=0, height=0, regions=(Region(id="", outline=(), lines=lines),))

    return [page(text) for text in _PROSE[ending](path).split("\f")]


def _richer(alto: Page, opened: Callable[[Path], list[Page]], result: Path | None) -> list[Page]:
    """ALTO keeps no alternatives, so the JSON of the same page stands for it unless it was corrected."""
    same = [page for page in (opened(result) if result else ()) if page.image == alto.image and page.text == alto.text]
    return [same[0] if same and not any(line.confirmed for line in alto.lines) else alto]
