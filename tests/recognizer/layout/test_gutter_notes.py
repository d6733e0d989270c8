"""Notes between two columns."""

import numpy as np
import pytest

from mistara.recognizer.layout.gutter_notes import parted_columns
from mistara.recognizer.layout.order import arrange
from mistara.recognizer.layout.seams import Shape
from mistara.recognizer.maps.centreline import Centreline


def line(left, right, y):
    return Centreline(np.linspace((left, y), (right, y), right - left + 1), 1.0)


def columns(rows):
    return [line(left, left + 60, 8 * row) for row in rows for left in (0, 80)]


NOTES = [line(66, 74, y) for y in (12, 30, 60)]


@pytest.mark.parametrize(("notes", "spans"), [(NOTES, [(0, 61), (79, 140)]), ([], [(0, 140)])])
def test_a_line_across_a_gutter_is_cut_only_where_notes_stand_in_it(notes, spans):
    lines = parted_columns([*columns(range(5)), line(0, 140, 40), *columns(range(6, 11)), *notes])
    assert [tuple(each.points[[0, -1], 0]) for each in lines if each.middle[1] == 40] == spans


def test_they_are_read_after_both_columns():
    regions = arrange([Shape(each, each.points, each.points) for each in (*columns(range(11)), *NOTES)], "rtl")
    read = [(role, shape.baseline[0, 0]) for role, shapes in regions for shape in shapes]
    assert read == [("main", 80)] * 11 + [("main", 0)] * 11 + [("margin", 66)] * 3
