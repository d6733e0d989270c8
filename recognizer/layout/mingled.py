"""Sorts out the vowel marks of close lines, where distance cannot tell whose they are."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Ints, Mask
from mistara.recognizer.geometry import View, resized_mask
from mistara.recognizer.maps.centreline import Centreline, typical_text_scale
from mistara.recognizer.maps.networks import Maps
from mistara.recognizer.maps.writing import best_scale
from mistara.recognizer.prepare.masks import grown

_REACH, _OVERHANG = 7, 3  # text scales, across a line and beyond its ends
_MIDWAY = (-1.2, 1.2)  # text scales, to both sides of the border between two lines
_MINGLED = 0.03  # the share of the ink that lies midway, which the dots of a close hand seldom reach
_BINS = 10  # in a text scale


def ways_to_lines(page: Grey, view: View, text_scale: float, maps: Maps, wanted: Mask) -> Floats:
    """For the `wanted` ink of a view, from -1 where its line is surely above it to 1 where that is below it."""
    close = view.reduced(float(np.hypot(*view.matrix[0, :2])) * text_scale / best_scale(text_scale))
    grey = close.of(page, int(np.median(page[::16, ::16])))
    seen = maps.writing(grey, None, resized_mask(grown(wanted, 1), grey.shape))
    ink = seen.ink / np.float32(255)  # the network was taught nothing about the way from bare paper
    both = np.dstack([ink * (seen.below / np.float32(127.5) - 1), ink])
    ways, weights = cv2.split(cv2.resize(both, wanted.shape[::-1], interpolation=cv2.INTER_AREA))
    return np.asarray(ways / (weights + 0.03))


def are_mingled(middles: Floats, sizes: Ints, nearest: Ints, text_scale: float, ink: int) -> bool:
    """Whether the marks with these `middles` and `sizes` put much of the `ink` midway between two `nearest` lines."""
    xs, ys = middles.T
    up, down = (
        nearest[(ys + way * text_scale).astype(int).clip(0, len(nearest) - 1), xs.astype(int)] for way in _MIDWAY
    )
    return bool(sizes[up != down].sum() > _MINGLED * ink)


def lines_beside(painted: Floats, nearest: Ints, text_scale: float) -> Ints:
    """For each pixel of `painted` centrelines, the next line above it and the next below it, or else the nearest."""
    longer = cv2.dilate(painted, np.ones((1, 2 * round(_OVERHANG * text_scale) + 1), np.uint8))
    rows, sides = np.arange(len(painted))[:, None], []
    for way in (1, -1):
        last = np.maximum.accumulate(np.where(longer[::way] > 0, rows, -len(rows) - 99), axis=0)
        numbers = np.take_along_axis(longer[::way], last.clip(0), axis=0)
        sides.append(np.where((rows - last < _REACH * text_scale)[::way], numbers[::way], nearest))
    return np.array(sides, np.int32)


def by_habit(ways: Floats, xs: Ints, ys: Ints, beside: Ints, lines: list[Centreline]) -> Floats:
    """The `ways` of these pixels, weighed with the heights at which this page has its marks.

    A face or a hand keeps them in a row over the line and a row under it. Those are found by expectation-maximisation.
    """
    centres = np.array([np.interp(np.arange(xs.max() + 1), *line.points.T) for line in lines])
    depths = (ys - centres[beside - 1, xs]) / typical_text_scale(lines)
    above, below = np.rint(_BINS * (depths.clip(-_REACH, _REACH) + _REACH)).astype(int)
    odds, size = np.arctanh(ways.clip(-0.97, 0.97)), 2 * _REACH * _BINS + 1
    for _ in range(3):
        counts = np.bincount(above, 1 - ways, size) + np.bincount(below, 1 + ways, size)
        counts = cv2.GaussianBlur(counts[None], (0, 0), 0.25 * _BINS)[0] + 0.02 * counts.max()
        ways = np.tanh(odds + np.log(counts[below] / counts[above]) / 2)
    return ways
