"""Puts paper in the place of graphics, stroke by stroke, since the map is too coarse to part them from the writing."""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask
from mistara.recognizer.geometry import resized
from mistara.recognizer.prepare.masks import grown
from mistara.recognizer.prepare.survey import Survey

_FINE = 4  # pixels at which strokes are told apart, for one of the map
_LARGEST_WORD = 250  # pixels of the map


def erased(grey: Grey, seen: Survey, gone: Mask, ornament: Mask) -> Grey:
    """`gone` is in the map. Near `ornament`, a stroke goes or stays whole unless the map sees both in it."""
    tones = cv2.dilate(cv2.resize(grey, gone.shape[::-1], interpolation=cv2.INTER_NEAREST), np.ones((3, 3), np.uint8))
    usual = float(np.median(tones[seen.found]))
    known = np.where(seen.found, np.float32(1), np.float32(0.05)) * (~gone & (tones > 0.7 * usual))
    paper = (cv2.blur(tones * known, (31, 31)) + 1e-3 * usual) / (cv2.blur(known, (31, 31)) + 1e-3)
    stays = ~gone
    if (grown(ornament, 6) & seen.found).any():
        small = resized(grey, min(_FINE / seen.cell, 1))
        stays = ~_by_strokes(small < cv2.resize(0.82 * paper, small.shape[::-1]), seen, gone, ornament)
    mask = cv2.resize(stays.view(np.uint8), grey.shape[::-1])
    return np.asarray(cv2.copyTo(grey, mask, cv2.resize(paper.astype(np.uint8), grey.shape[::-1])))


def _by_strokes(dark: Mask, seen: Survey, gone: Mask, ornament: Mask) -> Mask:
    def fine(mask: Mask) -> Mask:
        return np.asarray(cv2.resize(mask.view(np.uint8), dark.shape[::-1])).view(bool)

    writing, centres = seen.centres.odds("writing"), seen.centres.any > 0.5
    count, labels = cv2.connectedComponents(dark.view(np.uint8), connectivity=4)
    own = labels[dark]
    sizes = np.bincount(own, minlength=count) + 1e-6
    drawn, written, near = (
        np.bincount(own, fine(mask)[dark], count) / sizes for mask in (ornament, writing > -1, grown(centres, 4))
    )
    is_large = sizes > _LARGEST_WORD * dark.size / gone.size
    figures, letters = (drawn > 0.5) & (written < 0.3), (written > 0.4) & (near > 0.6) & ~is_large
    # Where a figure runs along the centres of lines, it is the ground that they are written on.
    covered = cv2.resize(
        figures.view(np.uint8).take(labels) * np.uint8(255), gone.shape[::-1], interpolation=cv2.INTER_AREA
    )
    ground = cv2.blur(covered * centres, (21, 9)) > 0.55 * cv2.blur(centres * np.uint8(255), (21, 9))
    spared = (
        grown(ground, 3) | (writing > 2) | (seen.centres.odds("roundel") > 0) | (seen.centres.odds("dark ground") > 0)
    )
    figure = grown(figures.take(labels), 1) & ~fine(spared)
    return (fine(gone) | figure) & ~grown(letters.take(labels), 1)
