"""Finds where a faulty reading may lie in a long text, by the short runs of letter shapes that the two share."""

import numpy as np

from mistara.base.arrays import Grey, Ints
from mistara.base.compiled import kernel
from mistara.lm.text.likeness import shapes

_SEED = 6  # shapes
_BAND = 48  # letters by which a reading may drift against the text and still vote for one place
_COMMONEST = 300  # a seed that occurs more often tells nothing
_BITS = 18


def shape_bytes(text: str) -> bytes:
    """Within one script, the low byte tells letters apart."""
    return shapes(text).encode("utf-16-le")[::2]


def likely_places(reading: bytes, text: Grey, most: int) -> list[tuple[int, int]]:
    """Stretches of the text, the likeliest first. Both are `shape_bytes`."""
    seeds = _seeds(np.frombuffer(reading, np.uint8))
    distinct, firsts = np.unique(seeds, return_index=True)
    places, counts = _occurrences(distinct, text)
    telling = (counts <= _COMMONEST)[:, None] & (places >= 0)
    seed, found = np.nonzero(telling)[0], places[telling]
    bands, votes = (found - firsts[seed]) // _BAND, np.log(len(text) / counts[seed]) ** 2
    stretches: list[tuple[int, int]] = []
    while len(bands) and len(stretches) < most:
        names, members = np.unique(np.concatenate([bands, bands - 1]), return_inverse=True)
        best = names[np.bincount(members, np.tile(votes, 2)).argmax()]
        near = (bands == best) | (bands == best + 1)
        stretches.append((int(found[near].min()), int(found[near].max()) + _SEED))
        left = ~np.isin(seed, seed[near])  # the rest of the page may come from elsewhere
        seed, found, bands, votes = seed[left], found[left], bands[left], votes[left]
    return stretches


@kernel
def _seeds(text: Grey) -> Ints:
    seeds, seed = np.empty(max(len(text) - _SEED + 1, 0), np.int64), 0
    for place in range(len(text)):
        seed = (seed << 8 | text[place]) & (2 ** (8 * _SEED) - 1)
        if place >= _SEED - 1:
            seeds[place - _SEED + 1] = seed
    return seeds


@kernel
def _slot(seed: int) -> int:
    return (seed * 0x1E3779B97F4A7C15) >> 40 & (2**_BITS - 1)


@kernel
def _occurrences(seeds: Ints, text: Grey) -> tuple[Ints, Ints]:
    """The first places of each of the sorted seeds, and the number of all."""
    places, counts = np.full((len(seeds), _COMMONEST), -1, np.int64), np.zeros(len(seeds), np.int64)
    wanted, seed = np.zeros(2**_BITS, np.bool_), 0
    for each in seeds:
        wanted[_slot(each)] = True
    for place in range(len(text)):
        seed = (seed << 8 | text[place]) & (2 ** (8 * _SEED) - 1)
        if wanted[_slot(seed)]:
            index = min(np.searchsorted(seeds, seed), len(seeds) - 1)
            if seeds[index] == seed:
                places[index, min(counts[index], _COMMONEST - 1)] = place - _SEED + 1
                counts[index] += 1
    return places, counts
