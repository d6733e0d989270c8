"""Finds the sheet on the scanner's bed."""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask

_DARKEST_PAPER = 0.55  # of the paper's usual tone
_LEAST_WRITING = 0.15  # of all the writing; a light patch with less is a caption, a ruler or a colour bar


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
