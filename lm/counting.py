"""Counts the character n-grams of a corpus."""

from collections.abc import Iterable

import numpy as np

from mistara.base.arrays import Ints
from mistara.base.compiled import kernel
from mistara.base.errors import InputError
from mistara.base.settings import check_range
from mistara.lm.ngrams import END, MOST_ORDER, SPECIAL_TOKENS, START, Tree


def count(sentences: Iterable[str], order: int) -> tuple[Tree, Ints]:
    """Every n-gram up to `order` of normalised sentences, and how often each occurs."""
    check_range("the order", order, 1, MOST_ORDER)
    vocabulary, text = _tokenise(sentences)
    size = len(vocabulary)
    levels, parents, tokens = [0, 1, 1 + size], [np.zeros(1 + size, np.int32)], [np.arange(-1, size, dtype=np.int32)]
    suffixes, counts = [np.zeros(1 + size, np.int32)], [np.zeros(1, np.int64), _histogram(text, size)]
    nodes = text.astype(np.int32) + 1  # the n-gram that ends at each place, or -1 where it would cross a start
    for _ in range(2, order + 1):
        keys, shorter, occurrences = _lengthen(text, nodes, size)
        if not len(keys):
            break
        ranking = np.argsort(keys)
        numbers = np.empty(len(keys), np.int32)
        numbers[ranking] = levels[-1] + np.arange(len(keys))
        _renumber(nodes, numbers)
        parents.append((keys[ranking] // size).astype(np.int32))
        tokens.append((keys[ranking] % size).astype(np.int32))
        suffixes.append(shorter[ranking].astype(np.int32))
        counts.append(occurrences[ranking])
        levels.append(levels[-1] + len(keys))
    tree = Tree(vocabulary, tuple(levels), np.concatenate(parents), np.concatenate(tokens), np.concatenate(suffixes))
    return tree, np.concatenate(counts)


def _tokenise(sentences: Iterable[str]) -> tuple[tuple[str, ...], Ints]:
    """Normalised text holds no control codes, so codes 1 and 2 can stand for the start and the end."""
    encoded = bytearray()
    for sentence in filter(None, sentences):
        encoded += f"{chr(START)}{sentence}{chr(END)}".encode("utf-32-le")
    if not encoded:
        raise InputError("the corpus holds no text")
    codes = np.frombuffer(encoded, "<u4")
    seen = _histogram(codes, 0x110000) > 0
    seen[: len(SPECIAL_TOKENS)] = True
    characters = map(chr, np.flatnonzero(seen)[len(SPECIAL_TOKENS) :])
    return (*SPECIAL_TOKENS, *characters), (seen.cumsum() - 1).astype(np.uint32)[codes]


@kernel
def _histogram(values: Ints, size: int) -> Ints:
    counts = np.zeros(size, np.int64)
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
def _lengthen(text: Ints, nodes: Ints, size: int) -> tuple[Ints, Ints, Ints]:
    """Overwrite `nodes` with numbers for the n-grams one longer. Give each one's key, suffix and count."""
    room, found = 1024, 0
    table = np.full(2 * room, -1, np.int32)
    keys, suffixes, counts = np.zeros(room, np.int64), np.zeros(room, np.int32), np.zeros(room, np.int64)
    for place in range(len(text) - 1, -1, -1):
        if text[place] == START or nodes[place - 1] < 0:
            nodes[place] = -1
            continue
        if found == room:
            keys, counts = np.concatenate((keys, keys * 0)), np.concatenate((counts, counts * 0))
            suffixes, room = np.concatenate((suffixes, suffixes)), 2 * room
            table = np.full(2 * room, -1, np.int32)
            for number in range(found):
                table[_slot(table, keys, keys[number])] = number
        key = np.int64(nodes[place - 1]) * size + np.int64(text[place])
        slot = _slot(table, keys, key)
        if table[slot] < 0:
            table[slot], keys[found], suffixes[found] = found, key, nodes[place]
            found += 1
        nodes[place] = table[slot]
        counts[table[slot]] += 1
    return keys[:found], suffixes[:found], counts[:found]


@kernel
def _renumber(nodes: Ints, numbers: Ints) -> None:
    for place in range(len(nodes)):
        if nodes[place] >= 0:
            nodes[place] = numbers[nodes[place]]
