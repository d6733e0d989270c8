"""How a hand spells a word on the page, where that differs from its transcription."""

import unicodedata

import numpy as np

from mistara.lm.text.joining import DUAL_JOINING, LETTERS
from mistara.lm.text.normalise import is_mark
from mistara.train.synth.fonts import Font
from mistara.train.synth.hand import Hand

_MARKS = {"\u064e": 40, "\u0650": 17, "\u064f": 12, "\u0652": 15, "\u0651": 4, "\u064e\u0651": 3, "\u0650\u0651": 1.5}
_MARKS |= {"\u064f\u0651": 1, "\u064b": 2, "\u064c": 1.5, "\u064d": 1.5, "\u0670": 2}
_MARK_ODDS = np.array(list(_MARKS.values())) / sum(_MARKS.values())
_WITHOUT_HAMZA = dict(zip("أإآؤئ", "اااوى", strict=True))
_DOTLESS = _WITHOUT_HAMZA | dict(zip("بتثپنيفقةجخچذزژشضظغ", "ٮٮٮٮںىڡٯهحححدررسصطع", strict=True))
_DOTLESS_INSIDE = {"ن": "ٮ", "ق": "ڡ"}  # before another letter these have the body of beh and feh
_PAUSES = "\u06d6\u06d7\u06da\u06da\u06db\u06d9\u06e2\u06df"
_MOSTLY_DOTTED = 0.2
_VIRAMA = 9
_CARRIERS = frozenset(LETTERS) - frozenset("اآى")


def vowelled(word: str, font: Font, hand: Hand, rng: np.random.Generator) -> str:
    """With marks drawn by chance, which only the ink can tell. A word that has marks keeps them."""
    if not hand.vowels or any(map(is_mark, word)):
        return word
    marks, chances = rng.choice(list(_MARKS), len(word), p=_MARK_ODDS), rng.random(len(word))
    return "".join(
        letter + mark * bool(chance < hand.vowels and letter in _CARRIERS and font.characters.issuperset(mark))
        for letter, mark, chance in zip(word, marks.tolist(), chances, strict=True)
    )


def adorn(word: str, font: Font, hand: Hand, rng: np.random.Generator) -> tuple[str, list[int]]:
    """The word with kashidas, signs and the hand's own shapes, and the index in it behind each character."""
    if not (hand.kashidas or hand.shapes or hand.pauses):
        return word, list(range(len(word)))
    shapes, written, before = dict(hand.shapes), [], " "
    for index, (letter, (stretch, habit, length)) in enumerate(zip(word, rng.random((len(word), 3)), strict=True)):
        shape, following = shapes.get(letter, letter) if habit < 0.7 else letter, _next_letter(word, index)
        parts = shape if shape in font.characters and not (shape == "ے" and following in LETTERS) else letter
        joins = before in DUAL_JOINING and before != "ل" and letter in LETTERS
        if stretch < hand.kashidas and joins and "ـ" in font.characters:
            parts = "ـ" * int(1 + 9 * length**2) + parts
        written.append(parts)
        before = before if is_mark(letter) else letter
    if hand.pauses and before in LETTERS and rng.random() < hand.pauses:
        written[-1] += (sign := _PAUSES[rng.integers(len(_PAUSES))]) * (sign in font.characters)
    return "".join(written), [index for index, parts in enumerate(written) for _ in parts]


def _next_letter(word: str, index: int) -> str:
    return next((character for character in word[index + 1 :] if not is_mark(character)), " ")


def transcription(word: str, lost: set[int], hand: Hand) -> str:
    """Transcribers supply a dot that slipped, and copy the bare letters of a scribe who seldom writes any."""
    table = _DOTLESS if hand.dots_lost > _MOSTLY_DOTTED else _WITHOUT_HAMZA
    letters = list(word)
    for index in lost:
        inside = table is _DOTLESS and _next_letter(word, index) in LETTERS
        letters[index] = (inside and _DOTLESS_INSIDE.get(word[index])) or table.get(word[index], word[index])
    return "".join(letters)


def piece_numbers(word: str) -> list[int]:
    """For each character, the piece that it belongs to: what is written in one go, with its marks."""
    numbers, number, joins, stacks = [], 0, False, False
    for character in word:
        if unicodedata.category(character) not in ("Mn", "Mc", "Cf"):
            number += not (stacks or (joins and (character in LETTERS or character == "ـ")))
            joins = character in DUAL_JOINING or character == "ـ"
        joins = joins and character != "\u200c"
        stacks = unicodedata.combining(character) == _VIRAMA
        numbers.append(number)
    return numbers
