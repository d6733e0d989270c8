"""Pairs transcriptions with the readings of the same name."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import unusable
from mistara.base.files import files_under, read_text
from mistara.recognizer.io.json_result import read_json
from mistara.recognizer.io.layout_reader import read_layout
from mistara.recognizer.io.names import LAYOUTS, MANIFEST, TRUTH, by_name, files_of, split_name, split_tag
from mistara.recognizer.io.page_source import SUFFIXES

# Where one name has several files, the first of these endings is taken.
_TRUTHS, _LOOSE = (TRUTH, *LAYOUTS), (".txt", ".json")
_READINGS = (*_LOOSE, *LAYOUTS)

_Pages = Callable[[Path], dict[int, str]]


@dataclass(frozen=True, slots=True)
class Pair:
    name: str
    truth: str
    reading: str | None
    """None where there is no output, which counts as an empty one."""
    file: Path
    """That of the truth."""


def read_pairs(truth: Path, output: Path) -> list[Pair]:
    """Each is a file or a folder. `truth` may also be a scan whose transcriptions lie beside it."""
    for path in (truth, output):
        if not path.exists():
            raise unusable(path, "no such file or folder")
    files, pages = files_under(truth) if truth.is_dir() else [truth], functools.cache(_pages)
    if truth.is_file() and split_name(truth)[1] in (*SUFFIXES, MANIFEST):
        files = files_of(truth, by_name(files_under(truth.parent), _TRUTHS))
    # Loose text and JSON beside real transcriptions are notes, or the readings themselves.
    truths = _named(truth, files, _TRUTHS) or _named(truth, files, _LOOSE)
    if output.is_file() and truth.is_file() and len(files) == 1:
        number = split_tag(split_name(files[0])[0])[1]
        reading = pages(output).get(number or 0) if number and len(pages(output)) > 1 else _whole(pages(output))
        return [Pair(files[0].name, _whole(pages(files[0])), reading, files[0])]
    if not truths:
        raise unusable(truth, f"{'holds' if truth.is_dir() else 'has beside it'} no NAME{TRUTH}, ALTO or PAGE file")
    offered = set(files_under(output) if output.is_dir() else [output]) - set(truths.values())
    readings = _named(output, sorted(offered), _READINGS)
    return [
        Pair(name.as_posix(), _whole(pages(file)), _reading(name, readings, pages), file)
        for name, file in truths.items()
    ]


def _named(root: Path, files: Sequence[Path], endings: Sequence[str]) -> dict[Path, Path]:
    return {
        stem.relative_to(root if root.is_dir() else root.parent): file for stem, file in by_name(files, endings).items()
    }


def _reading(name: Path, readings: dict[Path, Path], pages: _Pages) -> str | None:
    """A file of the same name, or a page of its volume's file, or for a volume the files of its pages."""
    volume, number = split_tag(name)
    if name in readings:
        return _whole(pages(readings[name]))
    if number and volume in readings:
        return pages(readings[volume]).get(number)
    parts = [_whole(pages(file)) for stem, file in readings.items() if split_tag(stem)[0] == name]
    return "\n".join(parts) if parts else None


def _whole(pages: dict[int, str]) -> str:
    return "\n".join(pages.values())


def _pages(path: Path) -> dict[int, str]:
    """By their numbers in the volume."""
    if path.suffix.lower() == ".xml":
        return {1: read_layout(path).text}
    if path.suffix.lower() == ".json":
        return {page.number or place: page.text for place, page in enumerate(read_json(path), 1)}
    return dict(enumerate(read_text(path).split("\f"), 1))
