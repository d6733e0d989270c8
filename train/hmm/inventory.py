"""Derives an HMM's units from the training text, and spells lines in them."""

from collections import Counter
from collections.abc import Container, Iterable, Sequence
from itertools import pairwise

import numpy as np

from mistara.base.arrays import Ints
from mistara.lm.text.alphabet import Alphabet
from mistara.lm.text.joining import pieces
from mistara.lm.text.order import to_scan
from mistara.recognizer.methods.hmm.graph import output_tables
from mistara.recognizer.methods.hmm.units import Form, HmmUnit, form_of, forms_of, joints

Shape = tuple[str, Form]
_LONGEST = 3
_FEWEST = 40  # a ligature that is rarer than this is better learnt as its letters
_PIECES = 2000
_LAM_ALEF = ("لا", "لأ", "لإ", "لآ")


class Inventory:
    def __init__(self, units: Sequence[HmmUnit], alphabet: Alphabet) -> None:
        self.units, self.alphabet = tuple(units), alphabet
        self.size = 1 + max(output for unit in units for output, _ in unit.states())
        self.lengths = np.array([len(unit.text) for unit in units])
        self._numbers = {(unit.text, unit.form): number for number, unit in enumerate(units)}
        self._firsts, self._middles, self._lasts = output_tables(units)

    def spell(self, labels: Sequence[int]) -> Ints:
        """The numbers of a line's units, between two margins."""
        scan = "".join(self.alphabet.characters[label - 1] for label in labels)
        return np.array([0, *(self._numbers[shape] for shape in _split(scan, self._numbers)), 0])

    def outputs(self, units: Ints) -> Ints:
        """For the three states of each unit of a line."""
        before, after = np.roll(units, 1), np.roll(units, -1)
        return np.stack([self._firsts[units, before], self._middles[units], self._lasts[units, after]], axis=1)


def derive_units(
    texts: Iterable[str], alphabet: Alphabet, ligatures: int, known: Sequence[HmmUnit] = ()
) -> list[HmmUnit]:
    """Every form of every character, and the commonest runs of joined letters. Known units only gain characters."""
    shapes: list[Shape] = [("", "isolated"), *((c, form) for c in alphabet.characters for form in forms_of(c))]
    if not known:
        words = Counter(word for text in texts for word in to_scan(text, alphabet.direction).split())
        shapes += _ligatures(words, ligatures)
    units, held = list(known), {(unit.text, unit.form) for unit in known}
    first = Inventory(known, alphabet).size if known else 0
    for text, form in (shape for shape in shapes if shape not in held):
        units.append(HmmUnit(text, form, (first, first + 1, first + 2)))
        first += 3
    return units


def _ligatures(words: Counter[str], most: int) -> list[Shape]:
    """Lam-alef has no other shape. Then the commonest pair of joined units becomes one, again and again."""
    counts = Counter[str]()
    for word, count in words.items():
        for piece in pieces(word):
            counts[piece] += count
    forms: tuple[Form, ...] = ("isolated", "final")
    found = [(text, form) for text in _LAM_ALEF for form in forms if any(piece.endswith(text) for piece in counts)]
    common = [(piece, count) for piece, count in counts.most_common(_PIECES) if len(piece) > 1]
    for _ in range(most):
        pairs, known = Counter[Shape](), set(found)
        for piece, count in common:
            for (one, first), (other, second) in pairwise(_split(piece, known)):
                if len(one + other) <= _LONGEST and first in ("initial", "medial") and (one + other).isalpha():
                    pairs[one + other, form_of(first == "medial", second == "medial")] += count
        if not pairs or pairs.most_common(1)[0][1] < _FEWEST:
            break
        found.append(pairs.most_common(1)[0][0])
    return found


def _split(scan: str, ligatures: Container[Shape]) -> list[Shape]:
    """Takes the longest unit each time, but never the lam of a lam-alef without its alef."""
    joined, shapes, start = joints(scan), [], 0
    while start < len(scan):
        for end in range(min(start + _LONGEST, len(scan)), start, -1):
            shape = scan[start:end], form_of(joined[start], joined[end])
            if end == start + 1 or (shape in ligatures and scan[end - 1 : end + 1] not in _LAM_ALEF):
                break
        shapes.append(shape)
        start = end
    return shapes
