"""A word list as a second automaton of the search. Listed words are free, and others pay for each letter."""

from typing import NamedTuple

from mistara.base.arrays import Ints
from mistara.base.compiled import leaf
from mistara.lm.ngram.trie import NO_CHILD, TOP, Trie, child

BOUNDARY, IGNORED = 0, -1
MOST_DEBT = 63


class Listed(NamedTuple):
    trie: Trie
    codes: Ints
    """For each label: its letter in the trie, BOUNDARY or IGNORED."""
    cost: float
    """Of each letter of a word that is not listed."""


@leaf
def consult(listed: Listed, node: int, label: int) -> tuple[float, int, int]:
    """The score of a label, the node after it, and the letters to pay for if the word ended there.

    The node past the trie's last stands for a word that has left it.
    """
    trie, code, score = listed.trie, listed.codes[label], 0.0
    outside = len(trie.ends)
    if code == BOUNDARY:
        return (0.0 if node == outside or trie.ends[node] else -listed.cost * trie.depths[node]), TOP, 0
    if code != IGNORED:
        after = NO_CHILD if node == outside else child(trie, node, code)
        if after == NO_CHILD:
            score, after = -listed.cost * (1 if node == outside else 1 + trie.depths[node]), outside
        node = after
    return score, node, 0 if node == outside or trie.ends[node] else min(trie.depths[node], MOST_DEBT)
