"""Water flows across the page from both sides, and the lines are the peaks of what the ink keeps dry.

Each component goes to the line that its centres of gravity fit best, and again once the lines are re-centred.
"""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Ints
from mistara.recognizer.layout.classic.shared import profile_peaks, with_marks

_RUN = 4  # columns for each row that the water closes in by: a flow angle of 14 degrees


def label_lines(ink: Grey, text_scale: float) -> Ints:
    count, labels, stats, _ = cv2.connectedComponentsWithStats(ink, connectivity=8)
    weighty = (stats[:, cv2.CC_STAT_AREA] > 0.6 * text_scale**2) & (np.arange(count) > 0)
    barriers = weighty[labels].view(np.uint8)
    rows = np.array(profile_peaks(_dry(barriers) | _dry(barriers[:, ::-1])[:, ::-1], text_scale), float)
    if not len(rows):
        return np.zeros(ink.shape, np.int32)
    ys, xs = np.nonzero(barriers)
    block = max(stats[weighty, cv2.CC_STAT_WIDTH].mean(), 1)
    blocks = labels[ys, xs].astype(np.int64) * ink.shape[1] + (xs - stats[labels[ys, xs], 0]) // block
    keys, members = np.unique(blocks, return_inverse=True)
    owners, centres = (keys // ink.shape[1]).astype(int), np.bincount(members, ys) / np.bincount(members)
    for _ in range(2):
        errors = np.stack([np.bincount(owners, (centres - row) ** 2, count) for row in rows])
        lines = errors.argmin(axis=0)
        sizes = np.bincount(lines[owners], minlength=len(rows))
        rows = np.where(sizes > 0, np.bincount(lines[owners], centres, len(rows)) / np.maximum(sizes, 1), rows)
    return with_marks(ink, ((lines + 1) * weighty)[labels], text_scale)


def _dry(barriers: Grey) -> Grey:
    """What water from the left does not reach."""
    columns = np.ascontiguousarray(barriers.T)
    for x in range(1, len(columns)):
        shade = columns[x - 1]
        columns[x] |= shade & np.roll(shade, 1) & np.roll(shade, -1) if x % _RUN == 0 else shade
    return columns.T
