"""A back-off n-gram model as a tree in flat arrays."""

from dataclasses import dataclass

from mistara.base.arrays import Floats, Ints

UNKNOWN, START, END = 0, 1, 2
SPECIAL_TOKENS = ("<unk>", "<s>", "</s>")
MOST_ORDER = 10
NEVER = -99.0
"""The log10 probability that ARPA files give to what is never predicted."""


@dataclass(frozen=True, slots=True)
class Tree:
    """Node 0 is the empty n-gram. The others are sorted by length, then by parent, then by token."""

    vocabulary: tuple[str, ...]
    """SPECIAL_TOKENS, then characters. Node n + 1 is the unigram of token n."""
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
class NgramModel:
    tree: Tree
    probabilities: Floats
    backoffs: Floats
    """Both in log10, for each node."""
