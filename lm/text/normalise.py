"""The one place where text is normalised, for labels and language models alike. See docs/text.md."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from mistara.lm.text.joining import DUAL_JOINING, LETTERS

Spelling = Literal["arabic", "persian", "pashto", "urdu", "ottoman"]
ARABIC_DIGITS = str.maketrans("0123456789", "٠١٢٣٤٥٦٧٨٩")

_MARKS = "\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u0610-\u061a\u064b-\u065f\u0670"
_MARKS += "\u06d6-\u06dc\u06df-\u06e4\u06e7\u06e8\u06ea-\u06ed\u08ca-\u08e1\u08e3-\u08ff"
_MARK = re.compile(f"[{_MARKS}]")
_MARKED = re.compile(f"[^{_MARKS}]([{_MARKS}]*)")
_INVISIBLE = re.compile(
    "[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\xad\u034f\u061c\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufe00-\ufe0f\ufeff]"
)
# The ornate brackets, and the honorifics that stand for whole phrases, are signs in their own right.
_PRESENTATION_FORM = re.compile("[\ufb00-\ufd3d\ufd50-\ufdf9\ufe70-\ufefc]")
_TATWEEL_RUN = re.compile("ـ{2,}")
_STRETCH = re.compile(f"([{DUAL_JOINING}][{_MARKS}]*)ـ(?=[ـ{_MARKS}]*[{LETTERS}])")
_JOINER = re.compile("[\u200c\u200d]+")
_PARTS_LETTERS = re.compile(f"[{DUAL_JOINING}][{_MARKS}]*$")
_JOINED_YEH = re.compile(f"[یى](?=[{_MARKS}]*[{LETTERS}])")
_FOLD = str.maketrans("یک۰۱۲۳۴۵۶۷۸۹", "ىك٠١٢٣٤٥٦٧٨٩")
_FOLD_LIKE_DIGITS = str.maketrans("یک۰۱۲۳۷۸۹", "ىك٠١٢٣٧٨٩")
_TO_PERSIAN_DIGITS = str.maketrans("٠١٢٣٤٥٦٧٨٩", "۰۱۲۳۴۵۶۷۸۹")
_PERSIAN_NUMBER = re.compile(r"[\d/.:٫٬-]*[۴۵۶][\d/.:٫٬-]*")
_DECIMAL_POINT = re.compile("(?<=[0-9])٠(?=[0-9])")  # it looks like an Arabic zero, which no such number has
_LOOK_ALIKE = re.compile(f"[{''.join(map(chr, _FOLD))}]")
_BARE = str.maketrans("أإآٱى", "ااااي")
_UNFOLD = {
    "arabic": {},
    "persian": str.maketrans("يىك٠١٢٣٤٥٦٧٨٩", "ییک۰۱۲۳۴۵۶۷۸۹"),
    "pashto": str.maketrans("ىك", "یک"),
    "urdu": str.maketrans("يىكهة٠١٢٣٤٥٦٧٨٩", "ییکہۃ۰۱۲۳۴۵۶۷۸۹"),
    "ottoman": {},
}


@dataclass(frozen=True, slots=True)
class TextRule:
    """What a model's labels keep of a transcription."""

    keep_marks: bool = True
    """Keep Arabic and Hebrew vowel marks. Hamza and madda that compose with their letter always stay."""

    fold_look_alikes: bool = False
    """Give one label to code points that look the same on the page; `respell` parts them again."""

    persian_digits: bool = False
    """In folding, keep ۴ ۵ ۶ apart from ٤ ٥ ٦. They differ in shape, and tell which digits a number is written in."""


def normalise(text: str, rule: TextRule) -> str:
    """One line of text in NFC, with single spaces and without anything that leaves no trace on the page."""
    text = _PRESENTATION_FORM.sub(_unshape, _INVISIBLE.sub("", text))
    before = None
    while text != before:  # each removal can bring together characters that another step cares about
        before = text
        text = unicodedata.normalize("NFC", text)
        if not rule.keep_marks:
            text = _MARK.sub("", text)
        if "\u200c" in text or "\u200d" in text:  # the tests for presence spare a large corpus most of its time
            text = _JOINER.sub(_meaningful_joiner, text)
        if "ـ" in text:
            text = _STRETCH.sub(r"\1", _TATWEEL_RUN.sub("ـ", text))
    if rule.fold_look_alikes and _LOOK_ALIKE.search(text):
        fold = _FOLD_LIKE_DIGITS if rule.persian_digits else _FOLD
        text = unicodedata.normalize("NFC", _JOINED_YEH.sub(_fold_joined_yeh, text).translate(fold))
    return " ".join(text.split())


def respell(text: str, spelling: Spelling) -> str:
    """Write folded text with a language's own code points, character for character."""
    text = _PERSIAN_NUMBER.sub(lambda number: number[0].translate(_TO_PERSIAN_DIGITS), _DECIMAL_POINT.sub(".", text))
    return text.translate(_UNFOLD[spelling])


def strip_marks(text: str) -> str:
    return _MARK.sub("", text)


def marks_by_letter(text: str) -> list[str]:
    """For each character of `strip_marks(text)`, the vowel marks that it carries."""
    return _MARKED.findall(text)


def bare(text: str) -> str:
    """Normalised text without what scribes and editors differ on: punctuation, hamza on alef, dots on final yeh.

    A language model of bare text has no opinion on these, so they are read from the page alone.
    """
    signs = {ord(character): ord(" ") for character in set(text) if is_sign(character)}
    return " ".join(text.translate(_BARE | signs).split())


def is_mark(character: str) -> bool:
    """An Arabic or Hebrew vowel mark."""
    return bool(_MARK.match(character))


def is_sign(character: str) -> bool:
    return unicodedata.category(character)[0] in "PS"


def _unshape(match: re.Match[str]) -> str:
    plain = unicodedata.normalize("NFKC", match[0])
    return plain.lstrip(" ")  # the isolated forms of vowel marks decompose to a space and the mark


def _fold_joined_yeh(match: re.Match[str]) -> str:
    return "ي" if match[0] == "ی" else match[0]  # Farsi yeh has dots only where it joins the next letter


def _meaningful_joiner(match: re.Match[str]) -> str:
    before, after = match.string[max(match.start() - 4, 0) : match.start()], match.string[match.end() :][:1]
    if before and "\u0900" <= before[-1] <= "\u0dff":
        return match[0][0]  # in Indic scripts both joiners choose a shape
    if "\u200c" in match[0] and after and after in LETTERS and _PARTS_LETTERS.search(before):
        return "\u200c"
    return ""
