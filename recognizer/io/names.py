"""The endings of files, and the tags that tell a volume's pages apart."""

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


def page_tag(index: int, count: int) -> str:
    """What a page of a PDF, TIFF or manifest adds to the names of its files."""
    return f"-{index + 1:04}" if count > 1 else ""


def split_tag(stem: Path) -> tuple[Path, int | None]:
    """`book-0003` is the third page of `book`."""
    volume, _, number = stem.name.rpartition("-")
    tagged = volume.strip(".") and 4 <= len(number) <= 9 and number.isdecimal()
    return (stem.with_name(volume), int(number)) if tagged else (stem, None)
