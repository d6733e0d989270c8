"""Reads transcribed lines: Parquet tables, NAME.png with NAME.gt.txt, and pages with ALTO or PAGE."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mistara.base.arrays import Grey
from mistara.base.errors import InputError, unusable
from mistara.base.files import files_under, read_text
from mistara.recognizer.document import ALIGNED, Page
from mistara.recognizer.io.images.reader import SUFFIXES, decode_image, read_image
from mistara.recognizer.io.layout_reader import fit_to_image, read_layout
from mistara.recognizer.io.names import LAYOUTS, TRUTH, by_name, files_of, split_name, split_tag
from mistara.recognizer.io.page_source import PageSource, find_page_source
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.straighten import cut_line

_TABLE = ".parquet"
_TRUTHS = (_TABLE, *LAYOUTS, TRUTH)


@dataclass(frozen=True, slots=True)
class TruthLine:
    name: str
    """Tells the user where the line is."""
    document: str
    text: str
    image: Path | bytes | Grey

    def grey(self) -> Grey:
        if isinstance(self.image, Path):
            return read_image(self.image)
        return decode_image(self.image, "its image") if isinstance(self.image, bytes) else self.image


@dataclass(frozen=True, slots=True)
class Unusable:
    name: str
    reason: str


def read_truth(path: Path) -> Iterator[TruthLine | Unusable]:
    """The lines of a file or a tree. A file that was named must open; one found in a folder is only reported."""
    if not path.exists():
        raise unusable(path, "no such file or folder")
    if path.is_file() and split_name(path)[1] == _TABLE:
        yield from _read_table(path)
        return
    files = files_under(path if path.is_dir() else path.parent)
    images, transcribed = by_name(files, sorted(SUFFIXES)), by_name(files, _TRUTHS)
    if not path.is_dir():
        if not (beside := [path] if split_name(path)[1] in _TRUTHS else files_of(path, transcribed)):
            raise unusable(path, f"not a Parquet table, and no {TRUTH}, ALTO or PAGE file lies beside it")
        for file in beside:
            yield from _read_file(file, images)
        return
    for file in transcribed.values():
        try:
            yield from _read_file(file, images)
        except InputError as error:
            yield Unusable(str(file), str(error).removeprefix(f"{file}: "))
    paired = {split_tag(stem)[0] for stem in transcribed} | transcribed.keys()
    yield from (Unusable(str(file), "no transcription") for stem, file in images.items() if stem not in paired)


def _read_file(path: Path, images: dict[Path, Path]) -> Iterator[TruthLine | Unusable]:
    stem, ending = split_name(path)
    image = images.get(stem)
    if ending == _TABLE:
        yield from _read_table(path)
    elif ending in LAYOUTS:
        yield from _read_page(path, stem.name, image)
    elif image:
        yield TruthLine(str(image), path.parent.name, read_text(path), image)
    elif page_source := find_page_source(
        Page(width=0, height=0), stem.name, [path.parent]
    ):  # a page of a PDF, TIFF or manifest
        yield TruthLine(str(path), path.parent.name, read_text(path), page_source.picture().grey)
    else:
        raise unusable(path, "no image of the same name")


def _read_table(path: Path) -> Iterator[TruthLine | Unusable]:
    import pyarrow
    import pyarrow.parquet

    def rows() -> Iterator[dict[str, Any]]:
        """A few at a time, since a table may be larger than memory."""
        try:
            with pyarrow.parquet.ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as table:
                if missing := {"image", "text"} - set(table.schema_arrow.names):
                    raise unusable(path, f"the table has no column {' or '.join(sorted(missing))}")
                for batch in table.iter_batches(64):
                    yield from batch.to_pylist()
        except (OSError, pyarrow.ArrowException) as error:
            raise unusable(path, "not a Parquet table, or a damaged one") from error

    for number, row in enumerate(rows(), 1):
        name, image = f"{path}:{row.get('id') or number}", row["image"]
        if isinstance(image, dict):
            image = image.get("bytes") or image.get("path")
        if isinstance(image, bytes | str):
            source = image if isinstance(image, bytes) else path.parent / image
            yield TruthLine(name, str(row.get("document") or path.stem), str(row["text"] or ""), source)
        else:
            yield Unusable(name, "no image")


def _read_page(path: Path, document: str, image: Path | None) -> Iterator[TruthLine | Unusable]:
    page = read_layout(path)
    page_source = PageSource(image) if image else find_page_source(page, document, [path.parent])
    if page_source is None:
        raise unusable(path, "no image of the same name, or of the name that it gives")
    grey = page_source.picture().grey
    checked = any(line.confirmed or line.method == ALIGNED for line in page.lines)
    for line in fit_to_image(page, grey.shape[1], grey.shape[0]).lines:
        name = f"{path}:{line.id}"
        if line.method == ALIGNED and line.problem and not line.confirmed:
            yield Unusable(name, line.problem)
            continue
        if checked and not (line.confirmed or line.method == ALIGNED):
            yield Unusable(name, "not confirmed, on a page where others are")
            continue
        try:
            yield TruthLine(name, document, line.text, cut_line(grey, line).grey)
        except BlankLineError as error:
            yield Unusable(name, str(error))
