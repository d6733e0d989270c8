"""A small network's view of what is ink.

It looks at a reduced page and gives each place a threshold and a sharpness, which are then applied to the
full-size pixels. So edges are as fine as the scan, at the cost of a thumbnail.
"""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Mask
from mistara.recognizer.geometry import resized
from mistara.recognizer.maps.centres import GRID, STRIDE, network_input
from mistara.recognizer.model import SHIPPED
from mistara.recognizer.runtime import Network

NETWORK = SHIPPED / "layout" / "ink.onnx"
PAGE, SCROLL, PARCHMENT = slice(0, 2), slice(2, 4), 4
CHANNELS = 5
GAIN = 12
FRAGMENT_SIDE = 480
"""Fragments have too little writing to measure, so they are seen at a size of their own."""


@dataclass(frozen=True, slots=True)
class InkMap:
    thresholds: Grey
    """Ink is darker than this."""
    parchment: Mask

    def ink(self, grey: Grey) -> Mask:
        return grey < np.asarray(cv2.resize(self.thresholds, grey.shape[::-1]))


def local_mean(small: Grey) -> Floats:
    """What the network's thresholds are relative to, at the size of its output."""
    return np.asarray(
        cv2.blur(cv2.resize(small, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), (5, 5)) / np.float32(255)
    )


def _run_padded(network: Network, page: Floats) -> Floats:
    """The scores for an input of any size, which is padded with blank paper."""
    _, height, width = page.shape
    padded = np.pad(page, ((0, 0), (0, -height % GRID), (0, -width % GRID)))
    padded[0, height:] = padded[0, :, width:] = np.median(page[0, ::4, ::4])
    return network.run(page=padded[None])[0, :, : -(-height // STRIDE), : -(-width // STRIDE)]


class InkMapper:
    def __init__(self, path: Path = NETWORK) -> None:
        self._network = Network(path)

    def __call__(self, grey: Grey, scale: float, fragments: bool) -> InkMap:
        size = [max(round(side * scale / 2), 1) * 2 for side in grey.shape[::-1]]
        small = cv2.resize(resized(grey, scale), size, interpolation=cv2.INTER_AREA)
        scores = _run_padded(self._network, network_input(small))
        offset = scores[SCROLL if fragments else PAGE][0] / GAIN
        return InkMap((255 * (local_mean(small) + offset)).clip(0, 255).round().astype(np.uint8), scores[PARCHMENT] > 0)
