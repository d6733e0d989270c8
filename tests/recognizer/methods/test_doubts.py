"""The full network is shown only the places that the student doubts."""

import numpy as np
import pytest

from mistara.lm.text.alphabet import Alphabet
from mistara.recognizer.methods.ctc.doubts import doubts_of, excerpt, patched
from mistara.recognizer.methods.ctc.scores import CtcScores

ALPHABET = Alphabet("abc", "ltr")


def scored(frames, **places):
    """Blank but for the letters, each with its frame and its chance."""
    chances = np.full((frames, 4), 1e-6, np.float32)
    for letter, (frame, chance) in places.items():
        chances[frame, "abc".index(letter) + 1] = chance
    chances[:, 0] = np.maximum(1 - chances.sum(axis=1), 1e-6)
    return CtcScores(np.log(chances), ALPHABET, np.zeros((frames, 1), np.float32))


def test_a_rival_and_a_weak_letter_are_doubts_and_a_sure_letter_is_none():
    doubts = doubts_of(scored(30, a=(3, 0.99), b=(10, 0.6), c=(20, 0.3)))
    assert (np.flatnonzero(doubts > 0.1).tolist(), doubts[[10, 20]]) == ([10, 20], pytest.approx([0.4, 0.3], abs=1e-3))


@pytest.mark.parametrize("late", [-1, 0, 1])
def test_a_doubt_is_settled_and_a_letter_at_the_seam_is_read_once(late):
    first = scored(60, a=(30, 0.6), b=(33, 0.99))
    doubtful = doubts_of(first) > 0.2
    assert excerpt(np.arange(240)[None] // 4, doubtful)[0, ::4].tolist() == list(range(21, 40))
    second = scored(19, c=(9, 0.99), b=(12 + late, 0.99), a=(0, 0.99))  # the last is cut in half
    second.marks[:] = 1
    read = patched(first, second, doubtful)
    assert ALPHABET.decode(read.first_labels())[0] == "cb"
    assert (read.marks[30, 0], read.marks[21, 0], first.first_labels()) == (1, 0, [1, 2])
