"""Pairs transcriptions with the readings of the same name."""

from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import unusable
from mistara.base.files import files_under, read_text
from mistara.recognizer.formats.json_result import read_json
from mistara.recognizer.formats.layout_reader import read_layout

# Where one name has several files, the first of these endings is taken.
_TRUTHS = (".gt.txt", ".page.xml", ".alto.xml", ".xml", ".txt", ".json")
_READINGS = (".txt", ".json", ".page.xml", ".alto.xml", ".xml")


@dataclass(frozen=True, slots=True)
class Pair:
    name: str
    truth: str
    reading: str | None
    """None where there is no output, which counts as an empty one."""


def read_pairs(truth: Path, output: Path) -> list[Pair]:
    """Each is a file or a folder."""
    for path in (truth, output):
        if not path.exists():
            raise unusable(path, "no such file or folder")
    if truth.is_file() and output.is_file():
        return [Pair(truth.name, _text(truth), _text(output))]
    # Loose text and JSON beside real transcriptions are notes, or the readings themselves.
    truths = _by_name(truth, _TRUTHS[:4]) or _by_name(truth, _TRUTHS)
    if not truths:
        raise unusable(truth, "holds no NAME.gt.txt, ALTO or PAGE file")
    readings = _by_name(output, _READINGS, without=set(truths.values()))
    return [
        Pair(name, _text(path), _text(readings[name]) if name in readings else None) for name, path in truths.items()
    ]


def _by_name(root: Path, endings: tuple[str, ...], without: set[Path] | None = None) -> dict[str, Path]:
    found: dict[str, tuple[int, Path]] = {}
    for path in files_under(root) if root.is_dir() else [root]:
        name = path.relative_to(root).as_posix() if root.is_dir() else path.name
        ending = next((ending for ending in _TRUTHS if name.lower().endswith(ending)), None)
        if ending in endings and path not in (without or ()):
            choice = (endings.index(ending), path)
            found[name[: -len(ending)]] = min(choice, found.get(name[: -len(ending)], choice))
    return {name: path for name, (_, path) in found.items()}


def _text(path: Path) -> str:
    if path.suffix.lower() == ".xml":
        return read_layout(path).text
    return "\n".join(page.text for page in read_json(path)) if path.suffix.lower() == ".json" else read_text(path)
