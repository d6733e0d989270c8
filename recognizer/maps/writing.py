"""A close look at a page, where the map is too coarse: which pixels are writing, and whose they are."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask
from mistara.recognizer.maps.centres import in_blocks, layout_input
from mistara.recognizer.model import SHIPPED
from mistara.recognizer.runtime import Network, in_threads

NETWORK = SHIPPED / "layout" / "writing.onnx"
TEXT_SCALE = 6.5
"""In pixels of the input, at which the network works best. Its output has the input's size."""
CHANNELS = 3
INK, ROUNDEL, BELOW = range(CHANNELS)
_TILE, _RIM = 384, 32


@dataclass(frozen=True, slots=True, eq=False)
class WritingMap:
    """Chances from 0 to 255, which are 0 wherever the network has not looked."""

    ink: Grey
    """That writing covers the pixel, whatever its colour and its ground. The number in a roundel is writing."""
    roundel: Grey
    below: Grey
    """That the centre of this ink's own line lies below it."""


def best_scale(text_scale: float) -> float:
    """For a scan with this one. It keeps some more of its detail, since high vowel marks overstate the scale."""
    return min(max(text_scale, TEXT_SCALE), 1.4 * TEXT_SCALE)


class WritingMapper:
    def __init__(self, path: Path = NETWORK) -> None:
        self._network = Network(path)

    def __call__(self, grey: Grey, chroma: Grey | None, wanted: Mask) -> WritingMap:
        """Only the tiles that `wanted` touches are mapped. All three images are of one size."""
        planes = np.zeros((CHANNELS, *grey.shape), np.uint8)

        def fill(corner: tuple[int, int]) -> None:
            x, y, width, height = cv2.boundingRect(wanted[corner[0] :, corner[1] :][:_TILE, :_TILE].view(np.uint8))
            if not width:
                return
            top, left = corner[0] + y, corner[1] + x
            above, before = min(top, _RIM), min(left, _RIM)
            area = np.s_[top - above : top + height + _RIM, left - before : left + width + _RIM]
            page = layout_input(grey[area], None if chroma is None else chroma[area])
            stacked = self._network.run(page=in_blocks(page)[None])[0]
            chances = (128 + 127.5 * np.tanh(stacked / 2)).astype(np.uint8).reshape(CHANNELS, 2, 2, *stacked.shape[1:])
            chances = chances.transpose(0, 3, 1, 4, 2).reshape(CHANNELS, *page.shape[1:])
            planes[:, top : top + height, left : left + width] = chances[:, above:, before:][:, :height, :width]

        in_threads(fill, list(product(range(0, len(grey), _TILE), range(0, grey.shape[1], _TILE))))
        return WritingMap(*planes)
