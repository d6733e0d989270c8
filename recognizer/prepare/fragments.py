"""Lifts fragments of parchment off a dark ground, which is as black as ink and is none."""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask
from mistara.recognizer.geometry import resized_mask
from mistara.recognizer.maps.ink import FRAGMENT_SIDE, InkMapper


def on_dark_ground(grey: Grey) -> bool:
    edge = np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]])
    return bool(np.quantile(edge, 0.4) < 0.6 * np.quantile(grey[::8, ::8], 0.97))


def lift_fragments(grey: Grey, written: Mask, mapper: InkMapper) -> tuple[Grey, Mask, Mask]:
    """The fragments on plain parchment, their ink, and where they lie in a reduced image.

    `written` covers lines of writing. They are kept even on parchment of a look that the network does not know.
    """
    found = mapper(grey, FRAGMENT_SIDE / float(np.sqrt(grey.size)), fragments=True)
    size = found.parchment.shape[::-1]
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
    lit = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8)) > 0.6 * np.quantile(small, 0.97)
    parchment = found.parchment | (lit & resized_mask(written, small.shape))
    if not parchment.any():
        return grey, np.zeros(grey.shape, bool), ~parchment
    ink = found.ink(grey) & resized_mask(
        cv2.dilate(parchment.view(np.uint8), None, iterations=2).view(bool), grey.shape
    )
    return (
        np.where(resized_mask(parchment, grey.shape) | ink, grey, np.uint8(np.quantile(small[parchment], 0.6))),
        ink,
        parchment,
    )
