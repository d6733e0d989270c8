"""Leaves out the signs of a reading that no Indic syllable can hold, such as a vowel sign without its consonant."""

import re
import unicodedata

_INDIC = re.compile("[\u0900-\u0d7f]")
_JOINERS = "\u200c\u200d"
# What each kind may follow: Consonant, independent Vowel, Nukta, vowel Sign, Halant, Joiner, anusvara or visarga (M).
_FOLLOWS = {"N": "C", "S": "CN", "H": "CNJ", "J": "CNH", "M": "CNVS"}


def well_formed(text: str) -> list[int]:
    """The indices of the characters to keep."""
    if not _INDIC.search(text):
        return list(range(len(text)))
    kept, before = [], " "
    for index, character in enumerate(text):
        kind = _kind(character)
        if before in _FOLLOWS.get(kind, before):
            kept.append(index)
            before = " " if (before, kind) == ("H", "J") else kind
    return kept


def _kind(character: str) -> str:
    """The Indic blocks share one layout."""
    if character in _JOINERS:
        return "J"
    if not _INDIC.match(character):
        return " "
    place, category = ord(character) % 0x80, unicodedata.category(character)
    if category == "Lo":
        return "C" if 0x15 <= place <= 0x39 or 0x58 <= place <= 0x5F else "V"
    if category[0] != "M":
        return " "
    return "M" if place <= 0x03 else {0x3C: "N", 0x4D: "H"}.get(place, "S")
