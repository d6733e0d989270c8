"""Finds what was written on: the sheet on the scanner's bed, the fold of a spread, or fragments on a dark ground."""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask
from mistara.recognizer.geometry import resized_mask
from mistara.recognizer.maps.ink import FRAGMENT_SIDE, InkMapper

_DARKEST_PAPER = 0.55  # of the paper's usual tone
_LEAST_WRITING = 0.15  # of all the writing; a light patch with less is a caption, a ruler or a colour bar
_WIDE_GAP = 0.1  # of the width: two inner margins, and more than any gutter


def find_sheet(small: Grey, writing: Mask) -> Mask:
    """The paper of a reduced page. `writing` marks where its lines run, which is always kept."""
    side = max(small.shape) // 60 | 1
    paper = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    written = cv2.dilate(writing.view(np.uint8), np.ones((2 * side + 1, 2 * side + 1), np.uint8)).view(bool)
    usual = np.median(paper[written]) if written.any() else np.quantile(paper, 0.75)
    _, darks = cv2.connectedComponents(((paper < _DARKEST_PAPER * usual) & ~written).view(np.uint8))
    at_edge = np.unique(np.concatenate([darks[0], darks[-1], darks[:, 0], darks[:, -1]]))
    bed = cv2.dilate(np.isin(darks, at_edge[at_edge > 0]).view(np.uint8), np.ones((5, 5), np.uint8))
    count, patches = cv2.connectedComponents(1 - bed)
    held = np.bincount(patches[writing], minlength=count)
    kept = held >= _LEAST_WRITING * held.sum()
    areas = np.bincount(patches.ravel(), minlength=count)
    tones = np.bincount(patches.ravel(), paper.ravel(), count) / np.maximum(areas, 1)
    kept |= (held > 0) & (np.abs(tones / max(usual, 1) - 1) < 0.1)  # or it is more of the same paper
    kept[0] = False
    sheet: Mask = kept[patches] if kept.any() else np.ones(small.shape, bool)
    return sheet


def find_fold(level: Grey, writing: Mask) -> float | None:
    """Its place as a share of the width of a reduced, level sheet, or None for a single page."""
    height, width = level.shape
    if width < 1.1 * height or width < 50:
        return None
    written = writing.sum(axis=0) > 0.15 * np.quantile(writing.sum(axis=0), 0.9)
    paper = np.median(level, axis=0)
    near_ink = np.convolve((level < 0.85 * paper).any(axis=0), np.ones(width // 100 * 2 + 1), "same") > 0
    written &= near_ink  # the map may bridge the gap
    middle = slice(int(0.38 * width), int(0.62 * width))
    tones = np.where(written, np.inf, paper)[middle]
    place = middle.start + int((tones + 0.02 * np.abs(np.arange(len(tones)) - len(tones) / 2)).argmin())
    before, after = np.flatnonzero(written[:place]), np.flatnonzero(written[place:])
    if written[place] or min(len(before), len(after)) < 0.15 * width:
        return None
    gap = (place + after[0] - before[-1]) / width
    shade = paper[place - 2 : place + 3] < 0.93 * np.quantile(paper[before[-1] : place + after[0]], 0.8)
    # Each page has its block near its middle, so the gap is wider than an outer margin. A gutter is narrower.
    inked = np.flatnonzero((level < 0.7 * paper).mean(axis=0) > 0.02)  # the map runs on a little past the writing
    inked = inked[(inked >= before[0]) & (inked <= place + after[-1])]
    clear = np.diff(inked[np.searchsorted(inked, place) - 1 :][:2]).sum()
    centred = clear > 0.6 * _WIDE_GAP * width and 1.2 < 2 * clear / (width - np.ptp(inked)) < 4
    blocks = all(len(side) > 0.75 * np.ptp(side) for side in (before, after))  # and not the columns of a table
    shaded = shade[2] and (blocks or shade.sum() > 3) and gap > 0.4 * _WIDE_GAP
    return place / width if shaded or (blocks and (gap > _WIDE_GAP or centred)) else None


def on_dark_ground(grey: Grey) -> bool:
    edge = np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]])
    return bool(np.quantile(edge, 0.4) < 0.6 * np.quantile(grey[::8, ::8], 0.97))


def lift_fragments(grey: Grey, written: Mask, mapper: InkMapper) -> tuple[Grey, Mask, Mask]:
    """The fragments on plain parchment, their ink, and where they lie in a reduced image.

    `written` covers lines of writing. They are kept even on parchment of a look that the network does not know.
    """
    found = mapper(grey, FRAGMENT_SIDE / float(np.sqrt(grey.size)), fragments=True)
    size = found.parchment.shape[::-1]
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
    lit = cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8)) > 0.6 * np.quantile(small, 0.97)
    parchment = found.parchment | (lit & resized_mask(written, small.shape))
    if not parchment.any():
        return grey, np.zeros(grey.shape, bool), ~parchment
    ink = found.ink(grey) & resized_mask(
        cv2.dilate(parchment.view(np.uint8), None, iterations=2).view(bool), grey.shape
    )
    return (
        np.where(resized_mask(parchment, grey.shape) | ink, grey, np.uint8(np.quantile(small[parchment], 0.6))),
        ink,
        parchment,
    )
