"""Tells a gutter from a hole in a line, and the gutter of verse from that between columns."""

from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Floats, Mask
from mistara.recognizer.maps.centreline import Centreline, typical_text_scale

# All in text scales.
SHORT = 20
_WIDE = 14
CHANNEL = 60  # how far above and below a gap to look
NARROWEST, WIDEST = 4, 45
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


def tall_blanks(inked: Mask, text_scale: float) -> Mask:
    """Upright strips without ink that are too high for gaps between words to make by chance."""
    size = (max(round(1.4 * text_scale), 1), round(CHANNEL * text_scale) | 1)
    specks = cv2.boxFilter(inked.view(np.uint8), cv2.CV_16U, size, normalize=False, borderType=cv2.BORDER_REPLICATE)
    middles = (specks <= 0.008 * size[0] * size[1]).view(np.uint8)
    return cv2.boxFilter(middles, cv2.CV_16U, (1, size[1]), normalize=False) > 0


def met(drawn: Floats | Mask, starts: Floats, way: Floats, distance: float) -> Floats:
    """The number of the centreline, or 0, at each step of a ray from one start, or from each of several."""
    points = np.rint(starts[..., None] + way[:, None] * np.arange(max(int(distance), 0))).astype(int)
    xs, ys = points[..., 0, :], points[..., 1, :]
    inside = (xs >= 0) & (xs < drawn.shape[1]) & (ys >= 0) & (ys < len(drawn))
    return drawn[ys * inside, xs * inside] * inside


def is_gutter(gap: Gap, lines: list[Centreline], drawn: Floats, blanks: Mask) -> bool:
    """Whether the gap is part of a clear channel between two blocks, or between a block and a note."""
    left, right = lines[gap.left], lines[gap.right]
    longer = left if left.length > right.length else right
    along = longer.tangent(-1 if longer is left else 0)
    unit, ways = longer.text_scale * along, (along[::-1] * (-1, 1), along[::-1] * (1, -1))
    own, clear = (0, gap.left + 1, gap.right + 1), []
    for way in ways:
        rays = met(drawn, gap.middle + np.outer((-0.4, 0, 0.4), unit), way, CHANNEL * longer.text_scale)
        crossing = np.flatnonzero(((rays != 0) & (rays != own[1]) & (rays != own[2])).any(axis=0))
        clear.append(crossing[0] - 2 * longer.text_scale if len(crossing) else rays.shape[1])
    if sum(clear) < 14 * longer.text_scale or gap.width < 1:
        return False
    starts = gap.middle + np.outer(np.outer((-1, 1), gap.width / 2 + np.array([3, 9, 16, -4])), unit)
    rays = np.hstack([met(drawn, starts, way, reach) for way, reach in zip(ways, clear, strict=True)])
    lines_met = np.reshape([len(set(ray).difference(own)) for ray in rays.tolist()], (2, 4))
    beside, (inner, *_, outer) = lines_met[:, :3].max(axis=1), lines_met[int(longer is not left)]
    straight_edge = inner >= 4 and outer <= 1
    is_note = straight_edge and gap.width > 4.5 and min(left.length, right.length) < SHORT * longer.text_scale
    # Gaps between words line up by chance too, the more often the narrower they are.
    tall = met(blanks, left.points[-1], along, gap.width * longer.text_scale + 1).any()
    rows = 3 if tall and gap.width < _WIDE else 2 if tall or gap.width > _WIDE else 6
    return bool(min(beside) >= rows or (is_note and not gap.bridged))


def has_straight_edge(gap: Gap, gutters: list[Gap], lines: list[Centreline]) -> bool:
    """Lines begin one under another beside a gutter, but not beside a chance river of gaps."""
    text_scale = lines[gap.left].text_scale
    is_note = gap.width > NARROWEST and min(lines[gap.left].length, lines[gap.right].length) < SHORT * text_scale
    if not gap.bridged and (gap.width > _WIDE or is_note):
        return True
    near = [other for other in gutters if abs(other.middle[1] - gap.middle[1]) < CHANNEL * text_scale]
    edges = np.array([(lines[other.left].points[-1, 0], lines[other.right].points[0, 0]) for other in near])
    own = lines[gap.left].points[-1, 0], lines[gap.right].points[0, 0]
    return bool((np.abs(edges - own) < 1.3 * text_scale).sum(axis=0).max() >= 4)


def _channel(gap: Gap, gutters: list[Gap], text_scale: float) -> list[Gap]:
    """Those that lie over and under it, and itself."""
    return [other for other in gutters if abs(other.middle[0] - gap.middle[0]) < 10 * text_scale]


def is_river(gap: Gap, gutters: list[Gap], text_scale: float) -> bool:
    """Whether it is one of a few narrow spaces that line up by chance, in lines that the map saw whole."""
    channel = _channel(gap, gutters, text_scale)
    width, bridged = np.median([(other.width, other.bridged) for other in channel], axis=0)
    return bool(bridged and width < 2 * NARROWEST and width * len(channel) < CHANNEL)


def in_channel(gap: Gap, gutters: list[Gap], text_scale: float) -> bool:
    """Whether the rows above and below have a gutter here, so that only a sign or a blot hides this one's."""
    offsets = np.array([(other.middle - gap.middle) / text_scale for other in gutters]).reshape(-1, 2)
    rows = offsets[(np.abs(offsets[:, 0]) < gap.width / 2 + 4) & (np.abs(offsets[:, 1]) < 1.5 * CHANNEL), 1]
    return len(rows) >= 4 and rows.min() < 14 and rows.max() > -14


def is_in_heading(gap: Gap, gutters: list[Gap], text_scale: float) -> bool:
    """Whether it is only a space between words, in a line that runs across the head or the foot of a gutter."""
    channel = [other for other in gutters if abs(other.middle[0] - gap.middle[0]) < (other.width / 2 + 2) * text_scale]
    rows = np.array([other.middle[1] - gap.middle[1] for other in channel]) / text_scale
    at_end = not (((rows > 3) & (rows < 14)).any() and ((rows < -3) & (rows > -14)).any())
    return bool(gap.bridged and at_end and len(channel) > 3 and gap.width < 0.4 * np.median([o.width for o in channel]))


def is_centred(gap: Gap, gutters: list[Gap], lines: list[Centreline]) -> bool:
    """Whether it lies in a short line astride the gutter, like the last couplet of a ghazal."""
    channel = _channel(gap, gutters, lines[gap.left].text_scale)
    usual = np.median([(lines[other.left].length, lines[other.right].length) for other in channel])
    is_short = max(lines[gap.left].length, lines[gap.right].length) < 0.7 * usual
    return bool(is_short and gap.width < np.median([other.width for other in channel]))


def is_before_note(gap: Gap, parts: list[Centreline], lines: list[Centreline]) -> bool:
    """Whether it lies just outside the straight edge of a block, where the lines round it have nothing."""
    text_scale = parts[gap.left].text_scale
    if gap.width < 1.5 * NARROWEST:
        return False
    near = [line for line in lines if 3 < abs(line.middle[1] - gap.middle[1]) / text_scale < CHANNEL]
    ends = np.array([line.points[[0, -1], 0] for line in near]).reshape(-1, 2)
    edges = parts[gap.right].points[0, 0], parts[gap.left].points[-1, 0]
    straight = (np.abs(ends - edges) < 1.5 * text_scale).sum(axis=0) >= 4
    beyond = np.count_nonzero(ends[:, 0] < edges[1]), np.count_nonzero(ends[:, 1] > edges[0])
    return bool((straight & (np.array(beyond) <= 1)).any())


def is_verse(gap: Gap, gutters: list[Gap], lines: list[Centreline]) -> bool:
    """Verse has short halves of one length, paired and level. Prose columns have paragraphs that end early."""
    text_scale = typical_text_scale(lines)
    group = _channel(gap, gutters, text_scale)
    halves = np.array([(lines[other.left].length, lines[other.right].length) for other in group])
    usual, bridged = float(np.median(halves)), np.mean([other.bridged for other in group]) > 0.5
    # A scribe's halves drift out of line, which is forgiven where they are too short for prose.
    level = np.mean([other.step < 1.5 for other in group]) >= 0.8 or usual < 0.85 * _LONGEST_HALF_VERSE * text_scale
    if not level or (gap.width > WIDEST and not gap.bridged):
        return False
    rows, centre = [float(other.middle[1]) for other in group], float(gap.middle[0])
    top, bottom = min(rows), max(rows)
    beside = [
        line
        for line in lines
        if top - 2 * text_scale < line.middle[1] < bottom + 2 * text_scale
        and abs(line.middle[0] - centre) < usual + gap.width * text_scale / 2
        and line.length > 4 * text_scale
        and line.certainty > 0.75
        and abs(line.middle[0] - centre) > gap.width * text_scale / 2
        and not line.points[0, 0] < centre < line.points[-1, 0]
    ]
    if sum(line.length < 0.65 * usual for line in beside) > max(0.04 * len(beside), 1):
        return False
    if bridged:
        return usual < 1.1 * _LONGEST_HALF_VERSE * text_scale
    even = sum(abs(line.length / usual - 1) < 0.35 for line in beside) >= max(0.94 * len(beside), 2)
    return bool(even and halves.size > 0.6 * len(beside) and usual < _LONGEST_HALF_VERSE * text_scale)
