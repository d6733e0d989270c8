"""A model's `hmm.json`. See docs/formats.md."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal

from mistara.base.errors import SettingsError
from mistara.base.files import write_whole
from mistara.base.settings import check_range, read_description
from mistara.recognizer.methods.hmm.units import HmmUnit
from mistara.recognizer.model import METHOD_FILES, Architecture

FORMAT_VERSION = 2
DESCRIPTION, NETWORK, WEIGHTS = METHOD_FILES["hmm"], "hmm.onnx", "hmm.safetensors"
KEPT_TRUNK = "hmm.trunk.onnx"
Scorer = Literal["head", "blstm", "perceptron", "gaussian"]


@dataclass(frozen=True, slots=True)
class Perceptron:
    reach: int = 5
    """Frames that it sees to each side."""
    hidden: int = 512
    layers: int = 3

    def __post_init__(self) -> None:
        check_range("perceptron.reach", self.reach, 0, 50)
        check_range("perceptron.hidden", self.hidden, 4, 8192)
        check_range("perceptron.layers", self.layers, 1, 8)


@dataclass(frozen=True, slots=True)
class Head:
    """Reads the last features of a line network."""

    hidden: int
    """Units in each direction of its LSTM."""
    trunk: int
    """The CRC-32 of the line network's file."""
    trunk_layers: int

    def __post_init__(self) -> None:
        check_range("head.hidden", self.hidden, 4, 2048)
        check_range("head.trunk_layers", self.trunk_layers, 1, 8)


@dataclass(frozen=True, slots=True)
class Balance:
    """Puts the HMM's scores on the scale of CTC's, so that a model's language weights serve both."""

    scale: float = 0.35
    prior: float = 0.25
    """The power of its prior that a state's posterior is divided by."""
    bonus: float = 0.0
    """Added for each character."""

    def __post_init__(self) -> None:
        check_range("balance.scale", self.scale, 0.001, 100)
        check_range("balance.prior", self.prior, 0, 2)
        check_range("balance.bonus", self.bonus, -100, 100)


@dataclass(frozen=True, slots=True, kw_only=True)
class HmmInfo:
    format_version: int = FORMAT_VERSION
    scorer: Scorer
    head: Head | None = None
    blstm: Architecture | None = None
    perceptron: Perceptron | None = None
    balance: Balance = field(default_factory=Balance)
    priors: tuple[float, ...]
    """The log of each output's share of the training frames."""
    units: tuple[HmmUnit, ...]
    """The margin comes first."""

    def __post_init__(self) -> None:
        if not self.units or self.units[0].text or not all(unit.text for unit in self.units[1:]):
            raise SettingsError("the first unit, and no other, must be the margin, which has no text")
        for output in {output for unit in self.units for output, _ in unit.states()}:
            check_range("a unit's output", output, 0, len(self.priors) - 1)
        if not all(-100 < prior <= 0 for prior in self.priors):
            raise SettingsError("priors must be logs of probabilities")


def read_hmm(folder: Path) -> HmmInfo:
    return read_description(HmmInfo, folder / DESCRIPTION, FORMAT_VERSION, "an HMM")


def write_hmm(folder: Path, info: HmmInfo) -> None:
    """With a line for each key, and for each unit."""
    table = asdict(info)
    units = ",\n".join(f"    {json.dumps(unit, ensure_ascii=False)}" for unit in table.pop("units"))
    rest = "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in table.items())
    write_whole(folder / DESCRIPTION, f'{{\n{rest}  "units": [\n{units}\n  ]\n}}\n')
