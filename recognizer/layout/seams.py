"""Carves a seam above and below a line, round its own ink and past its neighbours'."""

from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import loop
from mistara.recognizer.maps.centreline import Centreline

# All in text scales.
_REACH = 7.5  # the farthest that a seam strays from the centre
_REST = 3.4  # where it runs if no ink says otherwise
_NEAREST = 1.5
_OVERRUN = 5.0  # how far past the ends of the centreline the line's own letters may go
_PADDING = 0.7
_LONGEST = 30000  # columns that OpenCV remaps at once


@dataclass(frozen=True, slots=True, eq=False)
class Shape:
    centreline: Centreline
    outline: Floats
    baseline: Floats
    carved: bool = True
    cell: tuple[int, int] | None = None
    """Its row and column in a table, in reading order."""


def band(centreline: Centreline) -> Shape | None:
    """For a line too faint to have ink of its own. None unless the map is sure that it is a line."""
    if centreline.certainty < 0.85 or centreline.length < 12 * centreline.text_scale:
        return None
    centres, downs = (values[:: round(3 * centreline.text_scale)] for values in centreline.walk(centreline.text_scale))
    outline = np.concatenate(
        [centres - _REST * centreline.text_scale * downs, (centres + _REST * centreline.text_scale * downs)[::-1]]
    )
    return Shape(centreline, outline, centres + centreline.text_scale * downs, carved=False)


def carve(owners: Floats, number: int, centreline: Centreline) -> Shape | None:
    """The outline of line `number`, or None if no ink lies along its centreline."""
    text_scale, reach = centreline.text_scale, max(round(_REACH * centreline.text_scale), 3)
    overrun = round(_OVERRUN * text_scale)
    centres, downs = centreline.walk(overrun)
    grid = np.multiply.outer(np.arange(-reach, reach + 1, dtype=np.float32), downs.ravel())
    grid += centres.ravel()
    parts = (grid.reshape(len(grid), -1, 2)[:, start : start + _LONGEST] for start in range(0, len(centres), _LONGEST))
    strip = cv2.hconcat([cv2.remap(owners, part, None, cv2.INTER_NEAREST) for part in parts])
    own = np.floor(strip) == number
    core = own[reach - round(3 * text_scale) : reach + round(3 * text_scale) + 1].any(axis=0)
    sure = (strip == number).any(axis=0)
    core[: overrun // 2] &= sure[: overrun // 2]
    core[len(core) - overrun // 2 :] &= sure[len(core) - overrun // 2 :]
    used = np.flatnonzero(core)
    if not len(used) or np.count_nonzero(own) < 0.5 * text_scale**2:
        return None
    inside = used[(used >= overrun - text_scale) & (used < len(core) - overrun + text_scale)]
    if not len(inside):
        return None
    # Past the centreline's ends, the line goes on only as far as its ink does without a break.
    breaks = np.flatnonzero(np.diff(used) > 1.2 * text_scale)
    first = max([used[0], *(start for start in used[breaks + 1] if start <= inside[0])])
    last = min([used[-1], *(end for end in used[breaks] if end >= inside[-1])])
    span = slice(max(first - round(_PADDING * text_scale), 0), last + round(_PADDING * text_scale) + 1)
    columns, centres, downs = cv2.transpose(strip[:, span]), centres[span], downs[span]
    sides = []
    for way, half in ((-1, cv2.flip(columns[:, : reach + 1], 1)), (1, columns[:, reach:].copy())):
        depths = _seam(half, number, text_scale)
        seam = (centres + way * depths[:, None] * downs).astype(np.float32)
        sides.append(cv2.approxPolyDP(seam, max(0.12 * text_scale, 0.5), False).reshape(-1, 2)[::-way])
    baseline = (
        centres + _baseline_depth(own[:, span].sum(axis=1, dtype=np.float32), reach, text_scale) * downs
    ).astype(np.float32)
    return Shape(centreline, np.concatenate(sides), cv2.approxPolyDP(baseline, 0.25 * text_scale, False).reshape(-1, 2))


def _baseline_depth(profile: Floats, centre: int, text_scale: float) -> float:
    """Letters stand where the ink thins out fastest below the centre."""
    calm = cv2.GaussianBlur(profile[None], (0, 0), 0.3 * text_scale)[0]
    return float(np.diff(calm[centre : centre + round(2.5 * text_scale) + 2]).argmin())


def _seam(columns: Floats, number: int, text_scale: float) -> Ints:
    """For each column, read outwards from the centre, the last row that the line keeps."""
    seam, rows = np.empty(len(columns), np.int64), np.arange(columns.shape[1])
    straying = 0.05 * np.abs(rows / text_scale - _REST)
    nearest, clearance = min(int(_NEAREST * text_scale), len(rows) - 1), max(int(0.35 * text_scale), 1)
    _cheapest(
        columns, number, nearest, clearance, straying, np.zeros(len(rows)), np.empty_like(columns, np.int16), seam
    )
    return seam


@loop
def _cheapest(
    columns: Floats,
    number: int,
    nearest: int,
    clearance: int,
    straying: Floats,
    costs: Floats,
    sources: Ints,
    seam: Ints,
) -> None:
    width, depth = columns.shape
    for x in range(width):
        for row in range(depth):
            sources[x, row] = row
        for row in range(1, depth):  # each row that the seam climbs has a price
            if costs[row - 1] + 0.1 < costs[row]:
                costs[row], sources[x, row] = costs[row - 1] + 0.1, sources[x, row - 1]
        for row in range(depth - 2, -1, -1):
            if costs[row + 1] + 0.1 < costs[row]:
                costs[row], sources[x, row] = costs[row + 1] + 0.1, sources[x, row + 1]
        enclosed, since_own = 0.0, depth
        for row in range(depth):
            owner = columns[x, row]
            since_own += 1
            if owner > 0:
                weight = 1.0 if owner == int(owner) else 0.2
                enclosed += -weight if int(owner) == number else 0.7 * weight
                since_own = 0 if int(owner) == number else since_own
            elif owner < 0:
                enclosed += 0.1
            costs[row] += enclosed + straying[row] + 1.0 * (owner > 0) + 0.15 * (since_own <= clearance)
            costs[row] += 1e4 * (row < nearest)
    row = 0
    for other in range(depth):
        row = other if costs[other] < costs[row] else row
    for x in range(width - 1, -1, -1):
        seam[x], row = row, sources[x, row]
