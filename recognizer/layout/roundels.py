"""Gives each roundel to a line, and takes it out of the reader's way."""

from collections.abc import Sequence

import cv2
import numpy as np

from mistara.base.arrays import Grey
from mistara.recognizer.document import Line
from mistara.recognizer.prepare.roundels import Roundel


def place_roundels(roundels: Sequence[Roundel], lines: Sequence[Line]) -> list[tuple[Line, Roundel]]:
    """Those that lie in a line or just beyond its end."""
    lines = [line for line in lines if len(line.outline) > 2 and len(line.baseline) > 1]
    borders, placed = [np.array(line.outline, np.int32) for line in lines], []
    for roundel in roundels if lines else ():
        depths = [cv2.pointPolygonTest(each, roundel.contour.mean(axis=0).tolist(), True) for each in borders]
        if max(depths) > -np.ptp(roundel.contour, axis=0).min():
            placed.append((lines[int(np.argmax(depths))], roundel))
    return placed


def without_roundels(grey: Grey, roundels: Sequence[Roundel]) -> Grey:
    """With paper in their places. The same array if there is none."""
    cleared = grey.copy() if roundels else grey
    for roundel in roundels:
        left, top, width, height = cv2.boundingRect(roundel.contour)
        around = grey[max(top - height, 0) : top + 2 * height, max(left - width, 0) : left + 2 * width]
        cv2.fillConvexPoly(cleared, roundel.contour, paper := float(np.quantile(around, 0.7)))
        cv2.polylines(cleared, [roundel.contour], True, paper, max(round(min(width, height) / 7), 3))
    return cleared
