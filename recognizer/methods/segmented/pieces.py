"""Cuts a normalised line into more pieces than it has letters. Each letter is then a run of neighbouring pieces."""

from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Ints, Mask
from mistara.base.compiled import loop
from mistara.base.settings import check_range
from mistara.recognizer.methods.segmented.cuts import cut_bent, cut_joins, skeleton
from mistara.recognizer.methods.segmented.gaps import INK, by_clustering, find_gaps

_SPECK = 3  # pixels
_SLIVER = 1.2  # the area of a stroke that is this many narrowest pieces long
_CORE = 3  # rows to each side of the middle; a small component that stays out of them is a dot or a mark
_MARK_SIZE = (13, 14)  # columns and rows


@dataclass(frozen=True, slots=True)
class Cutting:
    """Widths are in columns of the normalised line, where a character takes 12 to 24."""

    joins: bool = False
    """Cut at the joins of the skeleton first, as cursive scripts need."""
    thin: float = 2.0
    """A bent cut is made where it crosses fewer pen widths than this."""
    narrowest_piece: int = 5
    widest_piece: int = 18
    widest_letter: int = 46
    most_pieces: int = 4
    """In one letter."""

    def __post_init__(self) -> None:
        check_range("thin", self.thin, 0, 20)
        check_range("narrowest_piece", self.narrowest_piece, 2, 100)
        check_range("widest_piece", self.widest_piece, self.narrowest_piece, 1000)
        check_range("widest_letter", self.widest_letter, 4, 1000)
        check_range("most_pieces", self.most_pieces, 1, 20)


@dataclass(frozen=True, slots=True, eq=False)
class Pieces:
    """In scan order. Cut n lies before piece n, and the last cut ends the line."""

    owners: Ints
    """For each pixel its piece, counted from 1, or 0."""
    boxes: Ints
    """Left, top, right and bottom, the last two beyond the piece. They take in its dots."""
    gaps: Floats
    parting: Floats
    touching: Mask
    """For each cut: the blank columns at it, the degree to which they part words, and whether it runs through ink."""

    def __len__(self) -> int:
        return len(self.boxes)


def cut_pieces(line: Floats, cutting: Cutting) -> Pieces:
    ink = (line > INK).view(np.uint8)
    _, components, stats, _ = cv2.connectedComponentsWithStats(ink, connectivity=8)
    marks = _are_marks(stats, len(line))
    bodies = np.where(marks[components], 0, components).astype(np.int32)
    solid = (bodies > 0).view(np.uint8)
    pen = _pen_width(solid)
    slit = cut_joins(bodies, skeleton(solid), pen) if cutting.joins else solid
    _, parts, boxes, _ = cv2.connectedComponentsWithStats(slit, connectivity=8)
    parts = cut_bent(line, parts, boxes, cutting.narrowest_piece, cutting.thin * pen, cutting.widest_piece)
    parts = _merge_slivers(parts, cutting.narrowest_piece, _SLIVER * pen * cutting.narrowest_piece)
    owners, boxes, spans, sources = _gather(parts, components, marks, stats)
    grown = cv2.dilate(owners.astype(np.uint16), np.ones((3, 3), np.uint8))  # the slits, and the strokes' grey edges
    owners = np.where(owners > 0, owners, grown).astype(np.int32)
    reached, begun = np.maximum.accumulate(spans[:, 1]), np.minimum.accumulate(spans[::-1, 0])[::-1]
    widths = (begun[1:] - reached[:-1]).astype(np.float32)
    parting = by_clustering(widths, find_gaps(solid.view(bool)))
    touching = np.pad(sources[1:] == sources[:-1], 1)
    return Pieces(owners, boxes, np.pad(widths, 1, constant_values=20), np.pad(parting, 1, constant_values=1), touching)


def _are_marks(stats: Ints, rows: int) -> Mask:
    _, top, width, height, area = stats.T
    outside = (top > rows // 2 + _CORE) | (top + height <= rows // 2 - _CORE)
    small = (width <= _MARK_SIZE[0]) & (height <= _MARK_SIZE[1])
    return (outside & small) | ((width <= 7) & (height <= 6)) | (area <= _SPECK)


def _pen_width(solid: Grey) -> float:
    """The median height of the upright runs of ink, most of which cross a level stroke."""
    edges = np.flatnonzero(np.diff(solid.T, axis=1, prepend=0, append=0))
    return float(np.median(edges[1::2] - edges[::2])) if len(edges) else 3.0


def _measure(parts: Ints) -> tuple[Floats, Ints, Ints]:
    """Each part's middle column, area, and first and beyond-last column. Tails count little towards the middle."""
    ys, xs = np.divmod(places := np.flatnonzero(parts > 0), parts.shape[1])
    own, weights = parts.take(places), 1 / (1 + ((ys - len(parts) / 2) / 8) ** 2)
    sums, totals, areas = (np.bincount(own, each, 1) for each in (weights * xs, weights, None))
    spans = np.tile((parts.shape[1], 0), (len(areas), 1))
    np.minimum.at(spans[:, 0], own, xs)
    np.maximum.at(spans[:, 1], own, xs + 1)
    return sums / np.maximum(totals, 1e-9), areas, spans


def _in_order(middles: Floats, areas: Ints) -> Ints:
    order = np.argsort(middles, kind="stable")
    return order[areas[order] > 0]


def _merge_slivers(parts: Ints, narrowest: int, least_area: float) -> Ints:
    """Joins neighbours that stand over one another, and gives a sliver to the part beside it. The nearest go first."""
    middles, areas, spans = _measure(parts)
    order, homes = _in_order(middles, areas), np.arange(len(areas), dtype=np.int32)
    while len(order) > 1:
        ones, others = order[:-1], order[1:]
        sliver = (np.minimum(areas[ones], areas[others]) < least_area) & (spans[others, 0] - spans[ones, 1] <= 1)
        distances = (middles[others] - middles[ones]) / (narrowest * np.where(sliver, 2.5, 1))
        if distances[place := distances.argmin()] >= 1:
            break
        one, other, order = ones[place], others[place], order[order != others[place]]
        middles[one] += (middles[other] - middles[one]) * areas[other] / (areas[one] + areas[other])
        areas[one] += areas[other]
        spans[one] = min(spans[one, 0], spans[other, 0]), max(spans[one, 1], spans[other, 1])
        homes[homes == other] = one
    return homes.take(parts)


def _gather(parts: Ints, components: Ints, marks: Mask, stats: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Gives each mark to the part under or over it, and orders the parts.

    Returns the owners, the boxes, each piece's columns without its marks, and the component that it came from.
    """
    cut, homes, owners, bodies = int(parts.max()), np.zeros(len(marks), int), parts.copy(), parts.copy()
    count = _find_homes(parts, np.flatnonzero(marks[1:]) + 1, stats, cut, homes)
    boxes, sources = np.tile((*parts.shape[::-1], 0, 0), (count + 1, 1)), np.zeros(count + 1, int)
    _move_in(parts, components, homes, cut, owners, bodies, boxes, sources)
    middles, areas, spans = _measure(bodies)
    order, numbers = _in_order(middles, areas), np.zeros(count + 1, np.int32)
    numbers[order] = np.arange(1, len(order) + 1)
    return numbers.take(owners), boxes[order], spans[order], sources[order]


@loop
def _find_homes(parts: Ints, marks: Ints, stats: Ints, cut: int, homes: Ints) -> int:
    """Gives the number of pieces: the `cut` parts, and the marks that stand alone."""
    (rows, columns), count = parts.shape, cut
    for mark in marks:
        left, top, width, height = stats[mark, 0], stats[mark, 1], stats[mark, 2], stats[mark, 3]
        nearest = np.inf
        for x in range(max(left - 1, 0), min(left + width + 1, columns)):
            for y in range(rows):
                distance = 4 * abs(x + 0.5 - left - width / 2) + abs(y + 0.5 - top - height / 2)
                if parts[y, x] and distance < nearest:
                    nearest, homes[mark] = distance, parts[y, x]
        if not homes[mark] and stats[mark, 4] > _SPECK:  # punctuation, or a dot that has strayed
            for other in range(1, mark):
                if homes[other] > cut and stats[other, 0] < left + width and left < stats[other, 0] + stats[other, 2]:
                    homes[mark] = homes[other]
            if not homes[mark]:
                count += 1
                homes[mark] = count
    return count


@loop
def _move_in(
    parts: Ints, components: Ints, homes: Ints, cut: int, owners: Ints, bodies: Ints, boxes: Ints, sources: Ints
) -> None:
    rows, columns = parts.shape
    for y in range(rows):
        for x in range(columns):
            piece = parts[y, x] if parts[y, x] else homes[components[y, x]]
            if piece:
                owners[y, x] = piece
                boxes[piece, 0], boxes[piece, 1] = min(boxes[piece, 0], x), min(boxes[piece, 1], y)
                boxes[piece, 2], boxes[piece, 3] = max(boxes[piece, 2], x + 1), y + 1
                if parts[y, x] or piece > cut:
                    bodies[y, x] = piece
                    if y <= rows // 2 + _CORE or not sources[piece]:
                        sources[piece] = components[y, x]
