"""Two ways to cut touching letters apart.

Cursive writing is slit at its joins, the level stretches of the skeleton between two letters. Bent cuts are the
cheapest paths through a multi-stage graph whose stages are the rows.
"""

import numpy as np

from mistara.base.arrays import Floats, Grey, Ints, Mask
from mistara.base.compiled import leaf, loop

_BAND = (-7, 11)  # rows from the middle of the line, in which letters join
_THICKEST = 1.5  # pen widths
_SWAY = 3  # columns to each side of where a path is anchored
_STEP_COST, _SWAY_COST, _PROFILE_COST = 0.08, 0.012, 0.08


def skeleton(ink: Grey) -> Grey:
    """Thinning after Zhang and Suen (1984). Ink is 1 and paper 0."""
    thin = np.pad(ink.astype(np.uint8), 1)
    ys, xs = np.divmod(np.flatnonzero(thin > 0), thin.shape[1])
    _thin(thin, ys, xs, np.empty_like(ys))
    return thin[1:-1, 1:-1].copy()


@loop
def _thin(thin: Grey, ys: Ints, xs: Ints, doomed: Ints) -> None:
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
        for i in range(count):
            thin[ys[doomed[i]], xs[doomed[i]]] = 0
        turn, idle = 1 - turn, 0 if count else idle + 1


def cut_joins(bodies: Ints, bones: Grey, pen: float) -> Grey:
    """The ink of numbered bodies, less a slit through each join. `bones` is its skeleton, and `pen` its thickness."""
    kept = (bodies > 0).view(np.uint8)
    _slit(bodies, bones, pen, kept, *np.zeros((3, bodies.shape[1] + 1), int))
    return kept


@loop
def _slit(bodies: Ints, bones: Grey, pen: float, kept: Grey, tops: Ints, bottoms: Ints, owners: Ints) -> None:
    rows, columns = bodies.shape
    for x in range(2, columns - 2):
        for y in range(min(rows // 2 + _BAND[1], rows - 2), max(rows // 2 + _BAND[0], 1), -1):
            if not (bones[y, x] and bodies[y, x]):
                continue
            top, bottom = y, y + 1
            while top > 0 and bodies[top - 1, x]:
                top -= 1
            while bottom < rows and bodies[bottom, x]:
                bottom += 1
            passes = _holds(bones, y - 1, y + 2, x - 1, 1) and _holds(bones, y - 1, y + 2, x + 1, 1)
            in_loop = _holds(bodies, max(top - int(1.5 * pen) - 1, 0), top, x, bodies[top, x])
            if passes and bottom - top <= _THICKEST * pen + 1 and not in_loop:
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
            for y in range(tops[best], bottoms[best]):
                kept[y, best] = 0
        start = x


@leaf
def _holds(image: Ints, top: int, bottom: int, x: int, value: int) -> bool:
    while top < bottom and image[top, x] != value:
        top += 1
    return top < bottom


@loop
def _cheapest_paths(ink: Floats, margin: int, paths: Ints, totals: Floats, costs: Floats, moves: Ints) -> None:
    """For each anchor but those in the margins: a column near it for each row, and the price of the ink there."""
    (rows, columns), states = ink.shape, costs.shape[1]
    for anchor in range(margin - 1, columns - margin + 1):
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
        state, profile = 0, np.float32(0)
        for other in range(states):
            state = other if costs[rows, other] < costs[rows, state] else state
        for y in range(rows):
            for x in range(anchor - 1, min(anchor + 2, columns)):
                profile += ink[y, x]
        totals[anchor] = costs[rows, state] + _PROFILE_COST * profile
        for y in range(rows - 1, -1, -1):
            paths[anchor, y], state = anchor + state - _SWAY, moves[y, state]


def cut_bent(line: Floats, bodies: Ints, boxes: Ints, narrowest: int, thin: float, widest: int) -> Ints:
    """Numbers the parts of the bodies, whose boxes are left, top, width and height.

    A body is cut wherever a path crosses less ink than `thin` and than its neighbours do, and then wherever a part is
    wider than `widest`.
    """
    parts, count = np.zeros(bodies.shape, np.int32), 0
    room = np.zeros((len(line) + 1, 2 * _SWAY + 1)), np.zeros((len(line), 2 * _SWAY + 1), int)
    for body, (left, top, width, height) in enumerate(boxes[1:, :4].tolist(), 1):
        box, numbers = np.s_[top : top + height, left : left + width], np.array(count + 1)
        own, chosen = bodies[box] == body, np.zeros(width, bool)
        if width >= 2 * narrowest and (thin > 0 or width > widest):
            paths, costs = np.zeros((width, height), int), np.full(width, np.inf)
            _cheapest_paths(line[box] * own, narrowest, paths, costs, *room)
            _choose(costs, np.argsort(costs, kind="stable"), chosen, narrowest, thin, widest)
            numbers = numbers + (paths[chosen][..., None] < np.arange(width)).sum(axis=0)
        np.copyto(parts[box], numbers, where=own)
        count += int(np.count_nonzero(chosen)) + 1
    return parts


@loop
def _choose(costs: Floats, order: Ints, chosen: Mask, narrowest: int, thin: float, widest: int) -> None:
    width = len(costs)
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
