"""Compares texts by their letters alone, and by the shapes that those have without their dots."""

import unicodedata
from collections.abc import Callable

import numpy as np
from rapidfuzz.distance import Levenshtein

from mistara.base.arrays import Ints

_VARIANTS = ("اٱ", "يىیےۍې", "كکڪ", "هةەہھۃ", "فڢ", "قڧ", "כך", "מם", "נן", "פף", "צץ")
_SHAPES = ("بتثنيٮںپټٹڼ", "حجخچځڅ", "دذډڈ", "رزژړږڑ", "سشښ", "صض", "طظ", "عغ", "فقٯڡڤ", "كگګڭ", "דר", "וי", "החת", "בכ")
_VARIANT, _SHAPE = ({each: group[0] for group in groups for each in group} for groups in (_VARIANTS, _SHAPES))


class _Table(dict[int, str]):
    """For `str.translate`. It works out each character when it first meets it."""

    def __init__(self, rule: Callable[[str], str]) -> None:
        self._rule = rule

    def __missing__(self, code: int) -> str:
        self[code] = self._rule(chr(code))
        return self[code]


def _letter(character: str) -> str:
    kind = unicodedata.category(character)
    if kind == "Nd":
        return str(unicodedata.digit(character))
    spelt = kind[0] == "M" and "\u0900" <= character <= "\u0dff"  # Indic vowel signs are no optional marks
    return _VARIANT.get(character, character) if spelt or (kind[0] == "L" and kind != "Lm") else ""


_TO_LETTERS = _Table(lambda character: "".join(map(_letter, unicodedata.normalize("NFKD", character).casefold())))
_TO_SHAPES = _Table(lambda character: "".join(_SHAPE.get(each, each) for each in _TO_LETTERS[ord(character)]))


def letters(text: str) -> str:
    """Without spaces, punctuation and vowel marks, and with one letter for each group of variants."""
    return text.translate(_TO_LETTERS)


def shapes(text: str) -> str:
    """One for each of its `letters`. Letters that differ only in their dots, or in a hair, have the same."""
    return text.translate(_TO_SHAPES)


def codes(text: str) -> Ints:
    return np.frombuffer(text.encode("utf-32-le"), "<i4").copy()


def distance(one: str, other: str) -> float:
    """The edits between two runs of `letters`. A change of dots is half of one."""
    return (Levenshtein.distance(one, other) + Levenshtein.distance(shapes(one), shapes(other))) / 2


def agreement(one: str, other: str) -> float:
    """From 0 to 1. Unrelated lines have about 0.25."""
    return 1 - distance(one, other) / max(len(one), len(other), 1)
