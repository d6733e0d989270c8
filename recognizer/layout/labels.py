"""Joins to its line what hangs beside it: the number of an item or a verse, a speaker's name, a headword."""

from dataclasses import replace

import numpy as np

from mistara.base.arrays import Grey
from mistara.recognizer.layout.gutter_notes import extents
from mistara.recognizer.layout.link import merged
from mistara.recognizer.maps.centreline import Centreline, covered, typical_text_scale

# All in text scales.
_LONGEST, _FARTHEST, _OUT_OF_LINE, _ROWS_NEAR = 36, 75, 1.1, 25
_SAME_SIZE, _LEVEL = 0.3, 0.75  # the logarithm of a ratio, and the share of a column's short lines
_DIGITS, _DIGIT_GAP = 5, 16  # the length of a number whose size the map cannot tell, and how far it may stand
_STRAY_INK, _STRAY_SHARE = 2.5, 0.25  # the first in square text scales, as of a letter or two
_ENDS = np.s_[:12], np.s_[-12:]  # of a line's points


def with_labels(lines: list[Centreline], ink: Grey) -> list[Centreline]:
    """A label is short, of its line's size and level with it, and so are the others over and under it.

    Notes keep a size and a spacing of their own, or stand among signs too small to be lines. The short line of a column
    has long ones next to it.
    """
    if len(lines) < 3:
        return lines
    size = typical_text_scale(lines)
    lines = _with_lone_digits(lines, ink, size)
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
    fits &= (np.abs(sizes - sizes[hosts]) < _SAME_SIZE) | (lengths < _DIGITS)
    column = np.minimum.outer(rights, rights) - np.maximum.outer(lefts, lefts) > 0
    beside = column & ~column[hosts]  # over or under the label, and not its line
    fits &= ~(beside & ~short & (np.abs(ys - ys[:, None]) < _ROWS_NEAR)).any(axis=1)
    if fits.any():
        stray = ink & ~covered(lines, ink.shape, 4)
        fits[fits] = [not _among_signs(lines[label], stray, ink, size) for label in np.flatnonzero(fits)]
    fellows = beside & short & np.isfinite(gap)
    fits &= (fellows & fits).sum(axis=1) >= np.maximum(_LEVEL * fellows.sum(axis=1), 2)
    rows = [[number] for number in own]
    for label in np.flatnonzero(fits):
        if (row := rows[label]) is not (host := rows[hosts[label]]):
            host += row
            rows = [host if each is row else each for each in rows]
    return [merged([lines[n] for n in sorted(row, key=lefts.__getitem__)]) for row in {id(r): r for r in rows}.values()]


def _among_signs(label: Centreline, stray: Grey, ink: Grey, size: float) -> bool:
    """Whether much of the ink over and under it is in no line. One label that the map missed is not much."""
    reach = np.array([3, 2 * _ROWS_NEAR]) * size
    left, top = (label.points.min(axis=0) - reach).astype(int).clip(0)
    right, bottom = (label.points.max(axis=0) + reach).astype(int)
    loose, whole = (np.count_nonzero(each[top:bottom, left:right]) for each in (stray, ink))
    return bool(loose > max(_STRAY_INK * size**2, _STRAY_SHARE * whole))


def _with_lone_digits(lines: list[Centreline], ink: Grey, size: float) -> list[Centreline]:
    """The map misses a single digit. It is a mark beyond a line's end, with paper over and under it, among labels."""
    lefts, rights, ys = extents(lines)
    grown, digits = list(lines), dict[int, Centreline]()
    for number, line in enumerate(lines):
        for end, way in ((0, -1), (-1, 1)) if line.in_body and abs(line.angle) < 8 else ():
            x, y = line.points[end]
            xs = np.arange(3 * size, _DIGIT_GAP * size).astype(int) * way + round(x)
            xs, top = xs[(xs >= 0) & (xs < ink.shape[1])], round(y - 3.5 * size)
            rows, columns = np.nonzero(ink[max(top, 0) : round(y + 3.5 * size), xs])
            if len(rows) < 0.7 * size**2 or np.ptp(columns) > _DIGITS * size or not 1.5 < np.ptp(rows) / size < 4.5:
                continue
            middle, drops = xs[columns].mean(), np.abs(ys - y) / size
            reaching = (lefts - 2 * size < middle) & (rights + 2 * size > middle)
            ending = np.abs((rights if end else lefts) - middle) < _DIGITS * size
            level = abs(max(top, 0) + rows.mean() - y) < _OUT_OF_LINE * size and columns.max() < len(xs) - 1
            if level and not (reaching & (drops < 3.5)).any() and np.sum(ending & (drops < 3 * _ROWS_NEAR)) > 1:
                digits[number] = replace(
                    line, points=np.linspace((xs[columns].min() - 1, y), (xs[columns].max() + 1, y), 3)
                )
                grown[number] = merged([digits[number], grown[number]][::-way])
    stray = ink & ~covered(grown, ink.shape, 4) if digits else ink
    return [
        line if n not in digits or _among_signs(digits[n], stray, ink, size) else grown[n]
        for n, line in enumerate(lines)
    ]
