"""Lays an HMM's units out as the arrays that the search takes."""

from collections.abc import Sequence

import numpy as np

from mistara.base.arrays import Floats, Ints, Mask
from mistara.lm.search.hmm import GATE, NOTHING, Graph
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.joining import DUAL_JOINING, LETTERS
from mistara.recognizer.methods.hmm.description import Balance
from mistara.recognizer.methods.hmm.units import MOVES, HmmUnit, Tie


def build_graph(units: Sequence[HmmUnit], alphabet: Alphabet, balance: Balance) -> Graph:
    """Units with a character that the alphabet lacks are left out."""
    known = {character: label for label, character in enumerate(alphabet.characters, 1)}
    units = [*(unit for unit in units if known.keys() >= set(unit.text)), units[0]]
    lengths = np.array([len(unit.text) for unit in units])
    labels = np.zeros((len(units), max(lengths.max(), 1)), np.int64)
    for row, unit in zip(labels, units, strict=True):
        row[: len(unit.text)] = [known[character] for character in unit.text]
    moves = move_scores(np.array([unit.odds for unit in units]), balance.scale)
    moves[:, GATE] += balance.bonus * lengths[:, None]
    firsts, middles, lasts = output_tables(units)
    choices = np.full((len(units), 2, 1 + max(max(len(unit.before), len(unit.after)) for unit in units)), -1)
    for row, unit in zip(choices, units, strict=True):
        row[0, : 1 + len(unit.before)] = [unit.outputs[0], *(tie.output for tie in unit.before)]
        row[1, : 1 + len(unit.after)] = [unit.outputs[2], *(tie.output for tie in unit.after)]
    return Graph(labels, lengths, _follows(units), moves, firsts, middles, lasts, choices)


def move_scores(odds: Floats, scale: float = 1.0) -> Floats:
    """From units by MOVES, to units by 4 by 4."""
    scores, (sources, targets) = np.full((len(odds), 4, 4), NOTHING), np.transpose(MOVES)
    scores[:, sources, targets] = scale * np.log(odds)
    return scores


def output_tables(units: Sequence[HmmUnit]) -> tuple[Ints, Ints, Ints]:
    """The outputs of first states by the unit before, of middle ones, and of last ones by the unit after."""

    def row(output: int, ties: Sequence[Tie], neighbours: Ints) -> Ints:
        outputs = np.full(len(units), output, np.int32)
        for tie in ties:
            outputs[np.isin(neighbours, [ord(character) for character in tie.neighbours])] = tie.output
        return outputs

    heads, tails = (np.array([ord((unit.text or " ")[end]) for unit in units]) for end in (0, -1))
    return (
        np.stack([row(unit.outputs[0], unit.before, tails) for unit in units]),
        np.array([unit.outputs[1] for unit in units], np.int32),
        np.stack([row(unit.outputs[2], unit.after, heads) for unit in units]),
    )


def _follows(units: Sequence[HmmUnit]) -> Mask:
    """Neighbours agree on whether they join, and two letters that can join do. So a final form calls for a space."""
    after, before = np.array([(unit.joins_after, unit.joins_before) for unit in units]).T
    texts = [unit.text or " " for unit in units]
    gives, takes, blank = np.array([(text[-1] in DUAL_JOINING, text[0] in LETTERS, text == " ") for text in texts]).T
    follows = np.equal.outer(after, before) & ~np.outer(gives & ~after, takes) & ~np.outer(blank, blank)
    follows[:, 0], follows[-1], follows[0, -1] = False, False, True
    return follows
