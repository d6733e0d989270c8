"""Says where a page has writing that is in none of its lines."""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Ints
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.geometry import View
from mistara.recognizer.layout.seams import Shape
from mistara.recognizer.maps.centres import STRIDE, TEXT_SCALE, CentreMapper
from mistara.recognizer.maps.trace import trace
from mistara.recognizer.prepare.page import PreparedPage

_SURE, _SHORTEST = 0.8, 12  # a word or two, in text scales
_LEAST_INK, _MOST_HEAPS = 8, 3  # the first in square text scales
_WINDOW, _SCALES = 128, (TEXT_SCALE, 2 * TEXT_SCALE)  # of the map's input, and of the page's text in it


def unread_writing(
    prepared: PreparedPage, view: View, ink: Grey, text_scale: float, shapes: list[Shape], mapper: CentreMapper
) -> str | None:
    """`ink` and the shapes are in `view`. The largest heaps of unread ink are mapped as text and as notes."""
    read, reach = np.zeros_like(ink), np.ones((round(2 * text_scale) | 1,) * 2, np.uint8)
    for shape in shapes:
        cv2.fillPoly(read, [shape.outline.round().astype(np.int32)], 1)
    rest, edge = ink & ~cv2.dilate(read, reach), round(4 * text_scale)
    rest[:, :edge] = rest[:, -edge:] = 0  # what the image's edge cuts off is no loss
    if np.count_nonzero(rest) < _LEAST_INK * text_scale**2:
        return None
    _, heaps, boxes, _ = cv2.connectedComponentsWithStats(cv2.dilate(rest, reach, iterations=2))
    inked = cv2.findNonZero(rest).reshape(-1, 2)
    masses, places = np.bincount(labels := heaps[inked[:, 1], inked[:, 0]]), []
    for heap in np.argsort(-masses)[:_MOST_HEAPS]:
        if masses[heap] < _LEAST_INK * text_scale**2 or boxes[heap, 2:4].min() < 6.5 * text_scale:
            continue
        points = inked[labels == heap]
        middle = points[np.abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
        if any(_holds_a_line(prepared.grey, view, middle, scale / text_scale, read, mapper) for scale in _SCALES):
            places.append("({:.0f}, {:.0f})".format(*view.to_page(middle)))
    advice = "if it is in the margin, try `-c marginalia`"
    return f"what looks like writing at pixel {', '.join(places)} was not read; {advice}" if places else None


def _holds_a_line(grey: Grey, view: View, middle: Ints, zoom: float, read: Grey, mapper: CentreMapper) -> bool:
    matrix = view.matrix * zoom
    matrix[:, 2] += _WINDOW / 2 - middle * zoom
    centres = mapper(View(matrix, _WINDOW, _WINDOW).of(grey, int(np.median(grey[::16, ::16]))))
    for line in trace(centres, LayoutConfig(margins=True)):
        points = middle + (line.points * STRIDE - _WINDOW / 2) / zoom
        xs, ys = points.astype(int).clip(0, np.array(read.shape[::-1]) - 1).T
        if line.certainty > _SURE and line.length > _SHORTEST * line.text_scale and read[ys, xs].mean() < 0.2:
            return True
    return False


def unread_graphics(prepared: PreparedPage) -> str | None:
    places = ", ".join(map(str, prepared.unread[:_MOST_HEAPS]))
    advice = "if it is writing, set `prepare.ornament = false`"
    return f"what may be writing at pixel {places} was taken for ornament or a picture; {advice}" if places else None


def unread_page(prepared: PreparedPage) -> str | None:
    """For a page without lines. A blank one needs no warning."""
    dark = prepared.ink & (prepared.grey < 0.6 * np.quantile(prepared.grey[::4, ::4], 0.8))
    if np.count_nonzero(dark) < 0.003 * dark.size:
        return None
    left, top, width, height = cv2.boundingRect(dark.view(np.uint8))
    return (
        f"no lines were found in the ink from pixel ({left}, {top}) to ({left + width}, {top + height}), which was "
        "taken for a picture; if it is writing, cut it out, or try `--lines` or `-c scroll`"
    )
