"""Gives lines their roles, and groups them into regions in reading order."""

import heapq
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mistara.base.arrays import Floats, Mask
from mistara.lm.text.order import Direction
from mistara.recognizer.document import Role
from mistara.recognizer.layout.gutter_notes import gutter_notes
from mistara.recognizer.layout.seams import Shape
from mistara.recognizer.layout.tables import Table
from mistara.recognizer.maps.centreline import typical_text_scale

_LEVEL = 22  # degrees
_SHORT = 22  # text scales: a word or two
_ASIDE: tuple[Role, ...] = ("catchword", "margin")  # read after the text, in this order


def arrange(shapes: list[Shape], direction: Direction, tables: Sequence[Table] = ()) -> list[tuple[Role, list[Shape]]]:
    """Shapes are in a level view of the page. A table takes its place in the order as one wide line would."""
    cells = {_stand_in(own): own for table in tables if (own := _cells(table, shapes, direction))}
    tabled = {cell.centreline for own in cells.values() for cell in own}
    shapes = [*(shape for shape in shapes if shape.centreline not in tabled), *cells]
    if not shapes:
        return []
    roles = ["main" if shape in cells else role for shape, role in zip(shapes, _roles(shapes, direction), strict=True)]
    flowing = [index for index, role in enumerate(roles) if role not in _ASIDE]
    ordered = [flowing[place] for place in _reading_order([shapes[index] for index in flowing], direction)]
    regions: list[tuple[Role, list[Shape]]] = []
    for index in ordered:
        goes_on = regions and regions[-1][0] == roles[index] and _follows(regions[-1][1][-1], shapes[index])
        if not goes_on or shapes[index] in cells or regions[-1][1][-1].cell:
            regions.append((roles[index], []))
        regions[-1][1].extend(cells.get(shapes[index], [shapes[index]]))
    for role in _ASIDE:
        regions += [(role, note) for note in _notes([s for s, r in zip(shapes, roles, strict=True) if r == role])]
    return regions


def _cells(table: Table, shapes: list[Shape], direction: Direction) -> list[Shape]:
    last = max(column for _, column in table) if direction == "rtl" else 0
    places = {line: (row, abs(last - column)) for (row, column), line in table.items()}
    own = sorted((shape for shape in shapes if shape.centreline in places), key=lambda shape: places[shape.centreline])
    return [replace(shape, cell=places[shape.centreline]) for shape in own]


def _stand_in(cells: list[Shape]) -> Shape:
    points = np.concatenate([cell.centreline.points for cell in cells])
    across = np.linspace((points[:, 0].min(), points[:, 1].mean()), (points[:, 0].max(), points[:, 1].mean()), 9)
    return Shape(replace(cells[0].centreline, points=across), across, across)


def _extents(shapes: list[Shape]) -> tuple[Floats, Floats, Floats]:
    """The left end, right end and height on the page of each line."""
    lefts, rights, ys = np.array(
        [(s.baseline[:, 0].min(), s.baseline[:, 0].max(), s.centreline.points[:, 1].mean()) for s in shapes]
    ).T
    return lefts, rights, ys


def _roles(shapes: list[Shape], direction: Direction) -> list[Role]:
    lefts, rights, ys = _extents(shapes)
    text_scale, widths = typical_text_scale([shape.centreline for shape in shapes]), rights - lefts
    level = np.array([abs(shape.centreline.angle) < _LEVEL and shape.centreline.in_body for shape in shapes])
    if not level.any():
        return ["margin"] * len(shapes)
    long = level & (widths > 0.3 * np.quantile(widths[level], 0.9))
    left, right = lefts[long].min(), rights[long].max()
    inside = level & (rights > left + 2 * text_scale) & (lefts < right - 2 * text_scale)
    inside &= ~gutter_notes([shape.centreline for shape in shapes])
    short = widths < np.minimum(_SHORT * text_scale, 0.3 * (right - left))
    block = inside & ~short if (inside & ~short).any() else level
    top, bottom = ys[block].min(), ys[block].max()
    roles: list[Role] = []
    for index, shape in enumerate(shapes):
        place = ((lefts[index] + rights[index]) / 2 - left) / max(right - left, 1)
        towards_end = place < 0.25 if direction == "rtl" else place > 0.75
        tiny = widths[index] < 9 * text_scale and level[index]
        centred = abs(place - 0.5) < 0.08 and widths[index] < 0.75 * (right - left)
        if short[index] and ys[index] > bottom + 3 * text_scale and towards_end and shape.centreline.in_body:
            roles.append("catchword")
        elif tiny and (ys[index] < top - 3 * text_scale or (ys[index] > bottom + 3 * text_scale and centred)):
            roles.append("page-number")
        elif not inside[index]:
            roles.append("margin")
        elif shape.centreline.text_scale > 1.35 * text_scale or (centred and ys[index] <= top and len(shapes) > 3):
            roles.append("heading")
        else:
            roles.append("main")
    return roles


def _reading_order(shapes: list[Shape], direction: Direction) -> list[int]:
    """A line comes before those below it, and before those of a later column unless a wide line parts the two.

    These are the two rules of Breuel, "High performance document layout analysis" (2003).
    """
    if not shapes:
        return []
    lefts, rights, ys = _extents(shapes)
    starts, ends = (-rights, -lefts) if direction == "rtl" else (lefts, rights)
    slack = typical_text_scale([shape.centreline for shape in shapes])
    overlap = np.minimum.outer(ends, ends) - np.maximum.outer(starts, starts) > slack
    above = ys[:, None] < ys
    before: Mask = overlap & above
    earlier = ~overlap & (starts[:, None] < starts)
    # Counts of lines c that overlap both a and b, and lie between them.
    between = (overlap & above).astype(np.float32) @ (overlap & above).astype(np.float32)
    alone = overlap.sum(axis=1) == 1
    beside = np.abs(ys[:, None] - ys) < 4 * slack
    has_company = (earlier & beside).any(axis=1) | (earlier & beside).any(axis=0)
    # Two short lines in a row at opposite ends, such as a date and a greeting, are no columns.
    columns = (overlap & has_company).sum(axis=1) >= 2
    columns &= (overlap & has_company & (np.abs(ys[:, None] - ys) < 25 * slack)).any(axis=1)
    before |= earlier & (between + between.T == 0) & (beside | (columns[:, None] & columns)) & ~(alone & ~beside)
    waiting = before.sum(axis=0)
    ready = [(ys[index], int(index)) for index in np.flatnonzero(waiting == 0)]
    heapq.heapify(ready)
    order: list[int] = []
    left_over = set(range(len(shapes)))
    while left_over:
        index = heapq.heappop(ready)[1] if ready else min(left_over, key=lambda index: ys[index])  # breaks a ring
        if index not in left_over:
            continue
        left_over.remove(index)
        order.append(index)
        waiting -= before[index]
        for freed in np.flatnonzero(before[index] & (waiting == 0)):
            heapq.heappush(ready, (ys[freed], int(freed)))
    return order


def _follows(one: Shape, other: Shape) -> bool:
    """Whether `other` is the next line of the same block."""
    drop = other.centreline.points[:, 1].mean() - one.centreline.points[:, 1].mean()
    return bool(-3 * one.centreline.text_scale < drop < 30 * one.centreline.text_scale)


def _notes(shapes: list[Shape]) -> list[list[Shape]]:
    """Groups of parallel neighbours, from the top of the page, each from its own first line."""
    groups: list[list[Shape]] = []
    for shape in shapes:
        near = [group for group in groups if any(_neighbours(shape, other) for other in group)]
        groups = [group for group in groups if not any(group is each for each in near)]
        groups.append([shape, *(member for group in near for member in group)])
    for group in groups:
        across, down = sum((shape.centreline.points[-1] - shape.centreline.points[0] for shape in group), np.zeros(2))
        normal = np.array([-down, across])
        group.sort(key=lambda shape: float(shape.centreline.points.mean(axis=0) @ normal))
    return sorted(groups, key=lambda group: min(shape.outline[:, 1].min() for shape in group))


def _neighbours(one: Shape, other: Shape) -> bool:
    if abs((one.centreline.angle - other.centreline.angle + 180) % 360 - 180) > 20:
        return False
    shorter, longer = sorted((one.centreline.points, other.centreline.points), key=len)
    return bool(np.linalg.norm(longer - shorter[len(shorter) // 2], axis=1).min() < 12 * one.centreline.text_scale)
