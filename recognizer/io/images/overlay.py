"""Draws a layout over its page."""

import colorsys

import cv2
import numpy as np

from mistara.base.arrays import Grey
from mistara.recognizer.document import Page


def line_colours(count: int) -> list[list[int]]:
    """Neighbours lie far apart on the colour wheel."""
    return [[int(255 * part) for part in colorsys.hsv_to_rgb(n * 0.382 % 1, 1, 0.85)] for n in range(count)]


def draw_overlay(grey: Grey, page: Page) -> Grey:
    """An RGB image with each line in its own colour, and its number where its reading starts."""
    image = cv2.cvtColor(grey, cv2.COLOR_GRAY2RGB)
    tint, size = image.copy(), max(max(grey.shape) / 1800, 0.35)
    colours = line_colours(len(page.lines))
    for line, colour in zip(page.lines, colours, strict=True):
        cv2.fillPoly(tint, [np.array(line.outline, np.int32)], colour)
    image = cv2.addWeighted(image, 0.75, tint, 0.25, 0)
    for number, (line, colour) in enumerate(zip(page.lines, colours, strict=True), 1):
        for points, closed in ((line.outline, True), (line.baseline, False)):
            cv2.polylines(image, [np.array(points, np.int32)], closed, colour, max(round(size), 1), cv2.LINE_AA)
        x, y = line.baseline[-1 if page.direction == "rtl" else 0]
        x = int(np.clip(x + size * (8 if page.direction == "rtl" else -48), 0, max(page.width - 42 * size, 0)))
        cv2.putText(image, str(number), (x, y), cv2.FONT_HERSHEY_SIMPLEX, size, colour, round(2 * size), cv2.LINE_AA)
    return np.asarray(image)
