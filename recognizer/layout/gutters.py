"""Tells a gutter from a hole in a line, and the gutter of verse from that between columns."""

from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats
from mistara.recognizer.layout.course import Course

# All in spreads.
SHORT = 20
CHANNEL = 45  # how far above and below a gap to look
NARROWEST, WIDEST = 4.5, 45
_LONGEST_HALF_VERSE = 95


@dataclass(frozen=True, slots=True, eq=False)
class Gap:
    """Between two parts that may be one line."""

    left: int
    right: int
    width: float
    step: float
    """How far the parts are out of line."""
    middle: Floats
    bridged: bool
    """The map of centres saw one line here."""


def met(drawn: Floats, start: Floats, way: Floats, distance: float) -> Floats:
    """The number of the course at each step of a ray, or 0."""
    xs, ys = (start + np.arange(int(distance))[:, None] * way).round().astype(int).T
    inside = (xs >= 0) & (xs < drawn.shape[1]) & (ys >= 0) & (ys < drawn.shape[0])
    return np.where(inside, drawn[ys * inside, xs * inside], 0)


def is_gutter(gap: Gap, courses: list[Course], drawn: Floats) -> bool:
    """Whether the gap is part of a clear channel between two blocks, or between a block and a note."""
    left, right = courses[gap.left], courses[gap.right]
    longer = left if left.length > right.length else right
    along = longer.tangent(-1 if longer is left else 0)
    unit, ways = longer.spread * along, (along[::-1] * (-1, 1), along[::-1] * (1, -1))
    own, clear = (0, gap.left + 1, gap.right + 1), []
    for way in ways:
        rays = np.stack([met(drawn, gap.middle + aside * unit, way, CHANNEL * longer.spread) for aside in (-1, 0, 1)])
        crossing = np.flatnonzero(~np.isin(rays, own).all(axis=0))
        clear.append(crossing[0] - 2 * longer.spread if len(crossing) else rays.shape[1])
    if sum(clear) < 14 * longer.spread or gap.width < 2:
        return False

    def lines_at(offset: float) -> int:
        rays = (met(drawn, gap.middle + offset * unit, way, reach) for way, reach in zip(ways, clear, strict=True))
        return len({number for ray in rays for number in ray.tolist()}.difference(own))

    beside = [max(lines_at(side * (gap.width / 2 + depth)) for depth in (3, 9, 16)) for side in (-1, 1)]
    side = -1 if longer is left else 1
    straight_edge = lines_at(side * (gap.width / 2 + 3)) >= 4 and lines_at(side * (gap.width / 2 - 4)) <= 1
    is_note = straight_edge and gap.width > NARROWEST and min(left.length, right.length) < SHORT * longer.spread
    return min(beside) >= 2 + gap.bridged or (is_note and not gap.bridged)


def in_channel(gap: Gap, gutters: list[Gap], spread: float) -> bool:
    """Whether the rows above and below have a gutter here, so that only a sign or a blot hides this one's."""
    offsets = np.array([(other.middle - gap.middle) / spread for other in gutters]).reshape(-1, 2)
    rows = offsets[(np.abs(offsets[:, 0]) < gap.width / 2 + 4) & (np.abs(offsets[:, 1]) < 2 * CHANNEL), 1]
    return len(rows) >= 4 and rows.min() < 14 and rows.max() > -14


def is_verse(gap: Gap, gutters: list[Gap], courses: list[Course]) -> bool:
    """Verse has short halves of one length, paired and level. Prose columns have paragraphs that end early."""
    spread = courses[gap.left].spread
    group = [other for other in gutters if abs(other.middle[0] - gap.middle[0]) < 10 * spread]
    halves = np.array([(courses[other.left].length, courses[other.right].length) for other in group])
    usual, bridged = float(np.median(halves)), np.mean([other.bridged for other in group]) > 0.5
    if np.mean([other.step < 1.5 for other in group]) < 0.8 or (gap.width > WIDEST and not gap.bridged):
        return False
    top, bottom = min(other.middle[1] for other in group), max(other.middle[1] for other in group)
    beside = [
        course
        for course in courses
        if top - 2 * spread < course.points[:, 1].mean() < bottom + 2 * spread
        and abs(course.points[:, 0].mean() - gap.middle[0]) < usual + gap.width * spread / 2
        and course.length > 4 * spread
        and abs(course.points[:, 0].mean() - gap.middle[0]) > gap.width * spread / 2
        and not course.points[0, 0] < gap.middle[0] < course.points[-1, 0]
    ]
    if sum(course.length < 0.65 * usual for course in beside) > max(0.04 * len(beside), 1):
        return False
    if bridged:
        return usual < 1.1 * _LONGEST_HALF_VERSE * spread
    even = np.count_nonzero(np.abs(halves / usual - 1) < 0.35) >= max(0.94 * len(beside), 2)
    return bool(even and usual < _LONGEST_HALF_VERSE * spread)
