"""The layout network's map of a page: where lines run, how large and at what angle, and what is not writing."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, get_args

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Mask
from mistara.recognizer.model import SHIPPED
from mistara.recognizer.runtime import Network

NETWORK = SHIPPED / "layout" / "centres.onnx"
STRIDE = 2
"""Pixels of the input for one of the map."""
GRID = 32
"""The sides of the input are multiples of this."""
TEXT_SCALE = 2.8
"""The ink's mean distance from its line's centre, in pixels of the input, at which the network works best."""
Kind = Literal["ornament", "roundel", "picture", "stamp", "show-through", "dark ground"]
KINDS: tuple[Kind, ...] = get_args(Kind)
GRAPHICS: tuple[Literal["ornament", "picture", "stamp"], ...] = ("ornament", "picture", "stamp")
BODY, ANY, SIZE, AXIS, HOME, WRITING = 0, 1, 2, slice(3, 5), slice(5, 7), 7
CHANNELS = WRITING + 1 + len(KINDS)
HOME_UNIT = 4  # text scales
CLOSING, CHROMA = 13, 40
_LEVELS = np.arange(256, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class CentreMap:
    scores: Floats
    """As the network gives them: channels, 2, 2, and then half of the rows and of the columns."""
    shape: tuple[int, int]

    @cached_property
    def body(self) -> Floats:
        """The probability that the centre of a line of the text block passes here."""
        return 0.5 + 0.5 * np.tanh(self._plane(BODY) / 2)

    @cached_property
    def any(self) -> Floats:
        """The same for all writing, with the notes in the margins."""
        return np.maximum(self.body, 0.5 + 0.5 * np.tanh(self._plane(ANY) / 2))

    @cached_property
    def text_scale(self) -> Floats:
        """In pixels of the map."""
        return np.exp(self._plane(SIZE).clip(-2, 2)) * (TEXT_SCALE / STRIDE)

    @cached_property
    def axis(self) -> Floats:
        """The cosine and sine of twice the line's angle, which is the same upside down."""
        return np.stack([self._plane(AXIS.start), self._plane(AXIS.start + 1)])

    @cached_property
    def drawn(self) -> Floats:
        """The log odds of ornament or of a picture, whichever is likelier."""
        return np.maximum(self.odds("ornament"), self.odds("picture"))

    def chances(self, margins: bool) -> Floats:
        """The probability of a centre, with or without those of marginal notes."""
        return self.any if margins else self.body

    def odds(self, kind: Kind | Literal["writing"]) -> Floats:
        """The log odds that it lies here. Writing may lie on any other kind."""
        return self._plane(WRITING if kind == "writing" else WRITING + 1 + KINDS.index(kind))

    def shows(self, kind: Kind, odds: float = 2) -> bool:
        """Whether a few places have these log odds of it."""
        rows, columns = (-(-side // 2) for side in self.shape)
        return int(np.count_nonzero(self.scores[WRITING + 1 + KINDS.index(kind), ..., :rows, :columns] > odds)) > 3

    def homes(self, points: Floats) -> Floats:
        """The way from ink at these points to the centre of its own line, in text scales."""
        xs, ys = np.rint(points).astype(int).clip(0, (self.shape[1] - 1, self.shape[0] - 1)).T
        return HOME_UNIT * self.scores[HOME, ys % 2, xs % 2, ys // 2, xs // 2].T

    def with_picture(self, place: Mask) -> "CentreMap":
        """With no lines there."""
        scores, (rows, columns) = self.scores.copy(), np.nonzero(place)
        for channel, odds in ((BODY, -9), (ANY, -9), (WRITING + 1 + KINDS.index("picture"), 9)):
            scores[channel, rows % 2, columns % 2, rows // 2, columns // 2] = odds
        return CentreMap(scores, self.shape)

    def _plane(self, channel: int) -> Floats:
        height, width = self.scores.shape[-2:]
        plane = np.empty((2 * height, 2 * width), np.float32)
        for row, column in np.ndindex(2, 2):
            plane[row::2, column::2] = self.scores[channel, row, column]
        return np.ascontiguousarray(plane[: self.shape[0], : self.shape[1]])


def network_input(grey: Grey) -> Floats:
    """The page's tones, and its ink without the paper."""
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((CLOSING, CLOSING), np.uint8))
    ink = cv2.LUT(paper, 1 / (_LEVELS + 20)) * (paper - grey)
    some = ink[::3, ::3].flatten()
    some.partition(place := int(0.99 * (len(some) - 1)))
    ink *= 2 / max(float(some[place]), 0.12)
    return np.stack([cv2.LUT(grey, _LEVELS / 128 - 1), np.minimum(ink, 3, out=ink)])


def layout_input(grey: Grey, chroma: Grey | None) -> Floats:
    """With the two planes of chroma, which may be of any size, and padded with blank paper."""
    height, width = grey.shape
    planes = np.zeros((4, height + -height % GRID, width + -width % GRID), np.float32)
    planes[0] = np.median(grey[::8, ::8]) / 128 - 1
    planes[:2, :height, :width] = network_input(grey)
    for plane, part in zip(
        planes[2:], () if chroma is None else cv2.split(cv2.resize(chroma, (width, height))), strict=False
    ):
        levels = (_LEVELS - 128) / CHROMA
        plane[:], plane[:height, :width] = levels[int(np.median(part[::8, ::8]))], cv2.LUT(part, levels)
    return planes


def in_blocks(planes: Floats) -> Floats:
    """With a rim of zeros, and the four pixels of each block as planes of their own."""
    count, height, width = planes.shape
    blocks = np.zeros((count, 2, 2, height // 2 + 1, width // 2 + 1), np.float32)
    for row, column in np.ndindex(2, 2):
        blocks[:, row, column, 1 - row :, 1 - column :][:, : height // 2, : width // 2] = planes[
            :, 1 - row :: 2, 1 - column :: 2
        ]
    return blocks.reshape(4 * count, *blocks.shape[3:])


class CentreMapper:
    def __init__(self, path: Path = NETWORK) -> None:
        self._network = Network(path)

    def __call__(self, grey: Grey, chroma: Grey | None = None) -> CentreMap:
        scores = self._network.run(page=in_blocks(layout_input(grey, chroma))[None])[0]
        shape = -(-len(grey) // STRIDE), -(-grey.shape[1] // STRIDE)
        return CentreMap(scores.reshape(CHANNELS, 2, 2, *scores.shape[1:]), shape)
