"""Reads transcribed lines: Parquet tables, NAME.png with NAME.gt.txt, and pages with ALTO or PAGE."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from mistara.base.arrays import Grey
from mistara.base.errors import InputError, SettingsError, unusable
from mistara.recognizer.dataset.index import TRUTHS, Collection, Pair
from mistara.recognizer.dataset.index import Unusable as Unusable
from mistara.recognizer.document import ALIGNED, Page
from mistara.recognizer.io.images.reader import SUFFIXES, decode_image, read_image
from mistara.recognizer.io.layout_reader import fit_to_image
from mistara.recognizer.io.names import TRUTH, split_name
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.straighten import cut_line

_TABLE = ".parquet"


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


def read_truth(path: Path) -> Iterator[TruthLine | Unusable]:
    """The lines of a table or a collection. A file that was named must open; one found in a folder is only reported."""
    collection = Collection(path)
    if split_name(path)[1] == _TABLE and collection.only:
        yield from _read_table(path)
        return
    if collection.only and not (collection.files and (collection.files != [path] or split_name(path)[1] in TRUTHS)):
        raise unusable(path, f"not a Parquet table, and no {TRUTH}, ALTO or PAGE file lies beside it")
    tables = [file for file in collection.files if split_name(file)[1] == _TABLE]
    for part in chain(tables, collection.pairs()):
        file = part if isinstance(part, Path) else part.file if isinstance(part, Pair) else part.name
        try:
            if isinstance(part, Unusable):
                raise unusable(part.name, part.reason)
            yield from _read_table(part) if isinstance(part, Path) else _read_pair(part)
        except InputError as error:
            if collection.only:
                raise
            yield Unusable(str(file), str(error).removeprefix(f"{file}: "))


def _read_pair(pair: Pair) -> Iterator[TruthLine | Unusable]:
    scan, folder = pair.scan, pair.file.parent.name
    if pair.layout:
        yield from _read_page(pair, pair.layout)
    elif scan.index or scan.canvas or scan.path.suffix.lower() not in SUFFIXES:
        yield TruthLine(str(pair.file), folder, pair.text, scan.picture().grey)
    else:
        yield TruthLine(str(scan.path), folder, pair.text, scan.path)


def _read_table(path: Path) -> Iterator[TruthLine | Unusable]:
    try:
        import pyarrow.parquet
    except ImportError as error:
        install = 'in Mistara\'s folder, run: pip install ".[parquet]"'
        raise SettingsError(f"{path}: Parquet needs an extra; {install}") from error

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


def _read_page(pair: Pair, page: Page) -> Iterator[TruthLine | Unusable]:
    grey = pair.scan.picture().grey
    checked = any(line.confirmed or line.method == ALIGNED for line in page.lines)
    for line in fit_to_image(page, grey.shape[1], grey.shape[0]).lines:
        name = f"{pair.file}:{line.id}"
        if line.method == ALIGNED and line.problem and not line.confirmed:
            yield Unusable(name, line.problem)
            continue
        if checked and not (line.confirmed or line.method == ALIGNED):
            yield Unusable(name, "not confirmed, on a page where others are")
            continue
        try:
            yield TruthLine(name, pair.name.name, line.text, cut_line(grey, line).grey)
        except BlankLineError as error:
            yield Unusable(name, str(error))
