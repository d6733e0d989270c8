"""Masks of the map."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Mask

_SURE = 1.5  # the mean log odds of a patch that counts


def patches(odds: Floats, smallest: int, breadth: int = 1) -> Mask:
    """Those that are sure enough, and whose parts of this `breadth` cover the `smallest` area."""
    likely = (odds > 0).view(np.uint8)
    count, labels = cv2.connectedComponents(likely)
    broad = cv2.morphologyEx(likely, cv2.MORPH_OPEN, np.ones((breadth, breadth), np.uint8)).view(bool)
    areas, sums = (np.bincount(labels[broad], weights, count) for weights in (None, odds[broad]))
    return np.asarray((areas >= smallest) & (sums > _SURE * areas)).take(labels)


def grown(mask: Mask, reach: int) -> Mask:
    return np.asarray(cv2.dilate(mask.view(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8))).view(bool)
