"""Joins the parts of a line across holes and between the halves of a verse, but not across columns."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from mistara.base.arrays import Floats, Mask
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.layout.gutter_notes import parted_columns
from mistara.recognizer.layout.gutters import (
    CHANNEL,
    NARROWEST,
    SHORT,
    WIDEST,
    Gap,
    has_straight_edge,
    in_channel,
    is_before_note,
    is_centred,
    is_gutter,
    is_in_heading,
    is_river,
    is_verse,
    met,
    tall_blanks,
)
from mistara.recognizer.maps.centreline import Centreline, paint, typical_text_scale

# All in text scales.
_PITCH = 8
_ACROSS = np.linspace(-1.5, 1.5, 5)  # where ink is sought, to both sides of the centre
_LONGEST_HOLE_IN_MARGIN = 3
_SHORTEST_OBSTACLE = 7  # a shorter part, such as a sign between two columns, does not block a gutter

_AT_ONCE = 64  # parts whose continuations are sought together


def link(traced: list[Centreline], inked: Mask, config: LayoutConfig) -> list[Centreline]:
    """`inked` is the ink at the map's size. Centrelines are first cut at their blanks, so that all gaps are judged."""
    if not traced:
        return []
    blanks = tall_blanks(inked, typical_text_scale(traced))
    pieces = [(number, part) for number, line in enumerate(traced) for part in _cut_at_blanks(line, inked, blanks)]
    if not (parts := [part for _, part in pieces]):
        return []
    drawn, gaps = paint(parts, inked.shape), _gaps(parts, [number for number, _ in pieces])
    blocks = np.array([False, *(part.length > _SHORTEST_OBSTACLE * part.text_scale for part in parts)])
    drawn[drawn > 0] *= blocks[drawn[drawn > 0].astype(int)]
    gutters = [gap for gap in gaps if is_gutter(gap, parts, drawn, blanks)]
    gutters = [gap for gap in gutters if has_straight_edge(gap, gutters, parts)]
    gutters = [gap for gap in gutters if not is_river(gap, gutters, parts[gap.left].text_scale)]
    while hidden := [g for g in gaps if g not in gutters and in_channel(g, gutters, parts[g.left].text_scale)]:
        gutters += hidden
    gutters = [gap for gap in gutters if not is_in_heading(gap, gutters, parts[gap.left].text_scale)]
    longest = max((part.length for part in parts), default=0)
    top = min((float(part.points[:, 1].min()) for part in parts if part.length > 0.4 * longest), default=0)
    holes = [gap for gap in gaps if gap not in gutters and (gap.bridged or _is_hole(gap, parts, drawn, top, config))]
    halves = _joined(parts, holes)[0]
    halves, gutters = _closed(parts, [gap for gap in holes if not is_before_note(gap, parts, halves)], gutters)
    halves, gutters = _closed(halves, [gap for gap in gutters if is_centred(gap, gutters, halves)], gutters)
    if config.gutters == "guess":
        return parted_columns(_joined(halves, [gap for gap in gutters if is_verse(gap, gutters, halves)])[0])
    if config.gutters == "verse":
        return _joined(halves, [gap for gap in gutters if gap.bridged or gap.width < WIDEST])[0]
    return parted_columns(halves)


def _closed(parts: list[Centreline], gaps: list[Gap], others: list[Gap]) -> tuple[list[Centreline], list[Gap]]:
    """The lines that closing these gaps makes, and the `others` as they lie between those lines."""
    lines, places = _joined(parts, gaps)
    return lines, [replace(gap, left=places[gap.left], right=places[gap.right]) for gap in others if gap not in gaps]


def _joined(parts: list[Centreline], gaps: list[Gap]) -> tuple[list[Centreline], dict[int, int]]:
    """The lines that closing these gaps makes, and the line that each part went into."""
    following = {gap.left: gap.right for gap in gaps}
    lines: list[Centreline] = []
    places: dict[int, int] = {}
    # Starts come first. Whatever is left lies on a ring, such as a note round a seal, and opens anywhere.
    for index in sorted(range(len(parts)), key=set(following.values()).__contains__):
        chain = []
        while index not in places:
            places[index] = len(lines)
            chain.append(parts[index])
            index = following.get(index, index)
        if chain:
            lines.append(merged(chain))
    return lines, places


def _cut_at_blanks(line: Centreline, inked: Mask, tall: Mask) -> list[Centreline]:
    (dx, dy), across = line.tangent(0) * line.text_scale, _ACROSS[:, None]
    xs = np.minimum(np.maximum(np.rint(line.points[:, 0] - across * dy), 0), inked.shape[1] - 1)
    ys = np.minimum(np.maximum(np.rint(line.points[:, 1] + across * dx), 0), len(inked) - 1)
    places = (ys * inked.shape[1] + xs).astype(int)
    in_strip, marked = tall.take(places[2]), inked.take(places).any(axis=0)
    if line.length < 2 * SHORT * line.text_scale and in_strip.mean() > 0.3:  # a lone note has too little ink to end one
        in_strip[:] = False
    used = np.flatnonzero(marked & ~in_strip)
    blanks = np.flatnonzero((np.diff(used) > NARROWEST * line.text_scale) | (np.diff(in_strip.cumsum()[used]) > 0))
    if len(used) < 3:  # either its ink is too faint, or the map has begun to bridge a gutter
        return [line] if len(used) > 1 or (line.certainty > 0.85 and line.length > SHORT * line.text_scale) else []
    spans = zip(used[[0, *blanks + 1]], used[[*blanks, -1]] + 1, strict=True)
    return [replace(line, points=line.points[start:end]) for start, end in spans if end - start > 1]


def _gaps(lines: list[Centreline], origins: list[int]) -> list[Gap]:
    """Pairs of which each is the other's nearest continuation."""
    if len(lines) < 2:
        return []
    starts, ends = (np.array([complex(*line.points[end]) for line in lines]) for end in (0, -1))
    into, out = (np.array([complex(*line.tangent(end)) for line in lines]) for end in (0, -1))
    text_scales, lengths = np.array([(line.text_scale, line.length) for line in lines]).T
    trust = np.minimum(lengths / text_scales, 15)  # a short part knows little of its own direction
    gaps, numbers, sources = [], np.arange(len(lines)), np.array(origins)
    for first in range(0, len(lines), _AT_ONCE):
        some = numbers[first : first + _AT_ONCE, None]
        way, back = out[some] * trust[some] + into * trust, out[some].conj()
        offsets = (starts - ends[some]) * way.conj() / np.maximum(np.abs(way), 1e-6)
        offsets /= np.maximum(text_scales, text_scales[some])
        aheads, asides = offsets.real, np.abs(offsets.imag)
        fits = (((ends - ends[some]) * back).real > 0) & (((starts - starts[some]) * back).real > 0)
        fits &= (aheads > -4) & (asides < np.minimum(2.6 + 0.06 * aheads, 3.6)) & ((into * back).real > 0.88)
        fits &= np.abs(np.log(text_scales / text_scales[some])) < 0.5
        fits |= (numbers == some + 1) & (sources == sources[some])
        pairs = (np.argwhere(fits) + (first, 0)).tolist()  # noqa: RUF005
        for (left, right), ahead, aside in zip(pairs, aheads[fits].tolist(), asides[fits].tolist(), strict=True):
            middle, bridged = (lines[left].points[-1] + lines[right].points[0]) / 2, origins[left] == origins[right]
            cost = abs(ahead) + 2 * aside - 99 * (bridged and right == left + 1)
            gaps.append((cost, Gap(left, right, ahead, aside, middle, bridged)))
    chosen: list[Gap] = []
    lefts, rights = set(), set()
    for _, gap in sorted(gaps, key=lambda pair: pair[0]):
        if gap.left not in lefts and gap.right not in rights:
            chosen.append(gap)
        lefts.add(gap.left)
        rights.add(gap.right)
    return chosen


def _is_hole(gap: Gap, lines: list[Centreline], drawn: Floats, top: float, config: LayoutConfig) -> bool:
    """`top` is the height on the page of the first long line."""
    left, right = lines[gap.left], lines[gap.right]
    may_be_note = config.margins and min(left.length, right.length) < 2 * SHORT * left.text_scale
    if may_be_note or not (left.in_body and right.in_body):
        return gap.width < _LONGEST_HOLE_IN_MARGIN
    is_running_head = gap.middle[1] < top + 4 * left.text_scale and abs(left.angle) < 5 and abs(right.angle) < 15
    # A verse's number stands far from its line, but under or over the longer ones of its block.
    inside_block = any(met(drawn, gap.middle, np.array([0, way]), CHANNEL * left.text_scale).any() for way in (-1, 1))
    is_number = min(left.length, right.length) < SHORT * left.text_scale and inside_block
    return gap.width < config.hole * _PITCH or is_running_head or is_number


def merged(parts: list[Centreline]) -> Centreline:
    if len(parts) == 1:
        return parts[0]
    points = [parts[0].points]
    for before, part in pairwise(parts):
        points.append(part.points[(part.points - before.points[-1]) @ before.tangent(-1) > 0])
    lengths = [part.length + 1e-6 for part in parts]
    text_scale, certainty, in_body = np.average([(p.text_scale, p.certainty, p.in_body) for p in parts], 0, lengths)
    return Centreline(np.concatenate(points), float(text_scale), float(certainty), bool(in_body >= 0.5))
