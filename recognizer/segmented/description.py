"""A model's `letters.json`, which describes its letter network. See docs/segmented.md."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from mistara.base.errors import SettingsError, unusable
from mistara.base.files import read_text, write_whole
from mistara.base.settings import build, check_range
from mistara.recognizer.model import METHOD_FILES
from mistara.recognizer.segmented.classes import Classes
from mistara.recognizer.segmented.pieces import Cutting

FORMAT_VERSION = 1
LETTERS, LETTER_NETWORK, LETTER_WEIGHTS = METHOD_FILES["segmented"], "letters.onnx", "letters.safetensors"


@dataclass(frozen=True, slots=True)
class Shape:
    """The network, and the window through which it sees a candidate."""

    kind: Literal["compact", "paper"] = "compact"
    """The paper's network sees a binarised letter that fills the window, and nothing of its neighbours."""
    rows: int = 48
    columns: int = 32
    reach: int = 44
    """The columns of the line that the window takes in, unless the candidate is wider."""
    channels: tuple[int, ...] = (24, 48, 80)
    hidden: int = 128
    views: int = 8
    """A single letter is zoomed, shifted and turned in this many ways. The paper's network does so for all."""

    def __post_init__(self) -> None:
        for name, low, high in (("rows", 16, 256), ("columns", 16, 256), ("reach", 8, 512), ("views", 1, 100)):
            check_range(name, getattr(self, name), low, high)
        check_range("hidden", self.hidden, 4, 8192)
        if len(self.channels) != (wanted := 2 if self.kind == "paper" else 3) or min(self.channels) < 1:
            raise SettingsError(f"channels is {list(self.channels)}, and must be {wanted} numbers above 0")


@dataclass(frozen=True, slots=True, kw_only=True)
class LetterInfo:
    format_version: int = FORMAT_VERSION
    network: Shape
    cutting: Cutting
    from_lines: bool
    """It has learnt from lines. One that has seen only single letters is shown each candidate as one."""
    classes: Classes

    @property
    def in_context(self) -> bool:
        return self.from_lines and self.network.kind == "compact"


def read_letter_info(folder: Path) -> LetterInfo:
    path = folder / LETTERS
    try:
        table = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise unusable(path, f"not valid JSON: {error}") from error
    if not isinstance(table, dict) or not isinstance(table.get("format_version"), int):
        raise unusable(path, "not the description of a letter network")
    if table["format_version"] > FORMAT_VERSION:
        raise unusable(path, f"format version {table['format_version']} needs a later Mistara")
    return build(LetterInfo, table, path)


def write_letter_info(folder: Path, info: LetterInfo) -> None:
    write_whole(folder / LETTERS, json.dumps(asdict(info), ensure_ascii=False, indent=1) + "\n")
