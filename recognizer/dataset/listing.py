"""What one folder holds, by the names under which the index asks for it."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from unicodedata import normalize

from mistara.recognizer.io.names import LAYOUTS, MANIFEST, split_name
from mistara.recognizer.io.page_source import SUFFIXES

# Folders that hold one kind of file for the folder above them.
TEXT_FOLDERS = {"page", "pagexml", "page_xml", "page-xml", "alto", "xml", "txt", "gt"}
SIDE_FOLDERS = TEXT_FOLDERS | {"images", "image", "img", "scans", "jpg", "png", "tif", "tiff"}
VOLUMES = (".pdf", MANIFEST, ".json")
METS = re.compile(r"(^|[\W_])mets([\W_].*)?\.xml$", re.IGNORECASE)
_RENDERINGS = (".nrm", ".raw", ".bin")  # of one line by ocropus and Calamari, with the grey ones first


@dataclass(slots=True)
class Listing:
    scans: dict[str, list[Path]] = field(default_factory=dict)
    """By each name that they answer to, the best first."""
    layouts: dict[str, list[Path]] = field(default_factory=dict)
    side_folders: list[Path] = field(default_factory=list)
    mets: list[Path] = field(default_factory=list)
    others: list[Path] = field(default_factory=list)


def list_folder(folder: Path, first: Path | None = None) -> Listing:
    """Empty for a folder that cannot be listed. The scan `first` comes before its namesakes."""
    listing = Listing()
    try:
        paths = sorted(path for path in folder.iterdir() if path.name[0] != ".")
    except (OSError, ValueError):
        return listing
    for path in sorted(paths, key=lambda each: (each != first, _rendering(each.with_suffix("")))):
        stem, ending = split_name(path)
        if ending in SUFFIXES or ending in VOLUMES:
            for name in {path.name, stem.name, without_rendering(stem).name}:
                listing.scans.setdefault(key(name), []).append(path)
        elif path.name.lower() in SIDE_FOLDERS:
            listing.side_folders.append(path)
        elif METS.search(path.name):
            listing.mets.append(path)
        else:
            listing.others.append(path)
            if ending in LAYOUTS:
                listing.layouts.setdefault(key(stem.name), []).append(path)
    return listing


def key(name: str) -> str:
    return normalize("NFC", name)  # macOS parts a hamza from its letter


def absolute(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 (links stay as they are)


def without_rendering(stem: Path) -> Path:
    return stem.with_suffix("") if stem.suffix in _RENDERINGS else stem


def _rendering(stem: Path) -> int:
    return _RENDERINGS.index(stem.suffix) if stem.suffix in _RENDERINGS else -1
