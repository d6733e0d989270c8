"""Notes that stand between two columns, as the small masora does. They must neither join the columns nor enter them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mistara.base.arrays import Floats, Mask
from mistara.recognizer.layout.gutters import CHANNEL, NARROWEST, SHORT
from mistara.recognizer.maps.centreline import Centreline, typical_text_scale

_ROWS = 3  # of each column, that must lie above a line and below it


def gutter_notes(lines: Sequence[Centreline]) -> Mask:
    """Which are short lines with a column to each side, and none over or under them."""
    (lefts, rights, ys), text_scale = extents(lines), typical_text_scale(list(lines))
    long, middles = rights - lefts > SHORT * text_scale, (lefts + rights)[:, None] / 2
    near = long & (np.abs(ys[:, None] - ys) < CHANNEL * text_scale / 2)
    before, after = (np.sum(near & side, axis=1) for side in (rights < middles, lefts > middles))
    notes: Mask = ~long & (np.minimum(before, after) >= _ROWS) & (near.sum(axis=1) - before - after <= 2)
    return notes


def parted_columns(lines: list[Centreline]) -> list[Centreline]:
    """A line that such a note has led from one column into the next is cut at their edges."""
    if len(lines) <= 4 * _ROWS or not (notes := gutter_notes(lines)).any():
        return lines
    spans, text_scale = extents(lines), typical_text_scale(lines)
    return [part for line in lines for part in _parted(line, spans, notes, text_scale)]


def _parted(line: Centreline, spans: Floats, notes: Mask, text_scale: float) -> Iterator[Centreline]:
    (lefts, rights, ys), xs = spans, line.points[:, 0]
    drops = (ys - line.middle[1]) / text_scale
    near = (np.abs(drops) < CHANNEL) & (rights - lefts > SHORT * text_scale)
    first, second = (near & (lefts < x) & (rights > x) for x in xs[0] + np.array([0.2, 0.8]) * (xs[-1] - xs[0]))
    left, right = first & ~second, second & ~first
    if all(np.sum(column & side) >= _ROWS for column in (left, right) for side in (drops < 0, drops > 0)):
        end, start = np.median(rights[left]), np.median(lefts[right])
        between = notes & (np.abs(lefts + rights - start - end) < start - end)
        if start - end > NARROWEST * text_scale and between.sum() >= 2:
            sides = xs <= end + text_scale, xs >= start - text_scale
            yield from (replace(line, points=line.points[side]) for side in sides if side.sum() > 1)
            return
    yield line


def extents(lines: Sequence[Centreline]) -> Floats:
    """The left end, right end and height on the page of each."""
    return np.array([(line.points[:, 0].min(), line.points[:, 0].max(), line.middle[1]) for line in lines]).T
