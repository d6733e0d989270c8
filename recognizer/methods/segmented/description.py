"""A model's `letters.json`, which describes its letter network. See docs/formats.md."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

from mistara.base.errors import SettingsError
from mistara.base.files import write_whole
from mistara.base.settings import check_range, read_description
from mistara.recognizer.methods.segmented.classes import Classes
from mistara.recognizer.methods.segmented.pieces import Cutting
from mistara.recognizer.model import METHOD_FILES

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
    return read_description(LetterInfo, folder / LETTERS, FORMAT_VERSION, "a letter network")


def write_letter_info(folder: Path, info: LetterInfo) -> None:
    write_whole(folder / LETTERS, json.dumps(asdict(info), ensure_ascii=False, indent=1) + "\n")
