"""Flags the words that are written in red."""

from dataclasses import replace

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask
from mistara.recognizer.document import Page, Word, with_lines

_REDDER = 16  # levels of red chroma above the paper's, and above the page's usual ink


def flag_red_words(page: Page, ink: Mask, redness: Grey) -> Page:
    """`redness` may be smaller than the page. Brown ink on yellow paper is reddish too, so both set the bar."""
    sparse = np.s_[::5, ::5]
    tones = cv2.resize(redness, ink[sparse].shape[::-1], interpolation=cv2.INTER_NEAREST)
    if not ink[sparse].any():
        return page
    paper = float(np.median(tones[cv2.dilate(ink[sparse].view(np.uint8), np.ones((7, 7), np.uint8)) > 0]))
    bar = _REDDER + np.clip(np.quantile(tones[ink[sparse]], 0.3), paper - 4, paper + 6)
    scale, red = len(redness) / len(ink), redness > bar

    def flagged(word: Word) -> Word:
        (left, right), (top, bottom) = ((min(values), max(values)) for values in zip(*word.outline, strict=True))
        if not red[int(top * scale) : int(bottom * scale) + 1, int(left * scale) : int(right * scale) + 1].any():
            return word
        ys, xs = np.nonzero(ink[top:bottom, left:right])
        rows = np.minimum(((ys + top) * scale).astype(int), red.shape[0] - 1)
        columns = np.minimum(((xs + left) * scale).astype(int), red.shape[1] - 1)
        return replace(word, red=True) if 2 * np.count_nonzero(red[rows, columns]) > len(ys) else word

    return with_lines(page, lambda line: replace(line, words=tuple(map(flagged, line.words))))
