"""Pairs the letters of a faulty reading with those of a text, in order.

Either may hold long stretches that the other lacks.
"""

import functools
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import kernel
from mistara.lm.text.joining import DUAL_JOINING
from mistara.lm.text.likeness import codes, letters, shapes
from mistara.lm.text.normalise import is_sign

JOINED, PIECE, WORD, LINE = range(4)
"""What begins at a letter."""

# Mild, so that a word that was read badly still stays with its ink.
_SAME, _ALIKE, _OTHER, _SINGLE = 2.0, 1.3, -0.8, -1.3
_OPEN, _GO_ON, _LEAP = -3.0, -0.25, -14.0
_MEETING = np.array(  # what begins in the reading, by what begins in the text
    [[0.0, 0.0, -0.5], [0.0, 0.0, 0.0], [-0.5, 0.0, 1.0], [-16.0, -8.0, 1.0]]
)
_VIRAMA = 9  # its combining class
_NOTHING = -1e30
_PAIR, _INSERT, _DELETE, _EXTRA, _SKIP, _FAR = range(6)
_EXTRA_GOES_ON, _SKIP_GOES_ON, _FAR_GOES_ON = 8, 16, 32


class Run(NamedTuple):
    letters: Ints
    shapes: Ints
    begins: Ints


def run_of(text: str, begins: Iterable[int] | None = None) -> Run:
    kinds = begins_of(text) if begins is None else begins
    return Run(codes(letters(text)), codes(shapes(text)), np.array([*kinds, WORD], np.int8))


def begins_of(text: str) -> Iterator[int]:
    """What begins at each of its `letters`."""
    return chain.from_iterable(map(_word_begins, text.split()))


@functools.lru_cache(20_000)
def _word_begins(word: str) -> bytes:
    kinds, kind = [], WORD
    for character in word:
        for letter in letters(character):
            kinds.append(JOINED if unicodedata.category(letter)[0] == "M" else kind)
            kind = JOINED if character in DUAL_JOINING or unicodedata.combining(letter) == _VIRAMA else PIECE
        if is_sign(character):
            kind = WORD
    return bytes(kinds)


def pair(reading: Run, text: Run) -> Ints:
    """For each letter of the text, the letter of the reading that stands for it, or -1."""
    return _trace(_moves(reading, text, _MEETING))


@kernel
def _moves(reading: Run, text: Run, meeting: Floats) -> Ints:
    rows, columns = len(reading.letters) + 1, len(text.letters) + 1
    moves = np.zeros((rows, columns), np.uint8)
    above, best, extra = np.full(columns, _NOTHING), np.full(columns, _NOTHING), np.full(columns, _NOTHING)
    for i in range(rows):
        skip = far = _NOTHING
        leap = _LEAP if 0 < i < rows - 1 else _OPEN  # the text may begin sooner and end later
        meets = meeting[reading.begins[max(i - 1, 0)]]
        for j in range(columns):
            score, move, flags = _NOTHING if i or j else 0.0, _PAIR, 0
            if i:
                before = above[j] + min(meets[text.begins[j]], 0.0)
                if j:
                    same, alike = (
                        reading.letters[i - 1] == text.letters[j - 1],
                        reading.shapes[i - 1] == text.shapes[j - 1],
                    )
                    score = above[j - 1] + meets[text.begins[j - 1]] + (_SAME if same else _ALIKE if alike else _OTHER)
                if before + _SINGLE > score:
                    score, move = before + _SINGLE, _INSERT
                if text.begins[j] == WORD:  # long gaps lie between the words of the text
                    if extra[j] > before + _OPEN:
                        flags |= _EXTRA_GOES_ON
                    extra[j] = max(extra[j], before + _OPEN) + _GO_ON
                    if extra[j] > score:
                        score, move = extra[j], _EXTRA
            if j:
                if best[j - 1] + _SINGLE > score:
                    score, move = best[j - 1] + _SINGLE, _DELETE
                left = best[j - 1] if text.begins[j - 1] == WORD else _NOTHING
                flags |= _SKIP_GOES_ON * (skip > left + _OPEN) | _FAR_GOES_ON * (far > left + leap)
                skip, far = max(skip, left + _OPEN) + _GO_ON, max(far, left + leap)
                if text.begins[j] == WORD and max(skip, far) > score:
                    score, move = max(skip, far), _SKIP if skip > far else _FAR
            best[j], moves[i, j] = score, move | flags
        above, best = best, above
    return moves


@kernel
def _trace(moves: Ints) -> Ints:
    i, j, gap = moves.shape[0] - 1, moves.shape[1] - 1, 0
    partners = np.full(j, -1, np.int64)
    while i and j:
        move = gap if gap else moves[i, j] & 7
        goes_on = _EXTRA_GOES_ON if move == _EXTRA else _SKIP_GOES_ON if move == _SKIP else _FAR_GOES_ON
        gap = move if move >= _EXTRA and moves[i, j] & goes_on else 0
        if move == _PAIR:
            partners[j - 1] = i - 1
        i -= move in (_PAIR, _INSERT, _EXTRA)
        j -= move not in (_INSERT, _EXTRA)
    return partners
