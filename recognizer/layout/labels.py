"""Joins to its line what hangs beside it: the number of an item or a verse, a speaker's name, a headword."""

import numpy as np

from mistara.recognizer.layout.gutter_notes import extents
from mistara.recognizer.layout.link import merged
from mistara.recognizer.maps.centreline import Centreline, typical_text_scale

# All in text scales.
_LONGEST, _FARTHEST, _OUT_OF_LINE, _ROWS_NEAR = 36, 75, 1.1, 25
_SAME_SIZE, _LEVEL = 0.22, 0.75  # the logarithm of a ratio, and the share of a column's short lines
_ENDS = np.s_[:12], np.s_[-12:]  # of a line's points


def with_labels(lines: list[Centreline]) -> list[Centreline]:
    """A label is short, of its line's size and level with it, and so are the others over and under it.

    Notes keep a size and a spacing of their own, and the short line of a column has long ones next to it.
    """
    if len(lines) < 3:
        return lines
    size = typical_text_scale(lines)
    lefts, rights, ys = extents(lines) / size
    starts, ends = (np.array([line.points[:, 1][part].mean() for line in lines]) / size for part in _ENDS)
    sizes, lengths = np.log([line.text_scale for line in lines]), rights - lefts
    level = np.array([line.in_body and abs(line.angle) < (8 if line.length > 15 * size else 30) for line in lines])
    gaps, steps = lefts - rights[:, None], np.abs(starts - ends[:, None])  # from each row's line to one on its right
    gaps = np.where((gaps > -1) & (steps < 3), gaps, np.inf)
    gaps, steps = np.minimum(gaps, gaps.T), np.where(gaps < gaps.T, steps, steps.T)
    own, hosts = np.arange(len(lines)), gaps.argmin(axis=1)
    short, gap = lengths < _LONGEST, gaps[own, hosts]
    fits = short & level & level[hosts] & (gap < _FARTHEST) & (steps[own, hosts] < _OUT_OF_LINE)
    fits &= np.abs(sizes - sizes[hosts]) < _SAME_SIZE
    column = np.minimum.outer(rights, rights) - np.maximum.outer(lefts, lefts) > 0
    beside = column & ~column[hosts]  # over or under the label, and not its line
    fits &= ~(beside & ~short & (np.abs(ys - ys[:, None]) < _ROWS_NEAR)).any(axis=1)
    fellows = beside & short & np.isfinite(gap)
    fits &= (fellows & fits).sum(axis=1) >= np.maximum(_LEVEL * fellows.sum(axis=1), 2)
    rows = [[number] for number in own]
    for label in np.flatnonzero(fits):
        if (row := rows[label]) is not (host := rows[hosts[label]]):
            host += row
            rows = [host if each is row else each for each in rows]
    return [merged([lines[n] for n in sorted(row, key=lefts.__getitem__)]) for row in {id(r): r for r in rows}.values()]
