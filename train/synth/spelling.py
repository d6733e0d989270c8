"""How a hand spells a word on the page, where that differs from its transcription."""

import unicodedata

import numpy as np

from mistara.lm.text.joining import DUAL_JOINING, LETTERS
from mistara.train.synth.fonts import Font
from mistara.train.synth.hand import Hand

_VOWELS, _VOWEL_ODDS = "\u064e\u0650\u064f\u0652\u0651\u064b\u064d", (0.44, 0.17, 0.13, 0.16, 0.06, 0.02, 0.02)
_VOWEL_EDGES = np.cumsum(_VOWEL_ODDS)[:-1]
_WITHOUT_HAMZA = dict(zip("أإآؤئ", "اااوى", strict=True))
_DOTLESS = _WITHOUT_HAMZA | dict(zip("بتثپنيفقةجخچذزژشضظغ", "ٮٮٮٮںىڡٯهحححدررسصطع", strict=True))
_DOTLESS_INSIDE = {"ن": "ٮ", "ق": "ڡ"}  # before another letter these have the body of beh and feh
_MOSTLY_DOTTED = 0.2
_VIRAMA = 9


def adorn(word: str, font: Font, hand: Hand, rng: np.random.Generator) -> tuple[str, list[int]]:
    """The word with vowel marks, kashidas and the hand's own shapes, and the letter behind each character."""
    if not (hand.vowels or hand.kashidas or hand.shapes):
        return word, list(range(len(word)))
    shapes, written = dict(hand.shapes), []
    for letter, following, (mark, stretch, habit, which) in zip(
        word, word[1:] + " ", rng.random((len(word), 4)), strict=True
    ):
        shape = shapes.get(letter, letter) if habit < 0.7 else letter
        parts = shape if shape in font.characters and not (shape == "ے" and following in LETTERS) else letter
        if mark < hand.vowels and letter in LETTERS and letter not in "اآى":
            vowel = _VOWELS[np.searchsorted(_VOWEL_EDGES, which)]
            parts += vowel if vowel in font.characters else ""
        joins = letter in DUAL_JOINING and following in LETTERS and letter != "ل"
        if stretch < hand.kashidas and joins and "ـ" in font.characters:
            parts += "ـ" * int(1 + 9 * which**2)
        written.append(parts)
    return "".join(written), [index for index, parts in enumerate(written) for _ in parts]


def transcription(word: str, lost: set[int], hand: Hand) -> str:
    """Transcribers supply a dot that slipped, and copy the bare letters of a scribe who seldom writes any."""
    table = _DOTLESS if hand.dots_lost > _MOSTLY_DOTTED else _WITHOUT_HAMZA
    letters = list(word)
    for index in lost:
        inside = table is _DOTLESS and index + 1 < len(word) and word[index + 1] in LETTERS
        letters[index] = (inside and _DOTLESS_INSIDE.get(word[index])) or table.get(word[index], word[index])
    return "".join(letters)


def piece_numbers(word: str) -> list[int]:
    """For each character, the piece that it belongs to: what is written in one go, with its marks."""
    numbers, number, joins, stacks = [], 0, False, False
    for character in word:
        if unicodedata.category(character) not in ("Mn", "Mc", "Cf"):
            number += not (stacks or (joins and (character in LETTERS or character == "ـ")))
            joins = character in DUAL_JOINING or character == "ـ"
        stacks = unicodedata.combining(character) == _VIRAMA
        numbers.append(number)
    return numbers
