"""What the letter network tells apart. It predicts a letter in parts, so that rare aksharas borrow from common ones."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from functools import cached_property, lru_cache

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.errors import SettingsError
from mistara.lm.text.joining import DUAL_JOINING
from mistara.lm.text.units import aksharas

WHOLE, SPACE, FLAGS = 0, 1, 2
"""The first outputs of the network: the log odds that a candidate is one letter, and that a space follows it."""

BASE, NEXT = 1, 6
_ALEFS = "اأإآٱ"
_SHAPE = re.compile("(?P<base>.)(?P<under>j?vj?c)?(?P<further>(?:j?vj?c)*)(?P<vowel>[mv]*)(?P<after>.*)")

Parts = tuple[str, ...]


def letters_of(word: str) -> list[str]:
    """Letters with their marks, lam-alef as one, and aksharas."""
    letters: list[str] = []
    for ligature in aksharas(word):
        if ligature[0] not in DUAL_JOINING:
            letters.append(ligature)
            continue
        for index, character in enumerate(ligature):
            lam_alef = index > 0 and character in _ALEFS and letters[-1][0] == "ل"
            joins = lam_alef or (index > 0 and unicodedata.category(character)[0] != "L")
            letters.append(letters.pop() + character if joins else character)
    return letters


@lru_cache(1 << 14)
def parts_of(letter: str) -> Parts:
    """In the order of the fields of Classes, whose last stays empty. Joined, they give the letter."""
    kinds = "".join(map(_kind, letter))
    if lam_alef := re.match(f"ل[^{_ALEFS}]*[{_ALEFS}]", letter):
        return "", lam_alef[0], "", "", letter[lam_alef.end() :], "", ""
    # A leading ra is written as a sign on the consonant after it.
    lead = 2 if kinds.startswith("cvc") and unicodedata.name(letter[0], "").endswith(" LETTER RA") else 0
    shape = _SHAPE.match(kinds, lead)
    spans = map(shape.span, range(1, 6)) if shape else [(0, 0)] * 5
    return letter[:lead], *(letter[start:end] for start, end in spans), ""


def _kind(character: str) -> str:
    if unicodedata.combining(character) == 9:
        return "v"
    if unicodedata.name(character, "").endswith(("ANUSVARA", "VISARGA", "CANDRABINDU")):
        return "a"
    return {"L": "c", "M": "m", "C": "j"}.get(unicodedata.category(character)[0], "x")


@dataclass(frozen=True)
class Classes:
    """The values of each part. The first is always empty, and an empty base is ink that is no writing."""

    lead: Parts = ("",)
    base: Parts = ("",)
    under: Parts = ("",)
    further: Parts = ("",)
    vowel: Parts = ("",)
    after: Parts = ("",)
    next: Parts = ("",)
    """A second letter in a piece that could not be cut, as in a stacked ligature."""

    def __post_init__(self) -> None:
        if any(values[:1] != ("",) or len(set(values)) < len(values) for values in astuple(self)):
            raise SettingsError("each list of classes must begin with the empty one, and hold none twice")

    @cached_property
    def values(self) -> tuple[Parts, ...]:
        return astuple(self)

    @cached_property
    def starts(self) -> Ints:
        """The network's first output for each part, and then the number of its outputs."""
        return np.cumsum([FLAGS, *map(len, self.values)])

    @cached_property
    def _outputs(self) -> list[dict[str, int]]:
        return [{v: int(start) + i for i, v in enumerate(each)} for start, each in zip(self.starts, self.values)]  # noqa: B905

    def outputs(self, parts: Parts) -> list[int] | None:
        """The output for each part, or None if one has no class."""
        found = [known.get(part, -1) for known, part in zip(self._outputs, parts, strict=True)]
        return None if min(found) < 0 else found

    def extended(self, letters: Iterable[str], pairs: bool) -> "Classes":
        """New classes go at the end of their parts. With `pairs`, any base may also be a piece's second letter."""
        found = [set(column) for column in zip(parts_of(""), *map(parts_of, letters), strict=True)]
        found[NEXT] |= found[BASE] if pairs else set()
        return Classes(*((*old, *sorted(new - set(old))) for old, new in zip(self.values, found, strict=True)))

    def log_probabilities(self, outputs: Floats) -> Floats:
        """Of the network's outputs, with the two flags left as log odds."""
        starts, sizes, parts = self.starts[:-1] - FLAGS, np.diff(self.starts), outputs[:, FLAGS:]
        parts = parts - np.repeat(np.maximum.reduceat(parts, starts, axis=1), sizes, axis=1)
        parts -= np.repeat(np.log(np.add.reduceat(np.exp(parts), starts, axis=1)), sizes, axis=1)
        return np.hstack([outputs[:, :FLAGS], parts])


def log_chance(odds: Floats) -> Floats:
    """A log probability from log odds."""
    return -np.logaddexp(0, -odds)
