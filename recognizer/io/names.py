"""Which files belong to one page: those with the same name before their endings."""

from collections.abc import Iterable, Sequence
from pathlib import Path

PAGE, TRUTH, MANIFEST = ".page.xml", ".gt.txt", ".iiif.json"
LAYOUTS = (PAGE, ".alto.xml", ".xml")
"""PAGE comes first, since that is where corrections are."""

_DOUBLE = (*LAYOUTS[:2], TRUTH, MANIFEST, ".tei.xml")


def split_name(path: Path) -> tuple[Path, str]:
    """The path without its ending, and the ending in lower case."""
    name = path.name.lower()
    ending = next((end for end in _DOUBLE if name.endswith(end) and name != end), path.suffix.lower())
    return path.with_name(path.name[: -len(ending)]) if ending else path, ending


def by_name(files: Iterable[Path], endings: Sequence[str]) -> dict[Path, Path]:
    """For each path without its ending, the file whose ending comes first. Names keep the order of `files`."""
    found: dict[Path, tuple[int, Path]] = {}
    for file in files:
        stem, ending = split_name(file)
        if ending in endings:
            choice = (endings.index(ending), file)
            found[stem] = min(choice, found.get(stem, choice))
    return {stem: file for stem, (_, file) in found.items()}


def find_layout(stem: Path) -> Path | None:
    """The PAGE or ALTO file of a path without its ending."""
    paths = (Path(f"{stem}{ending}") for lower in LAYOUTS for ending in (lower, lower.upper()))
    return next((path for path in paths if path.is_file()), None)


def page_tag(index: int, count: int) -> str:
    """What a page of a PDF, TIFF or manifest adds to the names of its files."""
    return f"-{index + 1:04}" if count > 1 else ""


def split_tag(stem: Path) -> tuple[Path, int | None]:
    """`book-0003` is the third page of `book`."""
    volume, _, number = stem.name.rpartition("-")
    tagged = volume.strip(".") and 4 <= len(number) <= 9 and number.isdecimal()
    return (stem.with_name(volume), int(number)) if tagged else (stem, None)


def files_of(scan: Path, found: dict[Path, Path]) -> list[Path]:
    """Of the files that `by_name` found, a scan's own, or else those of its pages."""
    stem = split_name(scan)[0]
    return [found[stem]] if stem in found else [file for name, file in found.items() if split_tag(name)[0] == stem]
