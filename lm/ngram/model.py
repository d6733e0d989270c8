"""A back-off n-gram model as a tree in flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.settings import check_range
from mistara.lm.text.units import Unit

UNKNOWN, START, END = 0, 1, 2
SPECIAL_TOKENS = ("<unk>", "<s>", "</s>")
MOST_ORDER = 10
NEVER = -99.0
"""The log10 probability that ARPA files give to what is never predicted."""
MISSING = -1


@dataclass(frozen=True, slots=True)
class Tree:
    """Node 0 is the empty n-gram. The others are sorted by length, then by parent, then by token."""

    vocabulary: tuple[str, ...]
    """SPECIAL_TOKENS, then the units in sorted order. Node n + 1 is the unigram of token n."""
    levels: tuple[int, ...]
    """The n-grams of length n are the nodes from `levels[n]` up to `levels[n + 1]`."""
    parents: Ints
    tokens: Ints
    suffixes: Ints
    """The longest n-gram of the tree that this one ends with."""

    @property
    def order(self) -> int:
        return len(self.levels) - 2

    def level(self, length: int) -> slice:
        return slice(self.levels[length], self.levels[length + 1])


@dataclass(frozen=True, slots=True)
class Tuning:
    """How the search weighs a model, as `lm tune` found."""

    weight: float
    bonus: float

    def __post_init__(self) -> None:
        check_range("the weight", self.weight, 0, 10)
        check_range("the bonus", self.bonus, -10, 10)


@dataclass(frozen=True, slots=True)
class NgramModel:
    tree: Tree
    probabilities: Floats
    backoffs: Floats
    """Both in log10, for each node."""
    unit: Unit = "char"
    tuning: Tuning | None = None


def keys_of(parents: Ints, tokens: Ints, size: int) -> Ints:
    """One number for each n-gram, which sorts as the nodes do. `size` is that of the vocabulary."""
    return parents.astype(np.int64) * size + tokens


def find(keys: Ints, wanted: Ints) -> Ints:
    """The places of `wanted` in sorted keys, or MISSING."""
    places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[places] == wanted, places, MISSING)


def tree_of(vocabulary: tuple[str, ...], longer: Sequence[Ints]) -> Tree:
    """From the sorted keys of the bigrams, of the trigrams, and so on."""
    size, longer = len(vocabulary), [keys for keys in longer if len(keys)]
    keys = np.concatenate([np.arange(-1, size), *longer])
    levels = tuple(np.cumsum([0, 1, size, *map(len, longer)]).tolist())
    parents, tokens = (part.astype(np.int32) for part in np.divmod(keys, size))
    parents[0], tokens[0] = 0, -1
    tree = Tree(vocabulary, levels, parents, tokens, np.zeros(len(keys), np.int32))
    for length in range(2, tree.order + 1):
        nodes = np.arange(levels[length], levels[length + 1])
        contexts = tree.parents[nodes]
        while len(nodes):  # a pruned model may lack the next shorter n-gram
            contexts = tree.suffixes[contexts]
            tree.suffixes[nodes] = found = find(keys, keys_of(contexts, tokens[nodes], size))
            nodes, contexts = nodes[found == MISSING], contexts[found == MISSING]
    return tree
