"""Brings all of a page's writing to dark on light, and takes away what shows through from its other side."""

from collections.abc import Callable

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask
from mistara.recognizer.geometry import resized, resized_mask
from mistara.recognizer.prepare.ink import flatten
from mistara.recognizer.prepare.survey import Survey, stretches
from mistara.recognizer.prepare.upright import Uncertainty

_COLOURED = 14  # of red chroma over the paper's; stains and the fringes of black strokes stay below it
_FAINT = 0.3  # of the paper's tone; show-through is never deeper


def deepen_colours(grey: Grey, redness: Grey, look: Callable[[Grey], Survey]) -> Grey:
    """Gold and pale red are nearly as light as paper, and would be lost beside black ink.

    Only pale strokes change that then lie on the centre of a line, and so no rubric, overline or stain.
    """
    side = max(redness.shape) // 40 | 1
    coloured = cv2.morphologyEx(redness, cv2.MORPH_TOPHAT, np.ones((side, side), np.uint8)) > _COLOURED
    if np.count_nonzero(coloured) < 4 * side:
        return grey
    half, near = cv2.resize(grey, redness.shape[::-1], interpolation=cv2.INTER_AREA), np.ones((7, side + 4), np.uint8)
    count, words = cv2.connectedComponents(cv2.dilate(coloured.view(np.uint8), near))
    paper, sizes = float(np.quantile(half[words > 0], 0.8)), np.bincount(words[coloured], minlength=count)
    depths = 1 - np.bincount(words[coloured], half[coloured], count) / np.maximum(sizes * paper, 1)

    def deepened(chosen: Mask) -> Grey:
        gains = np.where(chosen, 0.55 / depths.clip(0.12) - 1, 0).astype(np.float32)[words]
        added = cv2.resize(gains, grey.shape[::-1])  # the rest is in place, since a scan may be very large
        added *= cv2.LUT(grey, np.maximum(np.float32(paper) - np.arange(256, dtype=np.float32), 0))
        return np.subtract(grey, added, out=added).clip(0, 255, out=added).astype(np.uint8)

    dark = np.bincount(words[half < (1 - 1.4 * _FAINT) * paper], minlength=count)  # brown ink has pale red edges
    if not (pale := (depths > 0.05) & (depths < _FAINT) & (sizes > 4 * side) & (dark < 0.1 * sizes)).any():
        return grey
    writing = resized_mask(look(deepened(pale)).writing, redness.shape)
    pale &= np.bincount(words[coloured & writing], minlength=count) > 0.2 * sizes
    return deepened(pale) if pale.any() else grey


def invert_dark_grounds(grey: Grey) -> Grey:
    """A band or a cartouche of one dark tone with light writing in it becomes paper with dark writing."""
    small = resized(grey, min(1000 / max(grey.shape), 1), rough=True)
    paper = float(np.quantile(small[::5, ::5], 0.8))
    dark = (small < 0.55 * paper).view(np.uint8)
    if not cv2.erode(dark, np.ones((5, 25), np.uint8), borderValue=0).any():
        return grey
    for contour in cv2.findContours(dark, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        left, top, width, height = cv2.boundingRect(contour)
        if (
            min(width, height) < 14
            or width * height > 0.7 * small.size
            or cv2.contourArea(contour) < 0.9 * cv2.contourArea(cv2.convexHull(contour))
        ):
            continue
        box = np.s_[top : top + height, left : left + width]
        inside = cv2.fillPoly(np.zeros(small.shape, np.uint8), [contour], 1)
        tones = small[box][inside[box] > 0]
        low, ground, high, light = np.quantile(tones, (0.1, 0.35, 0.6, 0.99))
        marks = cv2.connectedComponents(inside[box] & ~dark[box])[0] - 1
        if marks >= 4 and high - low < 0.12 * paper and 0.02 < np.mean(tones > 0.55 * paper) < 0.35:
            rim, core = (step(inside, None, iterations=2) for step in (cv2.dilate, cv2.erode))
            negative = np.interp(np.arange(256), (ground, light), (paper, 0.15 * paper)).astype(np.uint8)
            cleared = np.where(resized_mask(rim > 0, grey.shape), np.uint8(paper), grey)
            grey = np.where(resized_mask(core > 0, grey.shape), cv2.LUT(grey, negative), cleared)
    return grey


def remove_show_through(grey: Grey, seen: Survey, text_scale: float, uncertainty: Uncertainty) -> Grey:
    """Faint writing that reads far better in a mirror is the other side's. All that is as faint becomes paper."""
    places, reach = np.argwhere(seen.writing) * len(grey) // len(seen.small), round(3 * text_scale)
    corners = (places[:: len(places) // 40 + 1] - reach).clip(0)
    if sum(0.02 < _depth(grey[y : y + 2 * reach, x : x + 2 * reach]) < _FAINT for y, x in corners) < 0.15 * len(
        corners
    ):
        return grey
    faint = [(depth, each) for each in stretches(grey, seen, 30) if 0 < (depth := _depth(each)) < _FAINT][:3]
    mirrored = []
    for depth, stretch in faint:
        firm = (255 - 0.7 / depth * (np.quantile(stretch, 0.7) - stretch)).clip(0, 255).astype(np.uint8)
        if uncertainty(np.ascontiguousarray(firm[:, ::-1])) < 0.55 * min(uncertainty(firm), 1.3):
            mirrored.append(depth)
    if 2 * len(mirrored) <= len(faint):
        return grey
    flat, floor = flatten(grey, 5 * text_scale), 1.5 * max(mirrored)
    kept = ((1 - np.arange(256) / 255 - floor) / (0.4 * floor)).clip(0, 1).astype(np.float32)
    paper = cv2.divide(grey, np.maximum(flat, 1), scale=255)
    shown = cv2.LUT(flat, kept)
    shown *= cv2.subtract(grey, paper, dtype=cv2.CV_16S)
    return np.add(shown, paper, out=shown).astype(np.uint8)


def _depth(grey: Grey) -> float:
    """Of the writing in it, as a share of the paper's tone."""
    tones = np.sort(grey, axis=None, kind="stable")
    return 1 - int(tones[len(tones) // 50]) / max(int(tones[len(tones) * 7 // 10]), 1) if len(tones) else 0.0
