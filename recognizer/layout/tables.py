"""Finds tables and lists of contents: rows of lines that clear channels part into narrow columns."""

from itertools import pairwise

import numpy as np

from mistara.base.arrays import Grey, Ints, Mask
from mistara.recognizer.maps.centreline import Centreline, typical_text_scale

Table = dict[tuple[int, int], Centreline]
"""The cells that hold something, by their row and their column from the left."""

# All in text scales.
_CHANNEL, _NARROW, _NUMBER, _FARTHEST_ROW = 4.5, 30, 14, 22
_FEWEST_ROWS, _SURE_ROWS = 3, 8


def find_tables(lines: list[Centreline], ink: Grey) -> tuple[list[Centreline], list[Table]]:
    """The lines that are in no table, and the tables. Cells go by the ink, since the map misses a lone digit."""
    level = [line for line in lines if abs(line.angle) < (35 if line.length < _NUMBER * line.text_scale else 8)]
    level.sort(key=lambda line: line.middle[1])
    if len(level) < _FEWEST_ROWS:
        return lines, []
    size, rows = typical_text_scale(level), [level[:1]]
    for above, line in pairwise(level):
        rows[-1:] = [rows[-1], [line]] if line.middle[1] - above.middle[1] > 2.5 * size else [[*rows[-1], line]]
    ys = [float(np.median([line.middle[1] for line in row])) for row in rows]
    inked = np.array([ink[max(round(y - 2 * size), 0) : round(y + 2 * size) + 1].any(axis=0) for y in ys])
    reached = np.concatenate([line.points[:, 0] for line in level])
    inked[:, : max(int(reached.min() - 5 * size), 0)] = inked[:, int(reached.max() + 5 * size) :] = False
    tables, taken, first = [], set[Centreline](), 0
    while first < len(rows):
        last, count = first + 1, len(_spans(inked[first], size))
        while count > 1 and last < len(rows) and ys[last] - ys[last - 1] < _FARTHEST_ROW * size:
            columns = len(_spans(inked[first : last + 1].max(axis=0), size))
            if columns < count or len(_spans(inked[last], size)) < 2:
                break
            last, count = last + 1, columns
        members = [line for row in rows[first:last] for line in row]
        regular = last - first >= _FEWEST_ROWS and not _is_in_list(inked, ys, first, last, size)
        if regular and (table := _cells(inked[first:last], ys[first:last], members, size)):
            tables.append(table)
            taken.update(members)
        first = last
    return [line for line in lines if line not in taken], tables


def _is_in_list(inked: Mask, ys: list[float], first: int, last: int, size: float) -> bool:
    """Whether these rows are only a few items of one line each, next to a row in which an item runs on."""
    columns, pitch = _spans(inked[first:last].max(axis=0), size), (ys[last - 1] - ys[first]) / (last - first - 1)
    text = columns[np.ptp(columns, axis=1).argmax()]
    near = [
        row
        for row, own in ((first - 1, first), (last, last - 1))
        if 0 <= row < len(ys) and abs(ys[row] - ys[own]) < 1.3 * pitch
    ]
    spans = (_spans(inked[row], size) for row in near)
    hanging = any(len(own) == 1 and np.abs(own[0] - text).min() < 2 * size for own in spans)
    return bool(hanging and last - first < _SURE_ROWS and np.ptp(text) > _NARROW * size)


def _spans(inked: Mask, size: float) -> Ints:
    """The first and last column of each run of ink between two channels."""
    used = np.flatnonzero(inked)
    breaks = np.flatnonzero(np.diff(used) > _CHANNEL * size)
    return np.stack([used[[0, *breaks + 1]], used[[*breaks, -1]]], axis=1) if len(used) else np.zeros((0, 2), int)


def _cells(inked: Mask, ys: list[float], lines: list[Centreline], size: float) -> Table:
    """None where the columns are those of prose or verse, or one is a margin's dirt or the edge of the next page."""
    columns, table = _spans(inked.max(axis=0), size), Table()
    widths, xs = np.ptp(columns, axis=1) / size, np.concatenate([line.points[:, 0] for line in lines])
    is_list = widths.min() < _NUMBER and columns[1, 0] - columns[0, 1] > _NUMBER * size
    if np.count_nonzero(widths > _NARROW) > 1 or (len(columns) == 2 and not is_list):
        return {}
    for column, (left, right) in enumerate(columns):
        seen = np.count_nonzero((xs >= left) & (xs <= right))
        filled = np.flatnonzero(inked[:, left : right + 1].sum(axis=1) > 0.4 * size)
        if not seen or len(filled) < 0.7 * len(ys) or min(left, inked.shape[1] - right) < size:
            return {}
        if widths[column] > _NARROW and sum(left < line.middle[0] < right for line in lines) < len(filled):
            return {}  # the rows are those of a note beside the text
        for row in filled.tolist():
            start, end = left + np.flatnonzero(inked[row, left : right + 1])[[0, -1]]
            across = np.linspace(start - size / 2, end + size / 2, max((end - start) // 3, 4))
            table[row, column] = Centreline(np.stack([across, np.full(len(across), ys[row])], axis=1), size)
    return table
