"""Weights and checkpoints, as safetensors. Nothing is pickled."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import safetensors
import safetensors.torch
import torch
from torch import Tensor, nn

from mistara.base.errors import unusable
from mistara.base.files import write_whole
from mistara.base.settings import build
from mistara.train.core.optimiser import Optimiser

FORMAT_VERSION = 1
CHECKPOINT = "checkpoint.safetensors"


@dataclass(frozen=True, slots=True)
class Position:
    """How far a run has come."""

    fingerprint: str
    """Of the recipe, the seed and the lines. A run goes on only with the same ones."""
    step: int = 0
    seconds: float = 0.0


def save_checkpoint(path: Path, network: nn.Module, optimiser: Optimiser, position: Position) -> None:
    tensors = {f"network.{name}": value for name, value in network.state_dict().items()}
    tensors |= {f"optimiser.{name}": value for name, value in optimiser.state.items()}
    _save(path, tensors, asdict(position))


def load_checkpoint(path: Path, network: nn.Module, optimiser: Optimiser, fingerprint: str) -> Position:
    tensors, notes = _load(path)
    position = build(Position, notes, path)
    if position.fingerprint != fingerprint:
        raise unusable(path, "made with other data, another recipe or another seed, so --resume cannot continue it")
    network.load_state_dict({name: tensors[f"network.{name}"] for name in network.state_dict()})
    for name, value in optimiser.state.items():
        value.copy_(tensors[f"optimiser.{name}"])
    return position


def save_weights(path: Path, network: nn.Module) -> None:
    """At half precision, but for the variances, whose range it cannot hold."""
    weights = network.state_dict().items()
    _save(path, {k: v.half() if v.is_floating_point() and "running_var" not in k else v for k, v in weights}, {})


def load_weights(path: Path) -> dict[str, Tensor]:
    return {name: value.float() if value.dtype == torch.half else value for name, value in _load(path)[0].items()}


def _save(path: Path, tensors: dict[str, Tensor], notes: dict[str, object]) -> None:
    plain = {name: value.detach().cpu().contiguous() for name, value in tensors.items()}
    write_whole(
        path, safetensors.torch.save(plain, {"mistara": json.dumps({"format_version": FORMAT_VERSION} | notes)})
    )


def _load(path: Path) -> tuple[dict[str, Tensor], dict[str, object]]:
    try:
        with safetensors.safe_open(path, "pt") as file:
            notes = json.loads((file.metadata() or {})["mistara"])
            tensors = {name: file.get_tensor(name) for name in list(file.keys())}
    except OSError as error:
        raise unusable(path, error) from error
    except (safetensors.SafetensorError, KeyError, ValueError) as error:
        raise unusable(path, "damaged, or not written by Mistara") from error
    if (version := notes.pop("format_version")) > FORMAT_VERSION:
        raise unusable(path, f"format version {version} needs a later Mistara")
    return tensors, notes
