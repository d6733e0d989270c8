"""Tells an image that holds a line or a few, such as a panel of calligraphy or a lone word, by the shape of its ink.

The map of centres knows lines among lines. It misses stacked and interlaced letters, and a word alone on its sheet.
"""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Ints, Mask
from mistara.recognizer.geometry import resized
from mistara.recognizer.prepare.ink import flatten, otsu_threshold, stroke_width
from mistara.recognizer.prepare.survey import Survey
from mistara.recognizer.prepare.upright import Uncertainty

Box = tuple[int, int, int, int]
"""Left, top, right and bottom, the last two beyond it."""

_STROKES_HIGH = (4.5, 55)  # a line, in widths of its pen: a blot is lower, and a page or a texture higher
_TWO_TONED = 0.62  # the share of the variance that lies between ink and ground
_TALL = 0.42  # of the ink's height, which the letters of two lines cannot reach
_LEGIBLE, _MOST_LINES = 0.8, 4


def find_panel(grey: Grey, seen: Survey, uncertainty: Uncertainty | None) -> tuple[Box, ...]:
    """The box of each line, or none. Ink that takes up little of its sheet may be dirt, and must also be legible."""
    # The map takes a forest of upright strokes for lines on their side.
    widths = seen.widths if abs(seen.angle) <= 50 else np.zeros(0)
    sloping = abs(seen.angle) > 12 and widths.max(initial=0) > 0.3
    several = (
        (len(widths) > 12 and seen.text) or np.count_nonzero(widths > 0.6) > 1 or np.count_nonzero(widths > 0.2) > 2
    )
    if sloping or several or min(grey.shape) < 12:
        return ()
    small = resized(grey, scale := min(1200 / max(grey.shape), 1))
    flat = flatten(small, max(min(small.shape) / 3, 9))
    ink = (flat <= min(otsu_threshold(flat), 225)).view(np.uint8)
    for contour in cv2.findContours(ink, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        _, _, width, height = cv2.boundingRect(contour)
        if cv2.contourArea(contour) > max(0.97 * width * height, 0.4 * ink.size):  # a frame
            cv2.floodFill(ink, None, tuple(contour[0, 0].tolist()), 0, flags=8)
    marks = cv2.connectedComponentsWithStats(ink, connectivity=8)[2][1:]
    rows = _rows(marks[marks[:, 4] > 0.01 * marks[:, 4].max(initial=0)], len(ink))
    if len(rows) > _MOST_LINES or 1 < len(rows) <= np.count_nonzero(widths > 0.1):
        return ()
    boxes, area = [], 0
    for row in rows:
        corners = np.concatenate([row[:, :2].min(axis=0), (row[:, :2] + row[:, 2:4]).max(axis=0)])
        left, top, right, bottom = corners
        if not _is_line(ink[top:bottom, left:right].view(bool), small[top:bottom, left:right], row):
            return ()
        corners = (corners + 0.2 * (bottom - top) * np.array([-1, -1, 1, 1])) / scale
        boxes.append(tuple(corners.clip(0, 2 * grey.shape[::-1]).round().astype(int).tolist()))
        area += (right - left) * (bottom - top)
    bed = marks[:, 4].max(initial=0) > 0.7 * marks[:, 4].sum() and len(ink) < 20 * stroke_width(ink.view(bool))
    fills = len(marks) > 2 and area > 0.15 * ink.size
    if bed and fills:  # one broad mass, as round a sheet on a scanner
        return ()
    legible = fills or (
        len(marks) > 1 and uncertainty and all(uncertainty(crop(grey, box)) < _LEGIBLE for box in boxes)
    )
    return tuple(boxes) if legible else ()


def crop(grey: Grey, box: Box) -> Grey:
    return grey[box[1] : box[3], box[0] : box[2]]


def _rows(marks: Ints, height: int) -> list[Ints]:
    """The boxes of components, grouped by the clear rows between tall ones. Dots go with the nearest group."""
    covered = np.zeros(height, np.int8)
    for _, top, _, size, _ in marks[marks[:, 3] > 0.4 * marks[:, 3].max(initial=0)]:
        covered[top : top + size] = 1
    spans = np.flatnonzero(np.diff(covered, prepend=0, append=0)).reshape(-1, 2)
    middles = marks[:, 1] + marks[:, 3] / 2
    places = np.searchsorted((spans[:-1, 1] + spans[1:, 0]) / 2, middles)
    return [marks[places == place] for place in range(len(spans))]


def _is_line(ink: Mask, tones: Grey, marks: Ints) -> bool:
    (height, width), share = ink.shape, float(ink.mean())
    return bool(
        0.04 < share < 0.55
        and width > 0.4 * height >= 3
        and share * (1 - share) * (tones[ink].mean() - tones[~ink].mean()) ** 2 > _TWO_TONED * tones.var()
        and _STROKES_HIGH[0] < height / stroke_width(ink) < _STROKES_HIGH[1]
        and marks[marks[:, 3] > _TALL * height, 4].sum() > 0.45 * marks[:, 4].sum()
    )
