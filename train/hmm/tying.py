"""Ties the states of a unit's contexts with a decision tree (Young, Odell and Woodland, 1994).

A unit's first state may depend on the unit before it, and its last on the unit after. A question asks whether that
neighbour's nearest character is one of a set.
"""

import heapq
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mistara.base.arrays import Floats, Ints, Mask
from mistara.lm.search.hmm import FIRST, MIDDLE
from mistara.recognizer.methods.hmm.units import HmmUnit, Tie
from mistara.train.data.batches import Sample
from mistara.train.hmm.align import Alignment
from mistara.train.hmm.initial.frames import discriminants, stacked_line
from mistara.train.hmm.inventory import Inventory

_DIMENSIONS = 20
_FEWEST_FRAMES = 40
_KINDS = (
    *("اأإآٱ", "بتثپټٮ", "بتثپټٮنيىیئېۍڼں", "جحخچځڅ", "دذډ", "رزژړږ", "وؤ", "رزژړږوؤ", "سشښ", "صض", "سشښصض", "طظ"),
    *("عغ", "فقڤڡٯ", "كکگګڭ", "هةۀہھە", "يىیئېۍے"),  # letters of one skeleton
    "اأإآٱلكکگګڭطظ",  # tall
    "رزژړږوؤيىیئېۍےمجحخچځڅعغن",  # reaching below the line
    "تثټخځڅذزژشضظغفقنةڼ",  # dots above
    "بپجچيېږښ",  # dots below
    "0123456789٠١٢٣٤٥٦٧٨٩",
    " .,:;!?،؛؟()[]«»-",
)


def tie_states(
    inventory: Inventory, lines: Sequence[Sample], alignments: Sequence[Alignment], most: int
) -> list[HmmUnit]:
    """Splits the leaf that gains the most likelihood, until there are `most` more outputs or none has the frames."""
    characters = sorted({" ", *"".join(unit.text for unit in inventory.units)})
    questions = np.array([[character in kind for character in characters] for kind in (*_KINDS, *characters)])
    roots = _statistics(inventory, lines, alignments, characters)
    leaves = [(root, np.ones(len(characters), bool)) for root in roots]
    queue: list[tuple[float, int, int]] = []

    def consider(leaf: int) -> None:
        root, members = leaves[leaf]
        gain, question = _best_question(roots[root] * members[:, None], questions)
        if gain > 0:
            heapq.heappush(queue, (-gain, leaf, question))

    for leaf in range(len(leaves)):
        consider(leaf)
    while queue and len(leaves) < len(roots) + most:
        _, leaf, question = heapq.heappop(queue)
        root, members = leaves[leaf]
        leaves[leaf] = root, members & ~questions[question]
        leaves.append((root, members & questions[question]))
        consider(leaf)
        consider(len(leaves) - 1)
    units = list(inventory.units)
    for output, ((number, state), members) in enumerate(leaves[len(roots) :], inventory.size):
        unit, tie = units[number], Tie("".join(np.array(characters)[members]), output)
        units[number] = (
            replace(unit, before=(*unit.before, tie)) if state == FIRST else replace(unit, after=(*unit.after, tie))
        )
    return units


def _statistics(
    inventory: Inventory, lines: Sequence[Sample], alignments: Sequence[Alignment], characters: list[str]
) -> dict[tuple[int, int], Floats]:
    """For a unit and an outer state: by neighbouring character, the count, sums and squares of its frames."""
    frames = [stacked_line(line.gravity) for line in lines]
    projection = discriminants(frames, [each.outputs(inventory) for each in alignments], _DIMENSIONS)
    values = np.concatenate([line @ projection for line in frames]).astype(float)
    heads, tails = (np.array([characters.index((u.text or " ")[end]) for u in inventory.units]) for end in (0, -1))

    def neighbours(each: Alignment) -> Ints:
        before, after = tails[np.roll(each.units, 1)], heads[np.roll(each.units, -1)]
        return np.where(each.states == FIRST, before[each.places], after[each.places])

    beside = np.concatenate([neighbours(each) for each in alignments])
    keys = np.concatenate([4 * each.units[each.places] + each.states for each in alignments])
    found = {}
    for key in np.unique(keys).tolist():
        own = np.flatnonzero(keys == key)
        if key >= 4 and key % 4 != MIDDLE and len(own) >= 2 * _FEWEST_FRAMES:  # the margin stays as it is
            sums = found[divmod(key, 4)] = np.zeros((len(characters), 1 + 2 * values.shape[1]))
            np.add.at(sums, beside[own], np.hstack([np.ones((len(own), 1)), values[own], values[own] ** 2]))
    return found


def _best_question(sums: Floats, questions: Mask) -> tuple[float, int]:
    whole, yes = sums.sum(axis=0, keepdims=True), questions @ sums
    gains = _likelihood(yes) + _likelihood(whole - yes) - _likelihood(whole)
    gains[np.minimum(yes[:, 0], whole[0, 0] - yes[:, 0]) < _FEWEST_FRAMES] = 0
    return float(gains.max()), int(gains.argmax())


def _likelihood(sums: Floats) -> Floats:
    """Of each row's frames under their own diagonal Gaussian, but for a constant."""
    means, squares = np.split(sums[:, 1:] / sums[:, :1].clip(1), 2, axis=1)
    return -sums[:, 0] / 2 * np.log((squares - means**2).clip(0.05)).sum(axis=1)
