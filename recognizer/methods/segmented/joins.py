"""Cuts cursive writing at its joins: the level stretches of the skeleton between two letters."""

import numpy as np

from mistara.base.arrays import Grey, Ints
from mistara.base.compiled import kernel

_BAND = (-7, 11)  # rows from the middle of the line, in which letters join
_THICKEST = 1.5  # pen widths


@kernel
def skeleton(ink: Grey) -> Grey:
    """Thinning after Zhang and Suen (1984). Ink is 1 and paper 0."""
    rows, columns = ink.shape
    thin = np.zeros((rows + 2, columns + 2), np.uint8)
    thin[1:-1, 1:-1] = ink
    ys, xs = np.nonzero(thin)
    doomed = np.empty(len(ys), np.int64)
    down, across = (-1, -1, 0, 1, 1, 1, 0, -1), (0, 1, 1, 1, 0, -1, -1, -1)
    turn, idle = 0, 0
    while idle < 2:
        count = 0
        for i in range(len(ys)):
            y, x = ys[i], xs[i]
            if not thin[y, x]:
                continue
            neighbours, rises, last = 0, 0, thin[y - 1, x - 1]
            for k in range(8):
                here = thin[y + down[k], x + across[k]]
                neighbours, rises, last = neighbours + int(here), rises + int(here > last), here
            north, east, south, west = thin[y - 1, x], thin[y, x + 1], thin[y + 1, x], thin[y, x - 1]
            inner = north & west & (east | south) if turn else east & south & (north | west)
            if 2 <= neighbours <= 6 and rises == 1 and not inner:
                doomed[count] = i
                count += 1
        for i in doomed[:count]:
            thin[ys[i], xs[i]] = 0
        turn, idle = 1 - turn, 0 if count else idle + 1
    return thin[1:-1, 1:-1].copy()


@kernel
def cut_joins(bodies: Ints, bones: Grey, pen: float) -> Grey:
    """The ink of numbered bodies, less a slit through each join. `bones` is its skeleton, and `pen` its thickness."""
    rows, columns = bodies.shape
    kept = (bodies > 0).astype(np.uint8)
    tops, bottoms, owners = np.zeros(columns, np.int64), np.zeros(columns, np.int64), np.zeros(columns + 1, np.int64)
    for x in range(2, columns - 2):
        for y in range(min(rows // 2 + _BAND[1], rows - 2), max(rows // 2 + _BAND[0], 1), -1):
            if not (bones[y, x] and bodies[y, x]):
                continue
            top, bottom = y, y + 1
            while top > 0 and bodies[top - 1, x]:
                top -= 1
            while bottom < rows and bodies[bottom, x]:
                bottom += 1
            passes = bones[y - 1 : y + 2, x - 1].any() and bones[y - 1 : y + 2, x + 1].any()
            if passes and bottom - top <= _THICKEST * pen + 1 and not _closed_above(bodies, top, x, pen):
                tops[x], bottoms[x], owners[x] = top, bottom, bodies[y, x]
                break
    start = 0
    for x in range(1, columns + 1):
        if owners[x] == owners[start] and (x == columns or abs(tops[x] - tops[x - 1]) <= 2):
            continue
        if owners[start]:
            # The upper edge of a join sags between two letters.
            best = (start + x - 1) // 2
            for each in range(start, x):
                if tops[each] - 0.3 * abs(each - (start + x - 1) / 2) > tops[best] - 0.3 * abs(
                    best - (start + x - 1) / 2
                ):
                    best = each
            kept[tops[best] : bottoms[best], best] = 0
        start = x
    return kept


@kernel
def _closed_above(bodies: Ints, top: int, x: int, pen: float) -> bool:
    """Whether the same body lies just above a stroke, as it does inside a loop."""
    return bool((bodies[max(top - int(1.5 * pen) - 1, 0) : top, x] == bodies[top, x]).any())
