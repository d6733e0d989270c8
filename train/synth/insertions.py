"""What editions have among their words and corpora lack: numbers in their many forms, and Latin references."""

import re
import string

import numpy as np

_NUMBERS = """# # ## ## ### ### 1### 1### #0000# #.# ##.## #.### #,### ##,###,000 ##% #.#%
    ##/##/1### ####/0#/## #/### ##:## 1###-1### ##-## #. (#) (##)""".split()  # noqa: SIM905
_DIGITS = {"0123456789.,%": 0.3, "٠١٢٣٤٥٦٧٨٩٫٬٪": 0.42, "٠١٢٣٤٥٦٧٨٩.,%": 0.06, "۰۱۲۳۴۵۶۷۸۹٫٬٪": 0.22}
_TRANSLITERATED = dict(zip("aiuhsdtzeAHS", "āīūḥṣḍṭẓéĀḤṢ", strict=True))
_SIGNS = string.punctuation


def number(rng: np.random.Generator) -> str:
    """A whole number, a decimal, a percentage, a date, a time or a range, in ASCII, Arabic or Persian digits."""
    digits = str(rng.choice(list(_DIGITS), p=list(_DIGITS.values())))
    text = re.sub("#", lambda _: str(rng.integers(10)), _NUMBERS[rng.integers(len(_NUMBERS))])
    signs = digits if not text.endswith(".") else digits[:10] + ".,%"
    return text.translate(str.maketrans("0123456789.,%", signs))


def reference(words: list[str], rng: np.random.Generator) -> str:
    """Latin words as a footnote has them: with capitals, transliterated names, numbers and any ASCII sign."""
    return " ".join(_cited(word, rng) for word in words)


def _cited(word: str, rng: np.random.Generator) -> str:
    kind, case, sign = rng.random(3)
    if kind < 0.15:  # rare letters, and a word that no language model can guess
        word = "".join(rng.choice(list(string.ascii_lowercase), rng.integers(2, 7)))
    word = word.upper() if case < 0.1 else word.capitalize() if case < 0.45 else word
    if kind > 0.8:
        word = "".join(_TRANSLITERATED.get(letter, letter) if rng.random() < 0.5 else letter for letter in word)
        place = int(rng.integers(len(word) + 1))
        word = word[:place] + str(rng.choice(["", "ʿ", "ʾ"])) + word[place:]
    if sign < 0.12:
        return word + str(rng.choice(list(".,.,:;")))
    if sign < 0.24:
        return word + _SIGNS[rng.integers(len(_SIGNS))] + word[::-1][:2].lower()
    return f"{word} {rng.integers(2000)}" if sign < 0.3 else word
