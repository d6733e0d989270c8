"""Reads transcribed lines: Parquet tables, NAME.png with NAME.gt.txt, and pages with ALTO or PAGE."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mistara.base.arrays import Grey
from mistara.base.errors import InputError, unusable
from mistara.base.files import files_under, read_text
from mistara.recognizer.formats.images import SUFFIXES, decode_image, read_image
from mistara.recognizer.formats.layout_reader import fit_to_image, read_layout
from mistara.recognizer.formats.leaves import Leaf, find_leaf
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.straighten import cut_line

TRUTH_SUFFIX = ".gt.txt"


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
    files = files_under(path if path.is_dir() else path.parent) if path.suffix.lower() != ".parquet" else [path]
    images = {_stem(file): file for file in files if file.suffix.lower() in SUFFIXES}
    transcribed = {_stem(file): file for file in files if _is_truth(file)}
    volumes = {stem.with_name(re.sub(r"-\d{4,}$", "", stem.name) or "-") for stem in transcribed}
    if not path.is_dir() and not _is_truth(path) and _stem(path) in volumes - transcribed.keys():
        for stem, file in transcribed.items():  # the pages of a PDF or a TIFF
            if re.fullmatch(re.escape(str(_stem(path))) + r"-\d{4,}", str(stem)):
                yield from _read_file(file, images)
        return
    if not path.is_dir():
        if (beside := path if _is_truth(path) else transcribed.get(_stem(path))) is None:
            raise unusable(path, f"not a Parquet table, and no {TRUTH_SUFFIX}, ALTO or PAGE file lies beside it")
        yield from _read_file(beside, images)
        return
    for file in transcribed.values():
        try:
            yield from _read_file(file, images)
        except InputError as error:
            yield Unusable(str(file), str(error).removeprefix(f"{file}: "))
    paired = volumes | transcribed.keys()
    yield from (Unusable(str(file), "no transcription") for stem, file in images.items() if stem not in paired)


def _is_truth(path: Path) -> bool:
    name = path.name.lower()
    return name.endswith((TRUTH_SUFFIX, ".xml", ".parquet")) and not name.endswith(".tei.xml")


def _stem(path: Path) -> Path:
    double = next((end for end in (TRUTH_SUFFIX, ".page.xml", ".alto.xml") if path.name.lower().endswith(end)), None)
    return path.with_name(path.name[: -len(double)]) if double else path.with_suffix("")


def _read_file(path: Path, images: dict[Path, Path]) -> Iterator[TruthLine | Unusable]:
    image = images.get(_stem(path))
    if path.suffix.lower() == ".parquet":
        yield from _read_table(path)
    elif path.suffix.lower() == ".xml":
        yield from _read_page(path, image)
    elif image is None:
        raise unusable(path, "no image of the same name")
    else:
        yield TruthLine(str(image), path.parent.name, read_text(path), image)


def _read_table(path: Path) -> Iterator[TruthLine | Unusable]:
    import pyarrow
    import pyarrow.parquet

    try:
        table = pyarrow.parquet.ParquetFile(path).read()
    except (OSError, pyarrow.ArrowException) as error:
        raise unusable(path, "not a Parquet table, or a damaged one") from error
    if missing := {"image", "text"} - set(table.column_names):
        raise unusable(path, f"the table has no column {' or '.join(sorted(missing))}")
    for number, row in enumerate(table.to_pylist(), 1):
        name, image = f"{path}:{row.get('id') or number}", row["image"]
        if isinstance(image, dict):
            image = image.get("bytes") or image.get("path")
        if isinstance(image, bytes | str):
            source = image if isinstance(image, bytes) else path.parent / image
            yield TruthLine(name, str(row.get("document") or path.stem), str(row["text"] or ""), source)
        else:
            yield Unusable(name, "no image")


def _read_page(path: Path, image: Path | None) -> Iterator[TruthLine | Unusable]:
    page = read_layout(path)
    leaf = Leaf(image) if image else find_leaf(page, _stem(path).name, [path.parent])
    if leaf is None:
        raise unusable(path, "no image of the same name, or of the name that it gives")
    grey = leaf.picture().grey
    checked = any(line.confirmed for line in page.lines)
    for line in fit_to_image(page, grey.shape[1], grey.shape[0]).lines:
        name = f"{path}:{line.id}"
        if checked and not line.confirmed:
            yield Unusable(name, "not confirmed, on a page where others are")
            continue
        try:
            yield TruthLine(name, _stem(path).name, line.text, cut_line(grey, line).grey)
        except BlankLineError as error:
            yield Unusable(name, str(error))
