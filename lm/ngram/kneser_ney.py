"""Interpolated modified Kneser-Ney estimation (Chen and Goodman, 1998), with pruning to a size."""

from collections.abc import Iterable

import numpy as np

from mistara.base.arrays import Floats, Ints, Mask
from mistara.lm.ngram.counting import count
from mistara.lm.ngram.model import NEVER, START, NgramModel, Tree
from mistara.lm.text.units import Unit

_FALLBACK_DISCOUNTS = np.array([0, 0.5, 1, 1.5])


def estimate(
    sentences: Iterable[str], order: int, most_ngrams: int | None = None, unit: Unit = "char", memory: int | None = None
) -> NgramModel:
    """A model of normalised sentences, within `memory` bytes. Unigrams are never pruned."""
    tree, counts = count(sentences, order, unit, memory)
    kept = np.ones(len(counts), bool)
    adjusted = _adjusted_counts(tree, counts, kept)
    discounts = [_discounts(adjusted[tree.level(length)]) for length in range(tree.order + 1)]
    probabilities, backoffs = _interpolate(tree, adjusted, discounts, kept)
    if most_ngrams is not None and len(counts) - 1 > most_ngrams:
        del adjusted, backoffs
        kept = _most_useful(tree, counts, probabilities, most_ngrams)
        probabilities, backoffs = _interpolate(tree, _adjusted_counts(tree, counts, kept), discounts, kept)
        tree, probabilities, backoffs = _subtree(tree, kept), probabilities[kept], backoffs[kept]
    np.log10(probabilities, out=probabilities)
    probabilities[START + 1] = NEVER
    return NgramModel(tree, probabilities, np.log10(backoffs, out=backoffs), unit)


def _adjusted_counts(tree: Tree, counts: Ints, kept: Mask) -> Ints:
    """An n-gram counts once for each longer one that ends with it.

    A pruned n-gram hands down its whole count instead (Siivola, Hirsimäki and Virpioja, 2007), since the shorter one
    now does its work.
    """
    adjusted = counts.copy()
    for length in range(tree.order - 1, 0, -1):
        own, longer = tree.level(length), tree.level(length + 1)
        weights = np.where(kept[longer], 1, adjusted[longer])
        handed = np.bincount(tree.suffixes[longer] - own.start, weights, own.stop - own.start)
        adjusted[own] = np.where(handed > 0, handed, adjusted[own])  # nothing comes before a start
    adjusted[START + 1] = 0
    return adjusted


def _discounts(adjusted: Ints) -> Floats:
    """For counts of 0, 1, 2, and 3 or more. A small corpus gives no usable estimate."""
    have = np.bincount(np.minimum(adjusted, 5), minlength=6)
    if not have[1:4].all():
        return _FALLBACK_DISCOUNTS
    steps = np.arange(1, 4)
    discounts = steps - (steps + 1) * have[1] / (have[1] + 2 * have[2]) * have[2:5] / have[1:4]
    return np.concatenate([[0], discounts]) if (discounts > 0).all() else _FALLBACK_DISCOUNTS


def _interpolate(tree: Tree, adjusted: Ints, discounts: list[Floats], kept: Mask) -> tuple[Floats, Floats]:
    probabilities, backoffs = np.empty(len(adjusted), np.float32), np.ones(len(adjusted), np.float32)
    probabilities[0] = 1 / (len(tree.vocabulary) - 1)  # what unigrams back off to; a start is never predicted
    for length in range(1, tree.order + 1):
        own, above = tree.level(length), tree.level(length - 1)
        parents, size = tree.parents[own] - above.start, above.stop - above.start
        earned = (adjusted[own] - discounts[length][np.minimum(adjusted[own], 3)]) * kept[own]
        totals = np.maximum(np.bincount(parents, adjusted[own], size), 1)
        backoffs[above] = 1 - np.bincount(parents, earned, size) / totals
        probabilities[own] = earned / totals[parents] + backoffs[above][parents] * probabilities[tree.suffixes[own]]
    return probabilities, backoffs


def _most_useful(tree: Tree, counts: Ints, probabilities: Floats, most: int) -> Mask:
    """Rank by the likelihood that an n-gram adds to its suffix's. One that is kept keeps its parent and suffix."""
    gains = np.abs(np.log(probabilities / probabilities[tree.suffixes]))
    gains *= counts.astype(np.float32) - 0.8
    for length in range(tree.order, 1, -1):
        own = tree.level(length)
        for needed in (tree.parents[own], tree.suffixes[own]):
            np.maximum.at(gains, needed, gains[own].copy())
    kept = np.ones(len(gains), bool)
    longer = gains[tree.levels[2] :]
    if longer.size:
        room = max(most - len(tree.vocabulary), 0)
        kept[tree.levels[2] :] = longer > -np.partition(-longer, room)[room]
    return kept


def _subtree(tree: Tree, kept: Mask) -> Tree:
    numbers = np.insert(kept.cumsum(dtype=np.int32), 0, 0)
    levels = tuple(dict.fromkeys(int(numbers[start]) for start in tree.levels))
    return Tree(tree.vocabulary, levels, numbers[tree.parents[kept]], tree.tokens[kept], numbers[tree.suffixes[kept]])
