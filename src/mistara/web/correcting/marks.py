"""Finding and changing letters without regard to the vowel marks on them."""

import re
from difflib import SequenceMatcher

from mistara.lm.text.normalise import is_mark

MARK = f"[{''.join(filter(is_mark, map(chr, range(0x590, 0x900))))}]"
_MARKS = re.compile(MARK)
_MARKED_LETTER = re.compile(f".{MARK}*", re.DOTALL)


def unmarked(text: str) -> str:
    return _MARKS.sub("", text)


def with_any_marks(text: str) -> str:
    """A pattern for a text that has no marks."""
    return "".join(f"{re.escape(letter)}{MARK}*" for letter in text)


def respelt(found: str, new: str) -> str:
    """The letters of `new`, which has no marks, under those of `found` wherever letter stands for letter."""
    marked, parts = _MARKED_LETTER.findall(found), []
    for _, a, b, c, d in SequenceMatcher(None, [each[0] for each in marked], new, False).get_opcodes():
        pairs = zip(new[c:d], marked[a:b], strict=True)
        parts += [letter + old[1:] for letter, old in pairs] if b - a == d - c else [new[c:d]]
    return "".join(parts)
