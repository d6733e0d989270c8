"""Saves and opens language models: ARPA, or `.mlm`, the automaton's own arrays. See docs/formats.md."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from mistara.base.errors import SettingsError, unusable
from mistara.base.files import write_whole
from mistara.base.settings import build
from mistara.lm.arpa import read_arpa, write_arpa
from mistara.lm.automaton import ARC_TYPES, Arcs, Automaton, compile_model, frozen_arcs
from mistara.lm.ngrams import SPECIAL_TOKENS, NgramModel

FORMAT_VERSION = 1
SUFFIX = ".mlm"
_MAGIC = b"MISTARLM"
_ALIGNMENT = 8


@dataclass(frozen=True, slots=True)
class _Header:
    format_version: int
    unit: str
    order: int
    vocabulary: tuple[str, ...]
    states: int
    arcs: int


def save_lm(model: NgramModel, path: Path) -> None:
    if path.suffix.lower() != SUFFIX:
        write_arpa(model, path)
        return
    lm = compile_model(model)
    header = _Header(FORMAT_VERSION, "char", lm.order, lm.vocabulary, len(lm.arcs.shorter), len(lm.arcs.tokens))
    head = json.dumps(asdict(header)).encode()
    blocks = [_MAGIC, len(head).to_bytes(8, "little"), head, *(array.tobytes() for array in lm.arcs)]
    write_whole(path, b"".join(block + bytes(-len(block) % _ALIGNMENT) for block in blocks))


def load_lm(path: Path) -> Automaton:
    """By its content, whatever its name."""
    try:
        with path.open("rb") as file:
            is_ours = file.read(len(_MAGIC)) == _MAGIC
        return _map(path) if is_ours else compile_model(read_arpa(path))
    except OSError as error:
        raise unusable(path, error) from error
    except (ValueError, KeyError, TypeError, SettingsError) as error:
        raise unusable(path, "the language model is cut short or damaged") from error


def _map(path: Path) -> Automaton:
    data = np.asarray(np.memmap(path, np.uint8, "r"))
    end = 16 + int.from_bytes(data[8:16].tobytes(), "little")
    table = json.loads(data[16:end].tobytes())
    if table["format_version"] > FORMAT_VERSION:
        raise unusable(path, f"format version {table['format_version']} needs a later Mistara")
    header = build(_Header, table, path)
    arrays = []
    for kind, length in zip(ARC_TYPES, [header.states + 1] + 2 * [header.states] + 3 * [header.arcs], strict=True):
        arrays.append(np.frombuffer(data, kind.dtype, length, end + -end % _ALIGNMENT))
        end += -end % _ALIGNMENT + arrays[-1].nbytes
    arcs = frozen_arcs(*arrays)
    if not _in_bounds(arcs, len(header.vocabulary)):
        raise ValueError("an arc leads outside the automaton")
    return Automaton(header.vocabulary, header.order, arcs)


def _in_bounds(arcs: Arcs, tokens: int) -> bool:
    """Compiled code checks no index, and backing off must come to an end."""
    states = len(arcs.shorter)
    return bool(
        states > 0
        and arcs.firsts[0] == 0
        and arcs.firsts[1] == tokens >= len(SPECIAL_TOKENS)
        and arcs.firsts[-1] == len(arcs.tokens)
        and (arcs.firsts[1:] >= arcs.firsts[:-1]).all()
        and 0 <= arcs.targets.min() <= arcs.targets.max() < states
        and arcs.shorter.min() >= 0
        and (arcs.shorter[1:] < np.arange(1, states)).all()
    )


def is_lm(path: Path) -> bool:
    """Whether Mistara wrote this file as a language model."""
    try:
        with path.open("rb") as file:
            return file.read(16).startswith((_MAGIC, b"# mistara-lm "))
    except OSError:
        return False
