"""A model is a folder, described by its `model.json`. See docs/formats.md."""

import json
import zlib
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Literal

import mistara.models
from mistara.base.errors import unusable
from mistara.base.files import read_bytes, read_checked, write_whole
from mistara.base.settings import check_choice, check_range, read_description
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.normalise import Spelling, TextRule
from mistara.lm.text.order import Direction
from mistara.recognizer.config import CONFIGS
from mistara.recognizer.line.normalise import NO_ZOOM, LineForm, Zoom

FORMAT_VERSION = 2
DESCRIPTION, NETWORK, WEIGHTS, CARD = "model.json", "line.onnx", "line.safetensors", "CARD.md"
STUDENT_NETWORK, STUDENT_WEIGHTS = "quick.onnx", "quick.safetensors"
RESCORER = "rescorer.json"
SHIPPED = Path(mistara.models.__file__).parent
USUAL_MODEL = "arabic"
METHOD_FILES = {"ctc": NETWORK, "hmm": "hmm.json", "segmented": "letters.json"}
MethodName = Literal["auto", "ctc", "hmm", "segmented"]
Features = Literal["both", "learned", "gravity"]


@dataclass(frozen=True, slots=True)
class Architecture:
    features: Features = "both"
    channels: tuple[int, int, int, int] = (32, 48, 64, 128)
    """Of the convolutions, at 24, 12, 6 and 3 rows."""
    residuals: tuple[int, int, int, int] = (0, 1, 1, 0)
    """Further convolutions at each of those heights."""
    hidden: int = 128
    """Units in each direction of each LSTM layer."""
    layers: int = 2

    def __post_init__(self) -> None:
        check_choice("features", self.features, Features)
        check_range("channels", min(self.channels), 1, 1024)
        for count in self.residuals:
            check_range("residuals", count, 0, 8)
        check_range("hidden", self.hidden, 4, 2048)
        check_range("layers", self.layers, 1, 8)


@dataclass(frozen=True, slots=True)
class Language:
    """One of a model's language models, and how the search weighs it."""

    name: str
    file: str
    spelling: Spelling = "arabic"
    weight: float = 0.55
    bonus: float = 1.8
    """Added for each character, against the language model's liking for short lines."""
    needs: str = ""
    """Where given, a page is read with this language only if its first reading has some of these characters."""


@dataclass(frozen=True, slots=True, kw_only=True)
class ModelInfo:
    format_version: int = field(default=FORMAT_VERSION, compare=False)
    summary: str = ""
    architecture: Architecture
    quick: Architecture | None = None
    """Of the smaller network that reads the easy lines, where the model has one."""
    alphabet: str
    marks: str = ""
    """The vowel marks that the line networks read with a head of their own. The alphabet has none of them."""
    direction: Direction
    text_rule: TextRule
    line_normalisation: int
    frame_stride: int
    zoom: Zoom = NO_ZOOM
    languages: tuple[Language, ...] = ()
    settings: tuple[str, ...] = ()
    """Shipped presets for its kind of page, which the user's own settings override."""
    checksums: tuple[tuple[str, int], ...] = field(default=(), compare=False)
    """The CRC-32 of each file of a network."""

    def __post_init__(self) -> None:
        for factor in self.zoom:
            check_range("zoom", factor, 0.25, 4)

    @property
    def codec(self) -> Alphabet:
        return Alphabet(self.alphabet, self.direction)

    @property
    def form(self) -> LineForm:
        return LineForm(self.line_normalisation, self.zoom)


def shipped_models() -> list[str]:
    return sorted(path.parent.name for path in SHIPPED.glob(f"*/{DESCRIPTION}"))


def methods_of(folder: Path) -> list[str]:
    return [name for name, file in METHOD_FILES.items() if (folder / file).is_file()]


def find_model(model: str | Path) -> Path:
    """A folder that holds a model, or else the shipped model of that name."""
    if (Path(model) / DESCRIPTION).is_file():
        return Path(model)
    if str(model) in shipped_models():
        return SHIPPED / model
    raise unusable(model, f"neither a folder with a {DESCRIPTION} nor a shipped model ({', '.join(shipped_models())})")


def shipped_preset(name: str, named_in: Path) -> Path:
    """A model may name presets of ours, and no other file."""
    if (path := {path.stem: path for path in CONFIGS.glob("*.toml")}.get(name)) is None:
        raise unusable(named_in, f"names the preset {name!r}, which this Mistara does not have")
    return path


def read_info(folder: Path) -> ModelInfo:
    return read_description(ModelInfo, folder / DESCRIPTION, FORMAT_VERSION, "a Mistara model")


def write_info(folder: Path, info: ModelInfo) -> None:
    """After the networks, whose checksums it records."""
    files = sorted(file for name in ("*.onnx", "*.safetensors") for file in folder.glob(name))
    checksums = tuple((file.name, zlib.crc32(read_bytes(file))) for file in files if "checkpoint" not in file.name)
    table = asdict(replace(info, format_version=FORMAT_VERSION, checksums=checksums))
    write_whole(folder / DESCRIPTION, json.dumps(table, ensure_ascii=False, indent=2) + "\n")


def verified(folder: Path, name: str) -> Path:
    """A file of a model, which must be as it was written. Format 1 has no checksums."""
    read_checked(folder / name, read_info(folder).checksums)
    return folder / name
