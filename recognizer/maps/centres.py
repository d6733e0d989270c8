"""A small network's map of where lines run, how large they are and at what angle."""

from dataclasses import dataclass, replace
from pathlib import Path

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Mask
from mistara.recognizer.geometry import resized_mask
from mistara.recognizer.model import SHIPPED
from mistara.recognizer.runtime import Network

NETWORK = SHIPPED / "layout" / "centres.onnx"
STRIDE = 2
"""Pixels of the input for one of the map."""
GRID = 32
"""The sides of the input are multiples of this."""
TEXT_SCALE = 2.8
"""The ink's mean distance from its line's centre, in pixels of the input, at which the network works best."""
BODY, ANY, SIZE, AXIS = 0, 1, 2, slice(3, 5)
CHANNELS = 5


@dataclass(frozen=True, slots=True)
class CentreMap:
    body: Floats
    """The probability that the centre of a line of the text block passes here."""
    any: Floats
    """The same for all writing, with the notes in the margins."""
    text_scale: Floats
    """In pixels of the map."""
    axis: Floats
    """The cosine and sine of twice the line's angle, which is the same upside down."""

    def chances(self, margins: bool) -> Floats:
        """The probability of a centre, with or without those of marginal notes."""
        return np.maximum(self.body, self.any) if margins else self.body

    def within(self, sheet: Mask) -> "CentreMap":
        sheet = resized_mask(sheet, self.body.shape)
        return replace(self, body=self.body * sheet, any=self.any * sheet)


def network_input(grey: Grey) -> Floats:
    """The page's tones, and its ink without the paper."""
    paper = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, np.ones((13, 13), np.uint8))
    ink = (paper - grey) / (paper + np.float32(20))
    strength = max(float(np.quantile(ink[::3, ::3], 0.99)), 0.12)
    return np.stack([grey / np.float32(128) - 1, np.minimum(ink / strength, 1.5) * 2]).astype(np.float32)


def run_padded(network: Network, page: Floats) -> Floats:
    """The scores for an input of any size, which is padded with blank paper."""
    _, height, width = page.shape
    padded = np.pad(page, ((0, 0), (0, -height % GRID), (0, -width % GRID)))
    padded[0, height:] = padded[0, :, width:] = np.median(page[0, ::4, ::4])
    return network.run(page=padded[None])[0, :, : -(-height // STRIDE), : -(-width // STRIDE)]


class CentreMapper:
    def __init__(self, path: Path = NETWORK) -> None:
        self._network = Network(path)

    def __call__(self, grey: Grey) -> CentreMap:
        scores = run_padded(self._network, network_input(grey))
        body, anywhere = 0.5 + 0.5 * np.tanh(scores[[BODY, ANY]] / 2)
        text_scale = np.exp(scores[SIZE].clip(-2, 2)) * (TEXT_SCALE / STRIDE)
        return CentreMap(body, anywhere, text_scale, scores[AXIS].copy())
