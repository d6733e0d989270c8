"""What each method of a model was trained on, so that a comparison can tell when its test text is no test.

The record holds no text: only a 32-bit hash of each transcription.
"""

import base64
import json
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mistara.base.errors import unusable
from mistara.base.files import read_text, write_whole
from mistara.lm.text.normalise import TextRule, bare, normalise

FORMAT_VERSION = 1
_RULE = TextRule(keep_marks=False, fold_look_alikes=True)
_SHORTEST = 12  # characters; shorter lines recur in any two books


@dataclass(frozen=True, slots=True)
class Record:
    sources: tuple[str, ...] = ()
    hashes: frozenset[int] = frozenset()

    def holds(self, text: str) -> bool:
        """Whether a line with this text, of more than a word or two, was trained on."""
        return _hash(text) in self.hashes


def record_path(folder: Path, method: str) -> Path:
    return folder / f"trained-{method}.json"


def write_record(
    folder: Path, method: str, sources: Iterable[str], texts: Iterable[str], earlier: Record | None = None
) -> None:
    """`earlier` is the record of the network that training began with."""
    earlier = earlier or Record()
    hashes = sorted(earlier.hashes | {value for text in texts if (value := _hash(text)) is not None})
    table = {
        "format_version": FORMAT_VERSION,
        "sources": list(dict.fromkeys([*earlier.sources, *sources])),
        "hashes": base64.b64encode(np.array(hashes, "<u4").tobytes()).decode(),
    }
    write_whole(record_path(folder, method), json.dumps(table, indent=2) + "\n")


def read_record(folder: Path, method: str) -> Record:
    """Empty for a model that has none."""
    if not (path := record_path(folder, method)).exists():
        return Record()
    try:
        table = json.loads(read_text(path))
        if table["format_version"] > FORMAT_VERSION:
            raise unusable(path, f"format version {table['format_version']} needs a later Mistara")
        hashes = np.frombuffer(base64.b64decode(table["hashes"]), "<u4")
        return Record(tuple(map(str, table["sources"])), frozenset(hashes.tolist()))
    except (ValueError, KeyError, TypeError) as error:
        raise unusable(path, "cut short or damaged") from error


def _hash(text: str) -> int | None:
    letters = "".join(character for character in bare(normalise(text, _RULE)) if character.isalpha())
    return zlib.crc32(letters.encode()) if len(letters) >= _SHORTEST else None
