"""Reads ARPA, the text format in which n-gram models are exchanged. A space is the token `<sp>`."""

import io
import math
import re
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

import numpy as np

from mistara.base.arrays import Ints
from mistara.base.errors import SettingsError, unusable
from mistara.base.files import decode_text
from mistara.base.packed import read_unpacked
from mistara.lm.ngram.memory import machine_memory
from mistara.lm.ngram.model import MISSING, NEVER, SPECIAL_TOKENS, NgramModel, Tuning, find, keys_of, tree_of
from mistara.lm.text.units import Unit

FORMAT_VERSION = 1
SPACE = "<sp>"
_OTHER_SPACES = ("<space>", "<SPACE>", "|", "▁", "_")  # as other tools write it in character models
_UNSEEN = -7.0  # log10, for a file without <unk>
_MOST_ORDER = 32
_START = re.compile(rb"^(\xef\xbb\xbf)?[ \t]*\\data\\[ \t\r]*\n", re.MULTILINE)  # any text may stand before it
_NOT_ARPA = "not a language model: neither ARPA, nor KenLM's binary format, nor Mistara's own"


@dataclass(slots=True)
class _Section:
    tokens: "array[int]" = field(default_factory=lambda: array("i"))
    """Numbered in the order of the file's unigrams."""
    values: "array[float]" = field(default_factory=lambda: array("f"))


def read_arpa(path: Path) -> NgramModel:
    try:
        return parse_arpa(read_unpacked(path, machine_memory() // 3), path)
    except MemoryError as error:
        raise unusable(path, "the language model is too large for this machine's memory") from error


def parse_arpa(data: bytes, path: Path) -> NgramModel:
    if not (start := _START.search(data)):  # another encoding, or other line ends
        if re.search(rb"\\\0{0,3}d\0{0,3}a\0{0,3}t\0{0,3}a\0{0,3}\\", data):
            start = _START.search(data := decode_text(data, path).encode())
        if not start:
            raise unusable(path, _NOT_ARPA)
    head, lines = data[: start.start()], io.BytesIO(data)
    lines.seek(start.end())
    try:
        stated, tuning = _header(head.decode(errors="replace"))
        numbers, sections = _sections(enumerate(lines, head.count(b"\n") + 2))
        tokens = b"\n".join(numbers)  # ARPA names no encoding, but ours is UTF-8
        names = (tokens.decode() if stated else decode_text(tokens, path)).split("\n")
        unit, names = (stated, [" " if name == SPACE else name for name in names]) if stated else guess_unit(names)
        return _assemble(names, sections, unit, tuning)
    except (ValueError, SettingsError) as error:
        raise unusable(path, str(error)) from error


def guess_unit(names: list[str]) -> tuple[Unit, list[str]]:
    """The unit of another tool's model, and its tokens' names with a real space."""
    if all(len(name) == 1 or name in (*SPECIAL_TOKENS, "<UNK>", SPACE, *_OTHER_SPACES) for name in names):
        space = next((name for name in (SPACE, *_OTHER_SPACES) if name in names), SPACE)
        return "char", [" " if name == space else name for name in names]
    return "ligature" if SPACE in names else "word", [" " if name == SPACE else name for name in names]


def _header(head: str) -> tuple[Unit | None, Tuning | None]:
    if not (ours := re.search(r"mistara-lm (\d{1,9})(.*)", head)):
        return None, None
    if int(ours[1]) > FORMAT_VERSION:
        raise ValueError(f"format version {ours[1]} needs a later Mistara")
    stated = dict(re.findall(r"(\w+)=(\S+)", ours[2]))
    units: dict[str, Unit] = {"char": "char", "ligature": "ligature", "word": "word"}
    tuned = "weight" in stated and "bonus" in stated
    return units.get(stated.get("unit", "")), Tuning(float(stated["weight"]), float(stated["bonus"])) if tuned else None


def _sections(lines: Iterable[tuple[int, bytes]]) -> tuple[dict[bytes, int], list[_Section]]:
    numbers, promised, sections, length = dict[bytes, int](), list[int](), list[_Section](), 0
    for number, line in lines:
        if not (fields := line.split()):
            continue
        if len(fields) == 1 and fields[0] == b"\\end\\":
            counts = zip_longest((len(section.values) // 2 for section in sections), promised, fillvalue=0)
            if any(found != stated for found, stated in counts) or not any(promised):
                raise ValueError("the numbers of n-grams differ from those in the header")
            return numbers, sections
        if len(fields) == 1 and fields[0] == b"\\%d-grams:" % (length + 1) and length < _MOST_ORDER:
            sections.append(_Section())
            length += 1
            continue
        try:
            if not length:
                promised.append(int(line.partition(b"=")[2]))
                continue
            probability, backoff = float(fields[0]), float(fields[-1]) if len(fields) == length + 2 else 0.0
        except ValueError:
            probability = backoff = math.nan
        if not (length < len(fields) < length + 3 and probability <= 0.001 and backoff < -NEVER):
            raise ValueError(f"line {number} is not an ARPA entry: {line.strip().decode(errors='replace')[:40]!r}")
        if length == 1:
            numbers.setdefault(fields[1], len(numbers))
        try:
            sections[-1].tokens.extend([numbers[name] for name in fields[1 : length + 1]])
        except KeyError:
            raise ValueError(f"line {number} has a token that is not among the unigrams") from None
        sections[-1].values.extend((probability, backoff))
    raise ValueError("the ARPA file is cut short")


def _assemble(names: list[str], sections: list[_Section], unit: Unit, tuning: Tuning | None) -> NgramModel:
    names = ["<unk>" if name == "<UNK>" and "<unk>" not in names else name for name in names]
    vocabulary = (*SPECIAL_TOKENS, *sorted(set(names) - set(SPECIAL_TOKENS)))
    size, places = len(vocabulary), {name: token for token, name in enumerate(vocabulary)}
    renumbered = np.array([places[name] for name in names], np.int32)
    levels: list[Ints] = []
    values = [np.zeros((1, 2), np.float32)]
    for length, section in enumerate(sections, 1):
        ngrams = renumbered[np.frombuffer(section.tokens, np.int32)].reshape(-1, length)
        parents: Ints = np.zeros(len(ngrams), np.int64)
        first = 1
        for keys, tokens in zip(levels, ngrams.T, strict=False):
            found = find(keys, keys_of(parents, tokens, size)) if len(keys) else np.full(len(ngrams), MISSING)
            if (orphans := ngrams[found == MISSING]).size:
                orphan = " ".join(vocabulary[token] for token in orphans[0])
                raise ValueError(f"the n-gram {orphan!r} lacks the shorter ones that it is made of")
            parents, first = first + found, first + len(keys)
        keys, rows = np.unique(keys_of(parents, ngrams[:, -1], size), return_index=True)
        if len(keys) < len(ngrams):
            raise ValueError(f"one of its {length}-grams stands twice")
        own = np.maximum(np.frombuffer(section.values, np.float32).reshape(-1, 2)[rows], NEVER)
        if length == 1:  # the special tokens may be missing
            own, given = np.tile(np.array([_UNSEEN, 0], np.float32), (size, 1)), own
            own[keys], keys = given, np.arange(size)
        levels.append(keys)
        values.append(own)
    probabilities, backoffs = np.concatenate(values).T
    return NgramModel(tree_of(vocabulary, levels[1:]), probabilities, backoffs, unit, tuning)
