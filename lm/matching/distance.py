"""Finds the nearest listed word by weighted edit distance, after Abandah and Jamour's word matching (2014)."""

from collections.abc import Sequence

import numpy as np

from mistara.base.arrays import Ints
from mistara.base.compiled import kernel
from mistara.lm.ngram.trie import code_points

DOTS = 0.3
"""The cost of mistaking letters that differ in their dots alone. Every other edit costs 1."""
_SHAPES = "ٮبتثنيئپټٹېۍںڼ حجخچځڅ دذډڈ رزژړږڑ سشښ صض طظ عغ ٯفقڡڢڤڧ هةۀ وؤ كگګڭ"
_SHAPE_OF = str.maketrans({letter: group[0] for group in _SHAPES.split() for letter in group})


class Matcher:
    def __init__(self, words: Sequence[str]) -> None:
        self._words = words
        self._codes, self._starts = code_points(words)
        self._shapes = code_points([word.translate(_SHAPE_OF) for word in words])[0]

    def nearest(self, word: str) -> tuple[str, float]:
        """And its distance. Of equally near words, the first."""
        codes, shapes = code_points([word])[0], code_points([word.translate(_SHAPE_OF)])[0]
        index, distance = _nearest(codes, shapes, self._codes, self._shapes, self._starts)
        return self._words[index], distance


@kernel
def _nearest(codes: Ints, shapes: Ints, all_codes: Ints, all_shapes: Ints, starts: Ints) -> tuple[int, float]:
    best, least, row = 0, np.inf, np.empty(len(codes) + 1)
    for index in range(len(starts) - 1):
        lowest = float(abs(starts[index + 1] - starts[index] - len(codes)))
        for column in range(len(row)):
            row[column] = column
        for place in range(starts[index], starts[index + 1]):
            if lowest >= least:
                break
            diagonal = row[0]
            row[0] = lowest = diagonal + 1
            for column in range(len(codes)):
                change = 0 if codes[column] == all_codes[place] else DOTS if shapes[column] == all_shapes[place] else 1
                diagonal, row[column + 1] = (
                    row[column + 1],
                    min(diagonal + change, row[column] + 1, row[column + 1] + 1),
                )
                lowest = min(lowest, row[column + 1])
        if max(lowest, row[-1]) < least - 1e-9:
            best, least = index, row[-1]
    return best, least
