"""Finds the images that a command was given, and names their outputs."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mistara.base.errors import InputError, unusable
from mistara.base.files import files_under
from mistara.recognizer.formats.leaves import SUFFIXES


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
    paths: Sequence[Path | str], is_output: Callable[[Path], bool], suffixes: Collection[str] = SUFFIXES
) -> tuple[list[Item], list[InputError]]:
    """A folder's tree is mirrored, without what earlier runs wrote into it. Two inputs never get one name."""
    items: dict[str, Item] = {}
    errors = []
    for given in paths:
        path = Path(given)
        found = [Item(path, Path(path.stem))]
        if isinstance(given, str) and re.match("https?://", given, re.IGNORECASE):
            found = [_manifest_item(given)]
        elif path.is_dir():
            files = [file for file in files_under(path) if file.suffix.lower() in suffixes and not is_output(file)]
            found = [Item(file, file.relative_to(path).with_suffix("")) for file in files]
            if not found:
                errors.append(unusable(path, "the folder holds nothing that this command reads"))
        for item in found:
            items.setdefault(item.url or os.path.abspath(item.path), item)  # noqa: PTH100 (a link is an input of its own)
    return _told_apart(list(items.values())), errors


def _manifest_item(url: str) -> Item:
    """Nearly every manifest is called `manifest`, so it takes the name of what comes before that."""
    parts = [re.sub(r"[^\w-]+", "_", part.removesuffix(".json"))[:80] for part in url.partition("?")[0].split("/")[2:]]
    parts = [part for part in parts if part.strip("_") and not part.lower().startswith("manifest")] or ["manifest"]
    return Item(Path(*parts), Path(parts[-1]), url)


def _told_apart(items: list[Item]) -> list[Item]:
    """Namesakes keep their folders' names, or else their extensions, or else get a number."""
    for rename in (_with_folder, _with_extension, _with_number):
        groups = defaultdict(list)
        for index, item in enumerate(items):
            groups[str(item.name).casefold()].append(index)  # Windows and macOS do not tell cases apart
        for group in (group for group in groups.values() if len(group) > 1):
            for index, name in zip(group, rename([items[index] for index in group]), strict=True):
                items[index] = replace(items[index], name=name)
    return items


def _with_folder(items: list[Item]) -> list[Path]:
    roots = [Path(os.path.abspath(item.path)).parts[1 : -len(item.name.parts)] for item in items]  # noqa: PTH100
    shared = next((n for n, names in enumerate(zip(*roots, strict=False)) if len(set(names)) > 1), min(map(len, roots)))
    return [Path(*root[shared:], item.name) for root, item in zip(roots, items, strict=True)]


def _with_extension(items: list[Item]) -> list[Path]:
    return [item.name.with_name(item.path.name) for item in items]


def _with_number(items: list[Item]) -> list[Path]:
    return [item.name.with_name(f"{item.name.name}~{number}") for number, item in enumerate(items, 1)]
