"""Counts the n-grams of a corpus."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from mistara.base.arrays import Ints
from mistara.base.compiled import kernel
from mistara.base.errors import InputError
from mistara.base.settings import check_range
from mistara.lm.ngram.memory import BYTES_PER_NGRAM, BYTES_PER_TOKEN, machine_memory, too_large
from mistara.lm.ngram.model import END, MOST_ORDER, SPECIAL_TOKENS, START, Tree
from mistara.lm.text.units import Unit, split

_RESERVED = frozenset((*SPECIAL_TOKENS, "<sp>"))  # an ARPA file could not hold these as words
_MOST_NUMBER = 2**31 - 1


def count(sentences: Iterable[str], order: int, unit: Unit = "char", memory: int | None = None) -> tuple[Tree, Ints]:
    """Every n-gram up to `order` of normalised sentences, and how often each occurs.

    Refuses as soon as it is clear that estimating would take more than `memory` bytes, by default the machine's.
    """
    check_range("the order", order, 1, MOST_ORDER)
    memory = memory or machine_memory()
    vocabulary, text = _tokenise(sentences, unit, memory)
    size, room = len(vocabulary), min((memory - BYTES_PER_TOKEN * len(text)) // BYTES_PER_NGRAM, _MOST_NUMBER)
    levels, counts = [0, 1, 1 + size], [np.zeros(1, np.int32), _histogram(text, size)]
    parents: list[Ints] = [np.zeros(1 + size, np.int32)]
    tokens: list[Ints] = [np.arange(-1, size, dtype=np.int32)]
    suffixes = parents.copy()
    nodes = text + 1  # the n-gram that ends at each place, or -1 where it would cross a start
    for length in range(2, order + 1):
        most = (room - levels[-1]) // (order - length + 1)  # longer n-grams are seldom fewer
        keys, shorter, occurrences = _lengthen(text, nodes, size, most)
        if len(keys) > most:
            raise too_large(memory, length - 1)
        if not len(keys):
            break
        ranking = np.argsort(keys)
        numbers = np.empty(len(keys), np.int32)
        numbers[ranking] = np.arange(levels[-1], levels[-1] + len(keys), dtype=np.int32)
        _renumber(nodes, numbers)
        keys = keys[ranking]
        parents.append((keys // size).astype(np.int32))
        tokens.append((keys % size).astype(np.int32))
        suffixes.append(shorter[ranking])
        counts.append(occurrences[ranking])
        levels.append(levels[-1] + len(keys))
    return Tree(vocabulary, tuple(levels), _joined(parents), _joined(tokens), _joined(suffixes)), _joined(counts)


def _joined(parts: list[Ints]) -> Ints:
    """Frees the parts, so that only one array is held twice at a time."""
    whole = np.concatenate(parts)
    parts.clear()
    return whole


def _tokenise(sentences: Iterable[str], unit: Unit, memory: int) -> tuple[tuple[str, ...], Ints]:
    numbers: defaultdict[str, int] = defaultdict(lambda: len(SPECIAL_TOKENS) + len(numbers))
    encoded, most = bytearray(), 4 * min(memory // BYTES_PER_TOKEN, _MOST_NUMBER)
    for block in _encoded(filter(None, sentences), unit, numbers):
        encoded += block
        if len(encoded) > most:
            raise too_large(memory)
    if not encoded:
        raise InputError("the corpus holds no text")
    text, first = np.frombuffer(encoded, np.int32), len(SPECIAL_TOKENS)
    if unit == "char":
        numbers.update({chr(code): code for code in np.flatnonzero(_histogram(text, 0x110000)).tolist() if code > END})
    names = sorted(numbers)
    tokens = np.arange(max(numbers.values(), default=END) + 1, dtype=np.int32)
    tokens[[numbers[name] for name in names]] = np.arange(first, first + len(names))
    _renumber(text, tokens)
    return (*SPECIAL_TOKENS, *names), text


def _encoded(sentences: Iterable[str], unit: Unit, numbers: defaultdict[str, int]) -> Iterator[bytes]:
    """A character's number is its code. Normalised text holds no control codes, so START and END are free."""
    for sentence in sentences:
        if unit == "char":
            yield f"{chr(START)}{sentence}{chr(END)}".encode("utf-32")[4:]
        elif found := [numbers[name] for name in split(sentence, unit) if name not in _RESERVED]:
            yield array("i", [START, *found, END]).tobytes()


@kernel
def _histogram(values: Ints, size: int) -> Ints:
    counts = np.zeros(size, np.int32)
    for value in values:
        counts[value] += 1
    return counts


@kernel
def _slot(table: Ints, keys: Ints, key: np.int64) -> np.int64:
    slot = ((key * 0x1E3779B97F4A7C15) >> 24) & (len(table) - 1)
    while table[slot] >= 0 and keys[table[slot]] != key:
        slot = (slot + 1) & (len(table) - 1)
    return slot


@kernel
def _lengthen(text: Ints, nodes: Ints, size: int, most: int) -> tuple[Ints, Ints, Ints]:
    """Overwrite `nodes` with numbers for the n-grams one longer. Give each one's key, suffix and count.

    Gives up once it has found more than `most`.
    """
    room, found = 1024, 0
    table = np.full(2 * room, -1, np.int32)
    keys, suffixes, counts = np.zeros(room, np.int64), np.zeros(room, np.int32), np.zeros(room, np.int32)
    for place in range(len(text) - 1, -1, -1):
        if text[place] == START or nodes[place - 1] < 0:
            nodes[place] = -1
            continue
        if found > most:
            break
        if found == room:
            keys, counts = np.concatenate((keys, keys)), np.concatenate((counts, counts))
            suffixes, room = np.concatenate((suffixes, suffixes)), 2 * room
            table = np.full(2 * room, -1, np.int32)
            for number in range(found):
                table[_slot(table, keys, keys[number])] = number
        key = np.int64(nodes[place - 1]) * size + np.int64(text[place])
        slot = _slot(table, keys, key)
        if table[slot] < 0:
            table[slot], keys[found], suffixes[found], counts[found] = found, key, nodes[place], 0
            found += 1
        nodes[place] = table[slot]
        counts[table[slot]] += 1
    return keys[:found], suffixes[:found], counts[:found]


@kernel
def _renumber(nodes: Ints, numbers: Ints) -> None:
    for place in range(len(nodes)):
        if nodes[place] >= 0:
            nodes[place] = numbers[nodes[place]]
