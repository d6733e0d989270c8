"""Finds the images that a command was given, and names their outputs."""

import os
import sys
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from unicodedata import normalize

from mistara.base.errors import InputError, SettingsError, unusable
from mistara.base.files import decode_text, files_under, read_text
from mistara.recognizer.dataset.listing import METS, absolute
from mistara.recognizer.dataset.mets import largest_scan, read_mets
from mistara.recognizer.io.archive import unpacked
from mistara.recognizer.io.images.iiif import is_url, url_parts
from mistara.recognizer.io.names import MANIFEST, split_name
from mistara.recognizer.io.page_source import SUFFIXES


@dataclass(frozen=True, slots=True)
class Item:
    path: Path
    name: Path
    """Its outputs' path under the output folder, without their endings."""
    url: str | None = None
    """Of a IIIF manifest. The path is then a made-up one that serves for naming."""

    @property
    def location(self) -> Path | str:
        return self.url or self.path


def find_inputs(
    paths: Sequence[Path | str | Item], is_output: Callable[[Path], bool], suffixes: Collection[str] = SUFFIXES
) -> tuple[list[Item], list[InputError]]:
    """A folder's tree is mirrored, without what earlier runs wrote into it. Two inputs never get one name."""
    items: dict[str, Item] = {}
    errors: list[InputError] = []
    for given in paths:
        item = given if isinstance(given, Item) else _item(given)
        try:
            root, files = _files_of(item, errors)
        except InputError as error:
            errors.append(error)
            continue
        top = item.name.parts if item is given else ()
        wanted = (file for file in files if file.suffix.lower() in suffixes and not is_output(file))
        found = [Item(f, Path(*top, *f.parts[len(root.parts) : -1], _stem(f))) for f in wanted] if root else [item]
        if not found and not any(str(error).startswith(str(root)) for error in errors):
            errors.append(unusable(item.path, "the folder holds nothing that this command reads"))
        for each in found:
            items.setdefault(each.url or os.path.abspath(each.path), each)  # noqa: PTH100 (a link is an input of its own)
    return _told_apart(list(items.values())), errors


def _files_of(item: Item, errors: list[InputError]) -> tuple[Path | None, list[Path]]:
    """The folder and the files of an input that is a folder, a ZIP or METS. METS gives a scan for each page."""
    if item.url:
        return None, []
    if os.path.isdir(path := unpacked(item.path)):  # noqa: PTH112 (false for a name that is too long)
        return path, files_under(path, errors.append)
    if not METS.search(path.name):
        return None, []
    root, scans = absolute(path).parent, []
    for number, files in enumerate(read_mets(path), 1):
        if scan := largest_scan([file for file in files if file.is_relative_to(root)]):
            scans.append(scan)
        elif lost := [file.name for file in files if file.suffix.lower() in SUFFIXES]:
            errors.append(unusable(item.path, f"{lost[0]}, the scan of page {number}, is not in its folder"))
    return root, scans


def read_list(path: Path) -> list[Item]:
    """One input a line. Its outputs keep its path, less the folders that all paths from outside have in common."""
    try:
        text = decode_text(sys.stdin.buffer.read(), path) if str(path) == "-" else read_text(path)
    except InputError as error:
        raise SettingsError(str(error)) from error
    lines = [line for each in text.split("\n") if (line := each.strip().strip('"')) and line[0] != "#"]
    if not lines:
        raise SettingsError(f"{path}: the list names no input")
    given = [None if is_url(line) else _listed(line, path.parent) for line in lines]
    outside = {file.parent for written, file in filter(None, given) if written.anchor or ".." in written.parts}
    roots = [absolute(folder).parts for folder in outside]
    shared = max(_in_common(roots), 1)

    def item(written: Path, file: Path) -> Item:
        folders = written.parts[:-1]
        if written.anchor or ".." in written.parts:
            folders = absolute(file).parts[shared:-1]
        return Item(file, Path(*folders, file.name.strip(".") if os.path.isdir(file) else _stem(file)))  # noqa: PTH112

    return [item(*paths) if paths else _item(line) for line, paths in zip(lines, given, strict=True)]


def _listed(line: str, folder: Path) -> tuple[Path, Path]:
    """The path as it is written, and the file: under the current folder, or else under the list's own."""
    slashed = line.replace("\\", "/")  # Windows writes the one, and macOS parts a hamza from its letter
    for written in map(Path, dict.fromkeys((line, slashed, normalize("NFC", slashed), normalize("NFD", slashed)))):
        for base in (None, folder):
            if os.path.lexists(file := base / written if base else written):
                return written, file
    return Path(line), Path(line)


def _item(given: Path | str) -> Item:
    if is_url(given):
        parts = url_parts(str(given))
        return Item(Path(*parts), Path(parts[-1]), str(given))
    return Item(Path(given), Path(_stem(Path(given))))


def _stem(path: Path) -> str:
    return split_name(path)[0].name if path.name.lower().endswith(MANIFEST) else path.stem


def _told_apart(items: list[Item]) -> list[Item]:
    """Namesakes keep their folders' names, or else their extensions, or else get a number."""
    for rename in (_with_folder, _with_extension, _with_number):
        groups = defaultdict(list)
        for index, item in enumerate(items):
            groups[str(item.name).casefold()].append(index)  # Windows and macOS do not tell cases apart
        if len(groups) == len(items):
            break
        for group in (group for group in groups.values() if len(group) > 1):
            for index, name in zip(group, rename([items[index] for index in group]), strict=True):
                items[index] = replace(items[index], name=name)
    return items


def _with_folder(items: list[Item]) -> list[Path]:
    roots = [absolute(item.path).parts[1 : -len(item.name.parts)] for item in items]
    shared = _in_common(roots)
    return [Path(*root[shared:], item.name) for root, item in zip(roots, items, strict=True)]


def _in_common(roots: list[tuple[str, ...]]) -> int:
    """The number of folders that all paths begin with."""
    return sum(1 for _ in takewhile(lambda names: len(set(names)) == 1, zip(*roots, strict=False)))


def _with_extension(items: list[Item]) -> list[Path]:
    return [item.name.with_name(item.path.name) for item in items]


def _with_number(items: list[Item]) -> list[Path]:
    return [item.name.with_name(f"{item.name.name}~{number}") for number, item in enumerate(items, 1)]
