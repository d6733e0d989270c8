"""What hangs beside a line belongs to it, and the short lines of a column or a note do not."""

import drawing
import numpy as np
import pytest

from mistara.recognizer.layout.labels import with_labels
from mistara.recognizer.maps.centreline import Centreline


def level(left, right, y, size=4.0):
    return Centreline(np.linspace((left, y), (right, y), right - left), size)


BLOCK = [level(200, 700, 35 * row) for row in range(10)]
BLANK = np.zeros((400, 1300), np.uint8)


@pytest.mark.parametrize(
    ("labels", "gutter"), [(1.2, 2), (3, 4), (-2, 5)], ids=["numbers", "speakers", "verse numbers"]
)
def test_a_list_or_a_play_has_one_line_for_each_row(recognizer, labels, gutter):
    grey, truth = drawing.page(labels=labels, gutter=gutter, lines=12, width=20, wear=0)
    page = recognizer.segment(recognizer.prepare(grey))
    assert drawing.matches(truth, page, grey < 128) == list(range(12))


def test_labels_are_joined_to_their_own_lines():
    joined = with_labels([*BLOCK, *(level(120, 150, 35 * row) for row in (0, 3, 4, 8))], BLANK)
    assert len(joined) == 10
    assert sorted(round(line.middle[1] / 35) for line in joined if line.points[0, 0] == 120) == [0, 3, 4, 8]


@pytest.mark.parametrize(
    "beside",
    [
        [level(60, 150, 35 * row, size=2.5) for row in range(4)],
        [level(60, 150, 27 * row) for row in range(6)],
        [level(760, 850 if row % 3 else 1260, 35 * row) for row in range(10)],
        [level(120, 150, 70)],
    ],
    ids=["a smaller note", "a note of its own spacing", "a column of short paragraphs", "one word"],
)
def test_other_short_lines_stay_apart(beside):
    assert len(with_labels([*BLOCK, *beside], BLANK)) == len(BLOCK) + len(beside)


def test_labels_join_their_lines_though_the_map_missed_one():
    ink = BLANK.copy()
    for row in range(1, 10):
        ink[35 * row - 5 : 35 * row + 5, 120:150] = 1
    assert len(with_labels([*BLOCK, *(level(120, 150, 35 * row) for row in range(1, 10) if row != 5)], ink)) == 10


def test_notes_among_signs_that_are_no_lines_stay_apart():
    ink = BLANK.copy()
    ink[60:72, 130:140] = ink[200:212, 130:140] = 1
    assert len(with_labels([*BLOCK, *(level(120, 150, 35 * row) for row in (0, 3, 4, 8))], ink)) == 14


@pytest.mark.parametrize("width", [1, 6])
def test_a_digit_that_the_map_missed_joins_its_line(width):
    ink = BLANK.copy()
    ink[204:217, 150 : 150 + width] = 1
    joined = with_labels([*BLOCK, *(level(140, 160, 35 * row) for row in (0, 3, 4))], ink)
    assert sorted(round(line.middle[1] / 35) for line in joined if line.points[0, 0] < 160) == [0, 3, 4, 6]
    assert all(line.points[-1, 0] == 700 for line in joined)
