"""Deepens pale inks, and takes away what shows through from a page's other side."""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask
from mistara.recognizer.geometry import resized_mask
from mistara.recognizer.prepare.ink import flatten
from mistara.recognizer.prepare.survey import Survey, stretches
from mistara.recognizer.prepare.upright import Uncertainty

_COLOURED = 14  # of red chroma over the paper's; stains and the fringes of black strokes stay below it
_FAINT = 0.3  # of the paper's tone; show-through is never deeper


def deepen_colours(grey: Grey, redness: Grey, writing: Mask) -> Grey:
    """Gold and pale red are nearly as light as paper, and would be lost beside black ink.

    Only pale strokes change that lie on the centres of the `writing`, and so no rubric, overline or stain.
    """
    side = max(redness.shape) // 40 | 1
    coloured = cv2.morphologyEx(redness, cv2.MORPH_TOPHAT, np.ones((side, side), np.uint8)) > _COLOURED
    if np.count_nonzero(coloured) < 4 * side:
        return grey
    half, near = cv2.resize(grey, redness.shape[::-1], interpolation=cv2.INTER_AREA), np.ones((7, side + 4), np.uint8)
    count, words = cv2.connectedComponents(cv2.dilate(coloured.view(np.uint8), near))
    paper, sizes = float(np.quantile(half[words > 0], 0.8)), np.bincount(words[coloured], minlength=count)
    depths = 1 - np.bincount(words[coloured], half[coloured], count) / np.maximum(sizes * paper, 1)
    dark = np.bincount(words[half < (1 - 1.4 * _FAINT) * paper], minlength=count)  # brown ink has pale red edges
    if not (pale := (depths > 0.05) & (depths < _FAINT) & (sizes > 4 * side) & (dark < 0.1 * sizes)).any():
        return grey
    writing = resized_mask(writing, redness.shape)
    pale &= np.bincount(words[coloured & writing], minlength=count) > 0.2 * sizes
    if not pale.any():
        return grey
    gains = np.rint(64 * np.where(pale, 0.55 / depths.clip(0.12) - 1, 0)).astype(np.uint8)[words]
    below = cv2.LUT(grey, np.maximum(round(paper) - np.arange(256), 0).astype(np.uint8))  # in bytes, for a large scan
    return cv2.subtract(grey, cv2.multiply(cv2.resize(gains, grey.shape[::-1]), below, scale=1 / 64))


def remove_show_through(grey: Grey, seen: Survey, text_scale: float, uncertainty: Uncertainty) -> Grey:
    """Faint writing that reads far better in a mirror is the other side's. All that is as faint becomes paper."""
    places, reach = np.argwhere(seen.writing) * len(grey) // len(seen.small), round(3 * text_scale)
    corners = (places[:: len(places) // 40 + 1] - reach).clip(0)
    if sum(0.02 < _depth(grey[y : y + 2 * reach, x : x + 2 * reach]) < _FAINT for y, x in corners) < 0.15 * len(
        corners
    ):
        return grey
    pieces = list(stretches(grey, seen, 30, unsure=True))
    faint = [(depth, each) for each in pieces if 0 < (depth := _depth(each)) < _FAINT][:3]
    mirrored = []
    for depth, stretch in faint:
        firm = (255 - 0.7 / depth * (np.quantile(stretch, 0.7) - stretch)).clip(0, 255).astype(np.uint8)
        if uncertainty(np.ascontiguousarray(firm[:, ::-1])) < 0.55 * min(uncertainty(firm), 1.3):
            mirrored.append(depth)
    if 2 * len(mirrored) <= len(faint):
        return grey
    flat, floor = flatten(grey, 5 * text_scale), 1.5 * max(mirrored)
    kept = np.rint(255 * ((1 - np.arange(256) / 255 - floor) / (0.4 * floor)).clip(0, 1)).astype(np.uint8)
    paper = cv2.divide(grey, np.maximum(flat, 1), scale=255)
    return np.asarray(cv2.subtract(paper, cv2.multiply(cv2.LUT(flat, kept), cv2.subtract(paper, grey), scale=1 / 255)))


def _depth(grey: Grey) -> float:
    """Of the writing in it, as a share of the paper's tone."""
    tones = np.sort(grey, axis=None, kind="stable")
    return 1 - int(tones[len(tones) // 50]) / max(int(tones[len(tones) * 7 // 10]), 1) if len(tones) else 0.0
