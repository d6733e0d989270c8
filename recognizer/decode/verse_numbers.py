"""Reads the numbers in roundels. Verses are counted in order, so they correct each other."""

from collections import Counter
from collections.abc import Callable, Sequence

import cv2
import numpy as np
from rapidfuzz.distance import LCSseq

from mistara.base.arrays import Floats, Grey
from mistara.lm.search.align import best_path
from mistara.lm.text.alphabet import BLANK, Alphabet
from mistara.recognizer.line.features import in_scan_order
from mistara.recognizer.line.normalise import FRAME, HEIGHT

_LIKE_DIGITS = {"ا": "١", "ه": "٥", ".": "٠"}
_SIZES = ((18, 1.1), (22, 1.0), (26, 0.9))  # the digits' rows, and their widening
_FOOT, _MARGIN = 34, 12
_UNLIKE_DIGITS = 12  # nats by which letters may read better
_NEIGHBOURS = 5


def read_number(ink: Grey, scores_of: Callable[[Floats], Floats], alphabet: Alphabet) -> tuple[str, float]:
    """The digits that this upright ink shows and the share of its readings that agree, or no digits.

    It is read alone and at several sizes, since a language model and the words round it would outweigh so little ink.
    """
    digits = np.array(["", *(_LIKE_DIGITS.get(each, each if each.isdecimal() else "") for each in alphabet.characters)])
    allowed, votes = np.flatnonzero((digits != "") | (np.arange(len(digits)) == BLANK)), Counter[str]()
    for rows, stretch in _SIZES:
        width = max(round(ink.shape[1] * rows / len(ink) * stretch), 1)
        line = np.zeros((HEIGHT, (width + 2 * _MARGIN) // FRAME * FRAME), np.float32)
        line[_FOOT - rows : _FOOT, _MARGIN : _MARGIN + width] = cv2.resize(ink, (width, rows)) / np.float32(255)
        scores = scores_of(in_scan_order(line, alphabet.direction))
        if (scores.max(axis=1) - scores[:, allowed].max(axis=1)).sum() < _UNLIKE_DIGITS:
            votes["".join(digits[allowed[best_path(scores[:, allowed])]][::-1]).lstrip("0٠")] += 1
    del votes[""]
    return next(((text, count / len(_SIZES)) for text, count in votes.most_common(1)), ("", 0.0))


def in_sequence(read: Sequence[int | None]) -> list[int | None]:
    """The numbers of a page's roundels in reading order, with None where none was read.

    One between two that agree follows from them. One at the end of a run must look like a misreading of it, since a new
    chapter or another quotation may begin there.
    """
    starts = [None if number is None else number - place for place, number in enumerate(read)]
    numbers = list(read)
    for place, own in enumerate(read):
        before, after = starts[max(place - _NEIGHBOURS, 0) : place], starts[place + 1 :][:_NEIGHBOURS]
        votes = Counter(start for start in (*before, *after) if start is not None and start + place > 0)
        alone = starts[place] not in votes
        for start, count in votes.most_common():
            if start == starts[place]:
                break
            if (start in before and start in after) or (count > 1 and alone and _may_be(own, start + place)):
                numbers[place] = start + place
                break
    return numbers


def _may_be(read: int | None, number: int) -> bool:
    """Digits get lost, and two and three differ by one tooth. A one may begin a chapter."""
    digits, wanted = (str(each or "").replace("3", "2") for each in (read, number))
    return read != 1 and LCSseq.similarity(digits, wanted) == len(digits)
