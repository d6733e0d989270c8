"""Cuts touching letters apart along bent paths, by a search of the multi-stage graph whose stages are the rows."""

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import kernel

_SWAY = 3  # columns to each side of where a path is anchored
_STEP_COST, _SWAY_COST, _PROFILE_COST = 0.08, 0.012, 0.08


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
