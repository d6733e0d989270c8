"""Sorts out the vowel marks of close lines, where distance cannot tell whose they are."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Ints, Mask
from mistara.recognizer.geometry import View, resized_mask
from mistara.recognizer.maps.networks import Maps
from mistara.recognizer.maps.writing import best_scale
from mistara.recognizer.prepare.masks import grown

_REACH, _OVERHANG = 7, 3  # text scales, across a line and beyond its ends
_AGREED = 0.65  # a share of the votes


def ways_to_lines(page: Grey, view: View, text_scale: float, maps: Maps, wanted: Mask) -> Floats:
    """For the `wanted` ink of a view, from -1 where its line is surely above it to 1 where that is below it."""
    close = view.reduced(float(np.hypot(*view.matrix[0, :2])) * text_scale / best_scale(text_scale))
    grey = close.of(page, int(np.median(page[::16, ::16])))
    seen = maps.writing(grey, None, resized_mask(grown(wanted, 1), grey.shape))
    ink = seen.ink / np.float32(255)  # the network was taught nothing about the way from bare paper
    both = np.dstack([ink * (seen.below / np.float32(127.5) - 1), ink])
    ways, weights = cv2.split(cv2.resize(both, wanted.shape[::-1], interpolation=cv2.INTER_AREA))
    return np.asarray(ways / (weights + 0.03))


def lines_beside(painted: Floats, nearest: Ints, text_scale: float) -> Ints:
    """For each pixel of `painted` centrelines, the next line above it and the next below it, or else the nearest."""
    longer = cv2.dilate(painted, np.ones((1, 2 * round(_OVERHANG * text_scale) + 1), np.uint8))
    rows, sides = np.arange(len(painted))[:, None], []
    for way in (1, -1):
        last = np.maximum.accumulate(np.where(longer[::way] > 0, rows, -len(rows) - 99), axis=0)
        numbers = np.take_along_axis(longer[::way], last.clip(0), axis=0)
        sides.append(np.where((rows - last < _REACH * text_scale)[::way], numbers[::way], nearest))
    return np.array(sides, np.int32)


def by_votes(components: Ints, ways: Floats, choices: Ints, count: int) -> Ints:
    """The line of each component, from its pixels' `ways` up (-1) or down (1) and the lines that lie there.

    It is -1 where they disagree, as when the marks of two lines touch.
    """
    votes, strength = (np.bincount(components, each, count) for each in (ways, np.abs(ways)))
    lines, agreeing = np.full(count, -1, np.int32), ways * votes[components] > 0
    lines[components[agreeing]] = choices[agreeing]
    return np.where(np.abs(votes) > _AGREED * strength, lines, -1)
