"""Dilation joins letters into words, and words whose top rows lie close together form a line."""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Ints
from mistara.recognizer.layout.classic.shared import with_marks

_ROW_GAP = 2.6  # text scales between the sorted top rows of two lines


def label_lines(ink: Grey, text_scale: float) -> Ints:
    _, labels, stats, _ = cv2.connectedComponentsWithStats(ink, connectivity=8)
    heights = stats[:, cv2.CC_STAT_HEIGHT]
    letters = stats[:, cv2.CC_STAT_AREA] > 0.8 * text_scale**2
    letters[0] = False
    if letters.any():
        letters &= heights < 2.2 * heights[letters].mean()  # taller ones touch two lines
    bodies = letters[labels].view(np.uint8)
    joined = cv2.dilate(bodies, np.ones((1, int(2.5 * text_scale) | 1), np.uint8))
    count, words, boxes, _ = cv2.connectedComponentsWithStats(joined, connectivity=8)
    large = np.flatnonzero((boxes[:, cv2.CC_STAT_WIDTH] > 6 * text_scale) & (np.arange(count) > 0))
    large = large[np.argsort(boxes[large, cv2.CC_STAT_TOP], kind="stable")]
    lines = np.zeros(count, np.int32)
    lines[large] = (np.diff(boxes[large, cv2.CC_STAT_TOP], prepend=-len(ink) - 99) > _ROW_GAP * text_scale).cumsum()
    return with_marks(ink, lines[words] * bodies, text_scale)
