"""Removes pepper noise and keeps the dots."""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask

_LARGEST = 0.2  # of a square as wide as the pen; a dot is about one such square
_PEPPERED = 2e-4  # lone pixels for each pixel of the page


def remove_specks(grey: Grey, flat: Grey, ink: Mask, text_scale: float) -> tuple[Grey, Grey]:
    """The page and its flattened form, with paper in place of the specks if it is peppered with them."""
    neighbours = cv2.boxFilter(ink.view(np.uint8), -1, (5, 5), normalize=False)
    if np.count_nonzero(ink & (neighbours <= 2)) < _PEPPERED * ink.size:
        return grey, flat
    _, labels, stats, _ = cv2.connectedComponentsWithStats(ink.view(np.uint8), connectivity=8)
    small = stats[:, cv2.CC_STAT_AREA] <= _LARGEST * (0.6 * text_scale) ** 2
    small[0] = False
    specks = small[labels]
    return np.where(specks, cv2.medianBlur(grey, 5), grey), np.where(specks, np.uint8(255), flat)
