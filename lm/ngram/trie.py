"""A trie of sorted words in flat arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mistara.base.arrays import Ints, Mask
from mistara.base.compiled import leaf

TOP, NO_CHILD = 0, -1


class Trie(NamedTuple):
    """A node is a prefix. Nodes are sorted by length, then as the words are."""

    firsts: Ints
    """For each node its first child, and one more entry."""
    letters: Ints
    depths: Ints
    lows: Ints
    highs: Ints
    """The words from `lows` up to `highs` begin with the prefix."""
    ends: Mask
    """Whether the first of those words is the prefix itself."""


def code_points(words: Sequence[str]) -> tuple[Ints, Ints]:
    """Those of all the words in a row, and where each word begins, with one more entry."""
    starts = np.cumsum([0, *map(len, words)])
    return np.frombuffer("".join(words).encode("utf-32-le"), "<i4"), starts


def trie_of(words: Sequence[str]) -> Trie:
    """The words must be sorted, distinct and not empty."""
    codes, starts = code_points(words)
    lengths, alive, nodes = np.diff(starts), np.arange(len(words)), np.zeros(len(words), np.int64)
    levels, count = [np.array([[-1], [0], [0], [0], [len(words)], [0]])], 1
    while len(alive):
        depth = len(levels)
        letters = codes[starts[alive] + depth - 1]
        is_new = (np.diff(nodes, prepend=-1) != 0) | (np.diff(letters, prepend=-1) != 0)
        new = np.flatnonzero(is_new)
        lows, highs = alive[new], alive[np.append(new[1:], len(alive)) - 1] + 1
        levels.append(
            np.stack([nodes[new], letters[new], np.full(len(new), depth), lows, highs, lengths[lows] == depth])
        )
        longer = lengths[alive] > depth
        alive, nodes, count = alive[longer], (count + is_new.cumsum() - 1)[longer], count + len(new)
    parents, letters, depths, lows, highs, ends = np.concatenate(levels, axis=1, dtype=np.int32)
    return Trie(np.searchsorted(parents, np.arange(count + 1)), letters, depths, lows, highs, ends.astype(bool))


@leaf
def lower_bound(values: Ints, low: int, high: int, wanted: int) -> int:
    """The first place from `low` on whose value is not less than `wanted`, or `high`."""
    while low < high:
        middle = (low + high) // 2
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low


@leaf
def child(trie: Trie, node: int, letter: int) -> int:
    end = trie.firsts[node + 1]
    found = lower_bound(trie.letters, trie.firsts[node], end, letter)
    return found if found < end and trie.letters[found] == letter else NO_CHILD
