"""The units that a language model predicts: characters, ligatures and words."""

import unicodedata
from enum import IntEnum
from functools import lru_cache
from typing import Literal

from mistara.lm.text.joining import DUAL_JOINING, LETTERS

Unit = Literal["char", "ligature", "word"]
_JOINER, _NON_JOINER = "\u200d", "\u200c"
_VIRAMA = 9  # its combining class, in every Indic script


class Tail(IntEnum):
    """What the unit so far can take next."""

    NOTHING = 0
    MARKS = 1
    JOINING_LETTERS = 2
    ANY_LETTER = 3


def grow(unit: Unit, tail: Tail, character: str) -> tuple[bool, Tail]:
    """Whether a character goes on with the unit before it, and the tail after it."""
    if character == " " or unit == "char":
        return False, Tail.NOTHING
    if unit == "word":
        return tail != Tail.NOTHING, Tail.ANY_LETTER
    if unicodedata.combining(character) == _VIRAMA:
        return tail != Tail.NOTHING, Tail.ANY_LETTER
    if character == _NON_JOINER:
        return tail != Tail.NOTHING, Tail.MARKS
    if character == _JOINER or unicodedata.category(character)[0] == "M":
        return tail != Tail.NOTHING, max(tail, Tail.MARKS)
    joins = character in LETTERS if tail == Tail.JOINING_LETTERS else tail == Tail.ANY_LETTER and character.isalpha()
    return joins, Tail.JOINING_LETTERS if character in DUAL_JOINING else Tail.MARKS


@lru_cache(1 << 17)
def _ligatures(word: str) -> tuple[str, ...]:
    found, tail = list[str](), Tail.NOTHING
    for character in word:
        joins, tail = grow("ligature", tail, character)
        found.append(found.pop() + character if joins else character)
    return tuple(found)


def aksharas(word: str) -> list[str]:
    """Split a Kannada word into syllables, each with its subscript consonants, vowel signs and joiners."""
    return list(_ligatures(word))


def split(text: str, unit: Unit) -> list[str]:
    """The units of normalised text. A space is a unit, except between words."""
    if unit == "char":
        return list(text)
    if unit == "word":
        return text.split()
    return [piece for word in text.split(" ") for piece in (" ", *_ligatures(word))][1:]
