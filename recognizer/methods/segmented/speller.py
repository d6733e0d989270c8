"""Turns the letter network's scores for a candidate into its likeliest spellings in a model's alphabet."""

import unicodedata
from functools import lru_cache

import numpy as np

from mistara.base.arrays import Floats, Mask
from mistara.lm.text.alphabet import Alphabet
from mistara.recognizer.methods.segmented.classes import BASE, NEXT, Classes, letters_of, parts_of

Spelled = tuple[float, tuple[int, ...]]
"""A log probability and labels."""

_MOST = 6
_NEVER = -1e4


class Speller:
    def __init__(self, classes: Classes, alphabet: Alphabet) -> None:
        self._classes, self._labels = classes, {c: label for label, c in enumerate(alphabet.characters, 1)}
        self._names = ["", "", *(value for values in classes.values for value in values)]
        self._barred = np.array([0 if self._labels.keys() >= set(name) else _NEVER for name in self._names], np.float32)
        self._spell = lru_cache(1 << 15)(self._spelling)
        self.space = self._labels.get(" ")

    def allowed(self, scores: Floats, cut: Mask) -> Floats:
        """Without classes that the alphabet lacks. Where `cut` is set, also without no letter and two letters."""
        scores, starts = scores + self._barred, self._classes.starts
        scores[cut, starts[BASE]] = scores[cut, starts[NEXT] + 1 :] = _NEVER
        return scores

    def best(self, scores: Floats) -> Floats:
        """For each candidate, the score of its likeliest parts."""
        return np.maximum.reduceat(scores, self._classes.starts[:-1], axis=1).sum(axis=1)

    def spellings(self, scores: Floats, reach: float) -> list[Spelled]:
        """Of one candidate: those within `reach` of the best, best first. Parts that form no letter are passed over."""
        starts = self._classes.starts
        tops = np.maximum.reduceat(scores, starts[:-1])
        near = np.flatnonzero(scores[starts[0] :] >= np.repeat(tops - reach, np.diff(starts))) + starts[0]
        options: list[list[tuple[float, str]]] = [[] for _ in tops]
        for output, part in zip(near.tolist(), np.searchsorted(starts, near, "right").tolist(), strict=True):
            options[part - 1].append((float(scores[output]), self._names[output]))
        grown: list[tuple[float, tuple[str, ...]]] = [(0.0, ())]
        for choices in options:
            grown = [(score + added, (*parts, name)) for score, parts in grown for added, name in choices]
            grown = sorted(grown, reverse=True)[: 2 * _MOST] if len(choices) > 1 else grown
        spelled = [(score, labels) for score, parts in grown if (labels := self._spell(parts)) is not None]
        spelled = [each for each in spelled[:_MOST] if each[0] >= spelled[0][0] - reach]
        return spelled or [(grown[0][0] - reach, self._spell(parts_of(grown[0][1][BASE])) or ())]

    def _spelling(self, parts: tuple[str, ...]) -> tuple[int, ...] | None:
        letter, text = "".join(parts[:NEXT]), "".join(parts)
        if not parts[BASE]:
            return None if text else ()
        formed = len(letters_of(letter)) == 1 and parts_of(letter)[:NEXT] == parts[:NEXT]
        if not (formed and _takes_signs(parts) and unicodedata.is_normalized("NFC", text)):
            return None
        return tuple(self._labels[c] for c in text) if self._labels.keys() >= set(text) else None


def _takes_signs(parts: tuple[str, ...]) -> bool:
    """Digits and punctuation take no signs, and a vowel letter of an Indic script takes no subscript or vowel sign."""
    lead, base, under, further, vowel, after, _ = parts
    if not base[0].isalpha():
        return not (lead or under or further or vowel or after)
    indic_vowel = "\u0900" <= base[0] <= "\u0d7f" and (ord(base[0]) % 128 <= 0x14 or ord(base[0]) % 128 in (0x60, 0x61))
    return not (indic_vowel and (lead or under or further or vowel))
