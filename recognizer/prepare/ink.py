"""Tells ink from paper, and from pepper noise."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Mask
from mistara.recognizer.config import PrepareConfig
from mistara.recognizer.geometry import resized

_FAINTEST = 16  # of 255: a smaller darkening of the paper is never ink
_LARGEST_SPECK = 0.2  # of a square as wide as the pen; a dot is about one such square
_PEPPERED = 2e-4  # lone pixels for each pixel of the page


def light_on_dark(grey: Grey) -> bool:
    """Writing is the rare tone, so it skews the differences from the local mean towards its own side."""
    small = resized(grey, min(800 / max(grey.shape), 1), rough=True).astype(np.float32)
    detail = (small - cv2.blur(small, (21, 21)))[::2, ::2]
    return bool((detail * detail * detail).mean() > 0.5 * (detail * detail).mean() ** 1.5 + 1)


def flatten(grey: Grey, reach: float) -> Grey:
    """The page on evenly white paper. Whatever is wider than `reach` pixels counts as paper."""
    scale = min(9 / reach, 1)
    small = resized(grey, scale, rough=True)
    side = max(round(reach * scale), 3) | 1
    paper = cv2.blur(cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8)), (3, 3))
    return np.asarray(cv2.divide(grey, cv2.resize(np.maximum(paper, 1), grey.shape[::-1]), scale=255))


def stroke_width(ink: Mask) -> float:
    """Twice the area over the length of the edges, which is the width of a long stroke."""
    edges = int(np.count_nonzero(ink[1:] != ink[:-1]) + np.count_nonzero(ink[:, 1:] != ink[:, :-1]))
    return max(2.4 * int(np.count_nonzero(ink)) / max(edges, 1), 1.0)  # steps overstate a sloping edge


def otsu_threshold(grey: Grey) -> float:
    """Ink is at or below it."""
    return float(cv2.threshold(grey, 0, 255, cv2.THRESH_OTSU)[0])


def sauvola_threshold(grey: Grey, window: int, k: float) -> Floats:
    mean, deviation = _local_moments(grey, window)
    return mean * (1 + k * (deviation / 127.5 - 1))


def niblack_threshold(grey: Grey, window: int, k: float) -> Floats:
    mean, deviation = _local_moments(grey, window)
    return mean - k * deviation


def rough_ink(flat: Grey) -> Mask:
    """Good enough for measuring."""
    return flat <= min(otsu_threshold(flat[::2, ::2]), 255 - _FAINTEST)


def binarise(grey: Grey, flat: Grey, config: PrepareConfig) -> Mask:
    """The named methods see the page as it is, and `contrast` sees the flattened one."""
    stroke = stroke_width(rough_ink(flat))
    if config.ink == "contrast":
        return _by_contrast(flat, stroke)
    if config.ink == "otsu":
        return (grey <= otsu_threshold(grey)) & (grey < grey.max())
    method = sauvola_threshold if config.ink == "sauvola" else niblack_threshold
    return grey < method(grey, max(int(config.window * stroke), 3) | 1, config.k)


def _local_moments(grey: Grey, window: int) -> tuple[Floats, Floats]:
    mean = cv2.boxFilter(grey, cv2.CV_32F, (window, window))
    squares = cv2.boxFilter(np.square(grey, dtype=np.float32), cv2.CV_32F, (window, window))
    return mean, np.sqrt(np.maximum(squares - mean * mean, 0))


def _by_contrast(flat: Grey, stroke: float) -> Mask:
    """A stroke ends where it has lost half of its own depth, so faded and red ink keep their shapes.

    A stroke that nowhere comes near the page's usual depth is show-through or dirt.
    """
    depth = 255 - flat
    usual = max(otsu_threshold(depth[::2, ::2]), _FAINTEST)
    side = int(2.5 * stroke) | 1
    peaks = cv2.dilate(cv2.blur(depth, (3, 3)) if stroke > 3 else depth, np.ones((side, side), np.uint8))
    levels = np.arange(256)
    bars = np.where(levels > 1.15 * usual, np.maximum(0.5 * levels, 0.7 * usual), 255).astype(np.uint8)
    ink: Mask = depth > cv2.LUT(peaks, bars)
    return ink


def remove_specks(grey: Grey, flat: Grey, ink: Mask, text_scale: float) -> tuple[Grey, Grey]:
    """The page and its flattened form, with paper in place of the specks if it is peppered with them."""
    lone = np.count_nonzero(ink & (cv2.boxFilter(ink.view(np.uint8), -1, (5, 5), normalize=False) <= 2))
    if lone < _PEPPERED * ink.size:
        return grey, flat
    places = np.flatnonzero(ink)
    labels = cv2.connectedComponents(ink.view(np.uint8), connectivity=8)[1].take(places)
    specks = places[(np.bincount(labels) <= _LARGEST_SPECK * (0.6 * text_scale) ** 2)[labels]]
    grey, flat = grey.copy(), flat.copy()
    grey.flat[specks], flat.flat[specks] = cv2.medianBlur(grey, 5).take(specks), 255
    return grey, flat
