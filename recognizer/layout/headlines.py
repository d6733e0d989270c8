"""Finds lines several times the size of the page's text, of which the map at that text's scale sees only fragments."""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.geometry import View
from mistara.recognizer.maps.centreline import Centreline, covered
from mistara.recognizer.maps.centres import CentreMap
from mistara.recognizer.maps.trace import trace
from mistara.recognizer.prepare.ink import stroke_width
from mistara.recognizer.prepare.panel import Box

LARGE = 1.9
"""Times the page's text scale."""
REDUCTION = 3.5
"""Of the page for their map, beyond that for its text."""


def find_headlines(coarse: CentreMap, cell: float, ink: Grey, text_scale: float) -> list[Centreline]:
    """In the pixels of `ink`, of which `cell` make one of the map. A headline has tall letters of a broad pen."""
    lines = (line.scaled(cell) for line in trace(coarse, LayoutConfig()))
    large = [
        line
        for line in lines
        if line.text_scale > LARGE * text_scale
        and line.certainty > 0.8
        and line.length > 8 * line.text_scale
        and abs(line.angle) < 10
    ]
    if not large:
        return []
    bands = [covered([line], ink.shape, 3) & ink.view(bool) for line in large]
    pen = max(stroke_width(ink.view(bool) & ~np.any(bands, axis=0)), 0.35 * text_scale)

    def is_large(line: Centreline, own: Mask) -> bool:
        marks = cv2.connectedComponentsWithStats(own.view(np.uint8))[2][1:]
        tall = marks[marks[:, 3] > 2.5 * line.text_scale, 4].sum() > 0.5 * own.sum()
        return bool(tall and 1.7 * pen < stroke_width(own) < 1.3 * line.text_scale)

    return [line for line, own in zip(large, bands, strict=True) if is_large(line, own)]


def title_line(box: Box, view: View) -> Centreline:
    """Along the middle of a box of the page."""
    left, top, right, bottom = box
    corners = np.array([(x, y, 1) for x in (left, right) for y in (top, bottom)]) @ view.matrix.T
    (left, top), (right, bottom) = corners.min(axis=0), corners.max(axis=0)
    return Centreline(np.linspace((left, (top + bottom) / 2), (right, (top + bottom) / 2), 50), (bottom - top) / 8)


def without_overlaps(lines: list[Centreline], headlines: list[Centreline], shape: tuple[int, ...]) -> list[Centreline]:
    """Leaves out what was traced along the headlines, and on their dots and marks."""
    if not headlines:
        return lines
    core, whole = covered(headlines, shape, 3.6), covered(headlines, shape, 5.5)

    def overlaps(line: Centreline) -> bool:
        xs, ys = line.points.astype(int).clip(0, (shape[1] - 1, shape[0] - 1)).T
        return bool((whole if line.length < 10 * line.text_scale else core)[ys, xs].mean() > 0.6)

    return [line for line in lines if not overlaps(line)]
