"""Joins the parts of a line across holes and between the halves of a verse, but not across columns."""

from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.layout.course import Course, paint

# All in spreads.
_PITCH = 8
_SHORT = 20
_LONGEST_HOLE_IN_MARGIN = 3
_WIDEST_GUTTER = 45
_LONGEST_HALF_VERSE = 105
_CHANNEL = 45  # how far above and below a gap to look for a gutter


@dataclass(frozen=True, slots=True)
class _Gap:
    left: int
    right: int
    width: float
    middle: Floats


def link(courses: list[Course], shape: tuple[int, ...], config: LayoutConfig) -> list[Course]:
    drawn = paint(courses, shape)
    gaps = _gaps(courses)
    gutters = [gap for gap in gaps if _is_gutter(gap, courses, drawn)]
    joined = [
        gap for gap in gaps if not any(gap is gutter for gutter in gutters) and _is_hole(gap, courses, drawn, config)
    ]
    for gap in gutters:
        if gap.width < _WIDEST_GUTTER and config.gutters != "columns":
            if config.gutters == "verse" or _is_verse(gap, gutters, courses):
                joined.append(gap)
    following = {gap.left: gap.right for gap in joined}
    lines = []
    for index in sorted(set(range(len(courses))) - set(following.values())):
        parts = [courses[index]]
        while index in following:
            index = following[index]
            parts.append(courses[index])
        lines.append(_merged(parts))
    return lines


def _gaps(courses: list[Course]) -> list[_Gap]:
    """Pairs of which each is the other's nearest continuation. Leading strictly onwards, they form no ring."""
    if len(courses) < 2:
        return []
    starts, ends = (np.array([course.points[end] for course in courses]) for end in (0, -1))
    into, out = (np.array([course.tangent(end) for course in courses]) for end in (0, -1))
    spreads, lengths = np.array([(course.spread, course.length) for course in courses]).T
    trust = np.minimum(lengths / spreads, 15)[:, None]  # a short part knows little of its own direction
    gaps = []
    for left, course in enumerate(courses):
        way = out[left] * trust[left] + into * trust
        way /= np.maximum(np.linalg.norm(way, axis=1, keepdims=True), 1e-6)
        offsets = (starts - ends[left]) / np.maximum(spreads, course.spread)[:, None]
        ahead, aside = (offsets * way).sum(axis=1), np.abs(offsets[:, 0] * way[:, 1] - offsets[:, 1] * way[:, 0])
        onwards = ((ends - ends[left]) @ out[left] > 0) & ((starts - starts[left]) @ out[left] > 0)
        fits = onwards & (ahead > -4) & (aside < np.minimum(2.6 + 0.06 * ahead, 3.6)) & (into @ out[left] > 0.88)
        fits &= np.abs(np.log(spreads / course.spread)) < 0.5
        for right in np.flatnonzero(fits):
            cost = abs(ahead[right]) + 2 * aside[right]
            gaps.append((cost, _Gap(left, int(right), float(ahead[right]), (ends[left] + starts[right]) / 2)))
    chosen: list[_Gap] = []
    lefts, rights = set(), set()
    for _, gap in sorted(gaps, key=lambda pair: pair[0]):
        if gap.left not in lefts and gap.right not in rights:
            chosen.append(gap)
        lefts.add(gap.left)
        rights.add(gap.right)
    return chosen


def _met(drawn: Floats, start: Floats, way: Floats, distance: float) -> Floats:
    """The number of the course at each step of a ray, or 0."""
    xs, ys = (start + np.arange(int(distance))[:, None] * way).round().astype(int).T
    inside = (xs >= 0) & (xs < drawn.shape[1]) & (ys >= 0) & (ys < drawn.shape[0])
    return np.where(inside, drawn[ys * inside, xs * inside], 0)


def _is_gutter(gap: _Gap, courses: list[Course], drawn: Floats) -> bool:
    """Whether the gap is part of a clear channel with other lines on both sides of it."""
    left, right = courses[gap.left], courses[gap.right]
    along = left.tangent(-1) if left.length > right.length else right.tangent(0)
    flanking: tuple[set[float], set[float]] = (set(), set())
    for way in (along[::-1] * (-1, 1), along[::-1] * (1, -1)):
        crossing = np.flatnonzero(_met(drawn, gap.middle, way, _CHANNEL * left.spread))
        clear = crossing[0] - 2 * left.spread if len(crossing) else _CHANNEL * left.spread
        for met, course, end, inwards in zip(flanking, (left, right), (-1, 0), (-1, 1), strict=True):
            for depth in (3, 9):
                met.update(_met(drawn, course.points[end] + inwards * depth * course.spread * along, way, clear))
    others = [len(met - {0, gap.left + 1, gap.right + 1}) for met in flanking]
    beside_block = max(others) >= 4 and min(left.length, right.length) < _SHORT * left.spread
    return gap.width > 1 and (min(others) >= 2 or (beside_block and gap.width > 4))


def _is_hole(gap: _Gap, courses: list[Course], drawn: Floats, config: LayoutConfig) -> bool:
    left, right = courses[gap.left], courses[gap.right]
    if not (left.in_body and right.in_body):
        return gap.width < _LONGEST_HOLE_IN_MARGIN
    top = min(float(course.points[:, 1].min()) for course in courses if course.in_body)
    is_running_head = gap.middle[1] < top + 4 * left.spread and abs(left.angle) < 5 and abs(right.angle) < 15
    # A verse's number stands far from its line, but under and over the longer ones of its block.
    inside_block = all(_met(drawn, gap.middle, np.array([0, way]), _CHANNEL * left.spread).any() for way in (-1, 1))
    is_number = min(left.length, right.length) < _SHORT * left.spread and inside_block
    return gap.width < config.hole * _PITCH or is_running_head or is_number


def _is_verse(gap: _Gap, gutters: list[_Gap], courses: list[Course]) -> bool:
    """Verse has short halves of one length, all paired. Prose columns have paragraphs that end early."""
    spread = courses[gap.left].spread
    group = [other for other in gutters if abs(other.middle[0] - gap.middle[0]) < 10 * spread]
    halves = np.array([(courses[other.left].length, courses[other.right].length) for other in group])
    usual = float(np.median(halves))
    top, bottom = min(other.middle[1] for other in group), max(other.middle[1] for other in group)
    beside = [
        course
        for course in courses
        if top - spread < course.points[:, 1].mean() < bottom + spread
        and abs(course.points[:, 0].mean() - gap.middle[0]) < usual + gap.width * spread / 2
        and not course.points[0, 0] < gap.middle[0] < course.points[-1, 0]
    ]
    even = np.count_nonzero(np.abs(halves / usual - 1) < 0.35)
    return usual < _LONGEST_HALF_VERSE * spread and even >= max(0.92 * len(beside), 4)


def _merged(parts: list[Course]) -> Course:
    if len(parts) == 1:
        return parts[0]
    points = [parts[0].points]
    for before, part in zip(parts, parts[1:], strict=False):
        points.append(part.points[(part.points - before.points[-1]) @ before.tangent(-1) > 0])
    lengths = [part.length + 1e-6 for part in parts]
    spread, certainty, in_body = np.average([(p.spread, p.certainty, p.in_body) for p in parts], 0, lengths)
    return Course(np.concatenate(points), float(spread), float(certainty), bool(in_body >= 0.5))
