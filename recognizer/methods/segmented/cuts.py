"""Two ways to cut touching letters apart.

Cursive writing is slit at its joins, the level stretches of the skeleton between two letters. Bent cuts are the
cheapest paths through a multi-stage graph whose stages are the rows.
"""

import numpy as np

from mistara.base.arrays import Floats, Grey, Ints
from mistara.base.compiled import kernel

_BAND = (-7, 11)  # rows from the middle of the line, in which letters join
_THICKEST = 1.5  # pen widths
_SWAY = 3  # columns to each side of where a path is anchored
_STEP_COST, _SWAY_COST, _PROFILE_COST = 0.08, 0.012, 0.08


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
            best, middle = (start + x - 1) // 2, (start + x - 1) / 2
            for each in range(start, x):
                if tops[each] - 0.3 * abs(each - middle) > tops[best] - 0.3 * abs(best - middle):
                    best = each
            kept[tops[best] : bottoms[best], best] = 0
        start = x
    return kept


@kernel
def _closed_above(bodies: Ints, top: int, x: int, pen: float) -> bool:
    """Whether the same body lies just above a stroke, as it does inside a loop."""
    return bool((bodies[max(top - int(1.5 * pen) - 1, 0) : top, x] == bodies[top, x]).any())


@kernel
def cheapest_path(ink: Floats, anchor: int, path: Ints) -> float:
    """Fills `path` with a column for each row, near `anchor`, and gives the ink that it crosses."""
    rows, columns = ink.shape
    states = 2 * _SWAY + 1
    costs, moves = np.zeros((rows + 1, states)), np.zeros((rows, states), np.int64)
    for y in range(rows):
        for state in range(states):
            x = anchor + state - _SWAY
            best, source = costs[y, state], state
            for other in (state - 1, state + 1):
                if 0 <= other < states and 0 <= x + other - state < columns:
                    # A step aside pays for the corner that it cuts, or it would slip through thin strokes.
                    cost = costs[y, other] + _STEP_COST + 0.5 * ink[y, x + other - state]
                    if cost < best:
                        best, source = cost, other
            crossed = ink[y, x] if 0 <= x < columns else 1e3
            costs[y + 1, state], moves[y, state] = best + crossed + _SWAY_COST * abs(state - _SWAY), source
    state = int(np.argmin(costs[rows]))
    total = costs[rows, state]
    for y in range(rows - 1, -1, -1):
        path[y], state = anchor + state - _SWAY, moves[y, state]
    return float(total)


@kernel
def cut_bent(line: Floats, bodies: Ints, boxes: Ints, narrowest: int, thin: float, widest: int) -> Ints:
    """Numbers the parts of the bodies, whose boxes are left, top, width and height.

    A body is cut wherever a path crosses less ink than `thin` and than its neighbours do, and then wherever a part is
    wider than `widest`.
    """
    parts, count = np.zeros(bodies.shape, np.int32), 0
    for body in range(1, len(boxes)):
        left, top, width, height = boxes[body, 0], boxes[body, 1], boxes[body, 2], boxes[body, 3]
        own = bodies[top : top + height, left : left + width] == body
        paths, chosen = np.zeros((width, height), np.int64), np.zeros(width, np.bool_)
        if width >= 2 * narrowest and (thin > 0 or width > widest):
            ink, costs = line[top : top + height, left : left + width] * own, np.full(width, np.inf)
            for x in range(narrowest - 1, width - narrowest + 1):
                costs[x] = cheapest_path(ink, x, paths[x]) + _PROFILE_COST * ink[:, max(x - 1, 0) : x + 2].sum()
            _choose(costs, chosen, narrowest, thin, widest)
        cuts = np.flatnonzero(chosen)
        for y in range(height):
            for x in range(width):
                if own[y, x]:
                    number = count + 1
                    for cut in cuts:
                        number += paths[cut, y] < x
                    parts[top + y, left + x] = number
        count += len(cuts) + 1
    return parts


@kernel
def _choose(costs: Floats, chosen: Ints, narrowest: int, thin: float, widest: int) -> None:
    width, order = len(costs), np.argsort(costs, kind="mergesort")
    for forced in (False, True):
        for x in order:
            if costs[x] == np.inf:
                break
            before, after = x, x
            while before >= 0 and not chosen[before]:
                before -= 1
            while after < width and not chosen[after]:
                after += 1
            if min(x - before, after - x) < narrowest:
                continue
            hollow = costs[x] < thin and costs[x] <= min(costs[x - 1], costs[x + 1])
            chosen[x] = after - before - 1 > widest if forced else hollow
