"""Pairs transcriptions with the readings of the same name."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import unusable
from mistara.base.files import read_text
from mistara.recognizer.dataset.index import Collection
from mistara.recognizer.io.json_result import read_json
from mistara.recognizer.io.layout_reader import read_layouts
from mistara.recognizer.io.names import LAYOUTS, TRUTH, split_name, split_tag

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
    output: Path | None


def read_pairs(truth: Path, output: Path) -> list[Pair]:
    """Each is a file or a collection. `truth` may also be a scan whose transcriptions lie beside it."""
    given, made, pages = Collection(truth), Collection(output), functools.cache(_pages)
    # Loose text and JSON beside real transcriptions are notes, or the readings themselves.
    truths = given.transcriptions(_TRUTHS) or given.transcriptions(_LOOSE)
    if not truths:
        raise unusable(truth, f"{'has beside it' if given.only else 'holds'} no NAME{TRUTH}, ALTO or PAGE file")
    if made.only and given.only and len(truths) == 1:
        (file,) = truths.values()
        number = split_tag(split_name(file)[0])[1]
        reading = pages(output).get(number or 0) if number and len(pages(output)) > 1 else _whole(pages(output))
        return [Pair(file.name, _whole(pages(file)), reading, file, output)]
    found = made.transcriptions(_READINGS, but=set(truths.values()))
    readings = found | {made.name_of(file): file for file in found.values()}

    def pair(name: Path, file: Path) -> Pair:
        """A reading may also be called after the scan, as `transcribe` calls it."""
        names = [given.name_of(file), name]
        if (scan := given.scan_of(file)) and split_name(scan.path)[0].name != split_tag(name)[0].name:
            names += [given.name_of(scan.path), name.with_name(scan.path.stem)]
        text, source = next(filter(None, (_reading(each, readings, pages) for each in names)), (None, None))
        return Pair(name.as_posix(), _whole(pages(file)), text, file, source)

    return [pair(name, file) for name, file in truths.items()]


def _reading(name: Path, readings: dict[Path, Path], pages: _Pages) -> tuple[str | None, Path] | None:
    """A file of the same name, or a page of its volume's file, or for a volume the files of its pages."""
    volume, number = split_tag(name)
    if name in readings:
        return _whole(pages(readings[name])), readings[name]
    if number and volume in readings:
        return pages(readings[volume]).get(number), readings[volume]
    parts = list(dict.fromkeys(file for stem, file in readings.items() if split_tag(stem)[0] == name))
    return ("\n".join(_whole(pages(file)) for file in parts), parts[0]) if parts else None


def _whole(pages: dict[int, str]) -> str:
    return "\n".join(pages.values())


def _pages(path: Path) -> dict[int, str]:
    """By their numbers in the volume."""
    if path.suffix.lower() == ".xml":
        return {page.number or place: page.text for place, page in enumerate(read_layouts(path), 1)}
    if path.suffix.lower() == ".json":
        return {page.number or place: page.text for place, page in enumerate(read_json(path), 1)}
    return dict(enumerate(read_text(path).split("\f"), 1))
