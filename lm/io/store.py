"""Saves and opens language models: ARPA, or `.mlm`, the automaton's own arrays. See docs/language-models.md."""

import json
import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from mistara.base.errors import InputError, SettingsError, unusable
from mistara.base.files import read_head, write_whole
from mistara.base.settings import build
from mistara.lm.io.arpa import read_arpa
from mistara.lm.ngram.automaton import Arcs, Automaton, arc_types, compile_model, decompile, frozen_arcs
from mistara.lm.ngram.model import SPECIAL_TOKENS, NgramModel, Tuning
from mistara.lm.text.units import Unit

FORMAT_VERSION = 3
SUFFIX = ".mlm"
_MAGIC, _KENLM_MAGIC = b"MISTARLM", b"mmap lm "
_ALIGNMENT = 8
_DAMAGED = "the language model is cut short or damaged"


@dataclass(frozen=True, slots=True)
class _Header:
    format_version: int
    unit: Unit
    order: int
    states: int
    arcs: int
    tuning: Tuning | None = None
    checksum: int | None = None
    """From version 3: the CRC-32 of the vocabulary and the arrays."""


def save_lm(model: NgramModel, path: Path) -> None:
    if path.suffix.lower() == SUFFIX:
        write_whole(path, _blocks(compile_model(model)))
    else:
        from mistara.lm.io.arpa_writer import write_arpa

        write_arpa(model, path)


def _blocks(lm: Automaton) -> Iterator[bytes]:
    sizes = len(lm.arcs.shorter), len(lm.arcs.tokens)
    header = asdict(_Header(FORMAT_VERSION, lm.unit, lm.order, *sizes, lm.tuning, _checksum(lm.vocabulary, lm.arcs)))
    table = {key: value for key, value in header.items() if value is not None} | {"vocabulary": lm.vocabulary}
    head = json.dumps(table, ensure_ascii=False).encode()
    yield _MAGIC + len(head).to_bytes(8, "little") + head + bytes(-len(head) % _ALIGNMENT)
    for array in lm.arcs:
        yield array.tobytes()
        yield bytes(-array.nbytes % _ALIGNMENT)


def _checksum(vocabulary: tuple[str, ...], arcs: Arcs) -> int:
    total = zlib.crc32("\n".join(vocabulary).encode())
    for array in arcs:
        total = zlib.crc32(np.ascontiguousarray(array).data, total)
    return total


def load_lm(path: Path) -> Automaton:
    """By its content, whatever its name."""
    return _map(path) if read_head(path).startswith(_MAGIC) else compile_model(load_ngrams(path))


def load_ngrams(path: Path) -> NgramModel:
    if is_kenlm_binary(path):
        raise unusable(path, "a KenLM binary file cannot be used here; give the ARPA file that it was built from")
    if not read_head(path).startswith(_MAGIC):
        return read_arpa(path)
    try:
        return decompile(_map(path))
    except (ValueError, IndexError) as error:
        raise unusable(path, _DAMAGED) from error


def _map(path: Path) -> Automaton:
    try:
        return _mapped(np.asarray(np.memmap(path, np.uint8, "r")), path)
    except OSError as error:
        raise unusable(path, error) from error
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError, SettingsError) as error:
        raise unusable(path, _DAMAGED) from error


def _mapped(data: np.ndarray, path: Path) -> Automaton:
    end = 16 + int.from_bytes(data[8:16].tobytes(), "little")
    table = json.loads(data[16:end].tobytes())
    if table["format_version"] > FORMAT_VERSION:
        raise unusable(path, f"format version {table['format_version']} needs a later Mistara")
    vocabulary, header = tuple(table.pop("vocabulary")), build(_Header, table, path)
    lengths, arrays = [header.states + 1] + 2 * [header.states] + 3 * [header.arcs], []
    for kind, length in zip(arc_types(len(vocabulary)), lengths, strict=True):
        arrays.append(np.frombuffer(data, kind, max(length, 0), end + -end % _ALIGNMENT))
        end += -end % _ALIGNMENT + arrays[-1].nbytes
    arcs = frozen_arcs(*arrays)
    if header.format_version >= 3 and header.checksum != _checksum(vocabulary, arcs):
        raise ValueError("the checksum differs")
    if not (_in_bounds(arcs, len(vocabulary)) and _is_sound(vocabulary, header.unit) and 0 < header.order < 100):
        raise ValueError("an arc leads outside the automaton")
    return Automaton(vocabulary, header.order, arcs, header.unit, header.tuning)


def _is_sound(vocabulary: tuple[str, ...], unit: Unit) -> bool:
    """Spelling out relies on the order of the units."""
    names = vocabulary[len(SPECIAL_TOKENS) :]
    "".join(names).encode()  # raises unless all are text
    return all(names) and (unit == "char" or all(one < other for one, other in pairwise(names)))


def _in_bounds(arcs: Arcs, tokens: int) -> bool:
    """Compiled code checks no index, and backing off must come to an end."""
    states = len(arcs.shorter)
    return bool(
        states > 0
        and arcs.firsts[0] == 0
        and arcs.firsts[1] == tokens >= len(SPECIAL_TOKENS)
        and arcs.firsts[-1] == len(arcs.tokens)
        and (arcs.firsts[1:] >= arcs.firsts[:-1]).all()
        and 0 <= arcs.tokens.min() <= arcs.tokens.max() < tokens
        and 0 <= arcs.targets.min() <= arcs.targets.max() < states
        and arcs.shorter.min() >= 0
        and (arcs.shorter[1:] < np.arange(1, states)).all()
    )


def is_lm(path: Path) -> bool:
    """Whether Mistara wrote this file as a language model."""
    try:
        return read_head(path).startswith((_MAGIC, b"# mistara-lm "))
    except InputError:
        return False


def is_kenlm_binary(path: Path) -> bool:
    return read_head(path).startswith(_KENLM_MAGIC)
