"""Keeps a line's words in step with its text."""

import math
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import accumulate, pairwise

from mistara.lm.text.order import Direction
from mistara.recognizer.document import Line, Outline, Page, Word, box


def bounds(outline: Outline) -> tuple[int, int, int, int]:
    """Left, top, right and bottom."""
    xs, ys = zip(*outline or ((0, 0),), strict=True)
    return max(min(xs), 0), max(min(ys), 0), max(*xs, 0), max(*ys, 0)


def turns_of(line: Line) -> int:
    """The quarter turns, counter-clockwise, by which its writing lies turned on the page."""
    (x0, y0), (x1, y1) = (line.baseline[0], line.baseline[-1]) if line.baseline else ((0, 0), (0, 0))
    return round(math.atan2(y0 - y1, x1 - x0) / (math.pi / 2)) % 4


def turned_baseline(outline: Outline, degrees: float) -> Outline:
    """For a line without one, in a block whose writing is turned counter-clockwise. Empty if that is about upright."""
    left, top, right, bottom = bounds(outline)
    x, y = (right - left) // 3, (bottom - top) // 3
    ends = (
        (),
        ((right - x, bottom), (right - x, top)),
        ((right, top + y), (left, top + y)),
        ((left + x, top), (left + x, bottom)),
    )
    return ends[round(degrees / 90) % 4] if outline else ()


def size_of(page: Page) -> tuple[int, int]:
    """Where it is not known, the least that holds all regions and lines."""
    if page.width and page.height:
        return page.width, page.height
    outlines = [region.outline for region in page.regions] + [line.outline for line in page.lines]
    _, _, right, bottom = bounds(tuple(point for outline in outlines for point in outline))
    return right + 1, bottom + 1


def with_words(line: Line, direction: Direction) -> Line:
    """After a correction, unchanged words keep their outlines, and the others share the stretch between them."""
    texts, old = line.text.split(), line.words
    if texts == [word.text for word in old]:
        return line
    outline = line.outline if len(line.outline) > 2 else box(*bounds(line.outline or line.baseline))
    axis, backwards = turns_of(line) % 2, (direction == "rtl") != (turns_of(line) in (1, 2))

    def span(of: Outline) -> list[int]:
        """Where it starts and ends, as it is read."""
        return sorted(bounds(of)[axis::2], reverse=backwards)

    words: list[Word] = []
    for change, a, b, c, d in SequenceMatcher(None, [word.text for word in old], texts, False).get_opcodes():
        if change == "equal":
            words += old[a:b]
        elif b - a == d - c:
            words += (Word(text=t, outline=w.outline, red=w.red) for w, t in zip(old[a:b], texts[c:d], strict=True))
        elif d > c:
            start = span(old[a].outline)[0] if b > a else span(old[a - 1].outline)[1] if a else span(outline)[0]
            end = span(old[b - 1].outline)[1] if b > a else span(old[b].outline)[0] if old[b:] else span(outline)[1]
            lengths = [0, *accumulate(len(text) + 1 for text in texts[c:d])]
            cuts = pairwise(round(start + (end - start) * length / lengths[-1]) for length in lengths)
            words += (
                Word(text=text, outline=_stretch(outline, axis, *sorted(cut)) if line.outline or line.baseline else ())
                for text, cut in zip(texts[c:d], cuts, strict=True)
            )
    return replace(line, words=tuple(words))


def _stretch(outline: Outline, axis: int, low: int, high: int) -> Outline:
    """The part of an outline between two cuts across an axis. Its new corners are rounded inwards."""
    points = [(point[axis], point[1 - axis]) for point in outline]
    edges = list(pairwise([*points, points[0]]))
    area, kept = sum(x0 * y1 - x1 * y0 for (x0, y0), (x1, y1) in edges), []
    for (x0, y0), (x1, y1) in edges:
        if x0 != x1 and min(x0, x1) < high and max(x0, x1) > low:
            inwards = math.ceil if (x1 > x0) == (area > 0) else math.floor
            kept += [
                (x, inwards(y0 + (y1 - y0) * (x - x0) / (x1 - x0))) for x in (min(max(x, low), high) for x in (x0, x1))
            ]
    if len(corners := list(dict.fromkeys(kept))) < 3:
        corners = list(box(low, min(y for _, y in points), high, max(y for _, y in points)))
    return tuple((y, x) if axis else (x, y) for x, y in corners)
