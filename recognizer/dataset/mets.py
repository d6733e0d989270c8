"""Reads from METS which files show one page, and the order of the pages."""

import os
from pathlib import Path
from urllib.parse import unquote

from mistara.recognizer.io.page_source import SUFFIXES
from mistara.recognizer.io.xml import parse_xml

_LINK = "{http://www.w3.org/1999/xlink}href"


def read_mets(path: Path) -> list[list[Path]]:
    """For each page, the absolute paths of its files, in the order in which the file section has them."""
    root, files = parse_xml(path), dict[str | None, tuple[int, Path]]()
    for file in root.iter("{*}file"):
        for location in file.iterfind("{*}FLocat"):
            name = unquote(location.get(_LINK, "").removeprefix("file://")).replace("\\", "/")
            if name and "://" not in name:
                files[file.get("ID")] = len(files), Path(os.path.abspath(path.parent / name))  # noqa: PTH100
    maps = sorted(root.iter("{*}structMap"), key=lambda each: each.get("TYPE", "").lower() != "physical")
    pages = [div for each in maps[:1] for div in each.iter("{*}div") if div.find("{*}div") is None]
    if all(page.get("ORDER", "").isdecimal() for page in pages):
        pages.sort(key=lambda page: int(page.get("ORDER", "")))
    members = (
        sorted(files[name] for node in page.iter() if (name := node.get("FILEID", "")) in files) for page in pages
    )
    return [[file for _, file in each] for each in members]


def largest_scan(files: list[Path]) -> Path | None:
    """Of one page's files. The other images are thumbnails, or steps of a workflow."""
    scans = (file for file in files if file.suffix.lower() in SUFFIXES and os.path.isfile(file))  # noqa: PTH113
    return max(scans, key=lambda file: file.stat().st_size, default=None)
