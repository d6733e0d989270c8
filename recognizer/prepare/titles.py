"""Finds calligraphy so large that the map, which suits the page's text, takes it for ornament."""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask
from mistara.recognizer.geometry import resized
from mistara.recognizer.maps.centreline import paint
from mistara.recognizer.maps.centres import GRAPHICS, STRIDE, CentreMap, CentreMapper
from mistara.recognizer.prepare.masks import grown
from mistara.recognizer.prepare.panel import Box, crop, find_panel
from mistara.recognizer.prepare.survey import Survey
from mistara.recognizer.prepare.upright import Uncertainty

_ROWS, _RIM = 26, 16  # of the network's input, for one line
_LOWEST = 14  # pixels of the map
_MOST_TIERS = 2  # of stacked letters, which the map may take for lines
_ILLEGIBLE = 2.0  # the hardest calligraphy stays below 1.5, and ornament is near 3


def find_titles(grey: Grey, seen: Survey, mapper: CentreMapper, uncertainty: Uncertainty | None) -> tuple[Box, ...]:
    """Each heap of ink that is in danger is mapped again as one line, and read."""
    if not any(map(seen.centres.shows, GRAPHICS)):
        return ()

    middles = seen.cell * np.reshape([line.middle for line in seen.text], (-1, 2))

    def is_title(box: Box) -> bool:
        """A broad frame is one heap too, but has lines of text in it."""
        lines = int(((middles > box[:2]) & (middles < box[2:])).all(axis=1).sum())
        return lines <= _MOST_TIERS and (not uncertainty or uncertainty(crop(grey, box)) < _ILLEGIBLE)

    if (panel := find_panel(grey, seen, uncertainty)) and all(map(is_title, panel)):
        return panel
    endangered = _drawn(seen.centres)
    return tuple(box for box in _heaps(grey, seen, endangered) if _is_line(crop(grey, box), mapper) and is_title(box))


def _heaps(grey: Grey, seen: Survey, endangered: Mask) -> list[Box]:
    text = paint([line for line in seen.text if line.length > 40 * line.text_scale], endangered.shape) > 0
    ink = seen.edges & ~grown(text, 4)
    joined = cv2.morphologyEx(ink.view(np.uint8), cv2.MORPH_CLOSE, np.ones((3, 11), np.uint8))
    count, labels, stats, _ = cv2.connectedComponentsWithStats(joined)
    likely = np.bincount(labels[endangered], minlength=count) > 0.05 * stats[:, 4]
    starts, ends, heights = stats[:, :2], stats[:, :2] + stats[:, 2:4], stats[:, 3]
    free, boxes = np.arange(count) > 0, []
    for first in sorted(np.flatnonzero(likely & (heights >= _LOWEST)), key=lambda heap: -stats[heap, 4]):
        own, reach = free & (np.arange(count) == first), heights[first] * np.array([0.5, 0.25])
        while own.any():  # it takes in the words beside it, and their dots
            start, end, free = starts[own].min(axis=0), ends[own].max(axis=0), free & ~own
            near = free & (starts < end + reach).all(axis=1) & (ends > start - reach).all(axis=1)
            near &= (starts[:, 1] > starts[first, 1] - 2 * reach[1]) & (ends[:, 1] < ends[first, 1] + 2 * reach[1])
            if not (near := near & (heights > 0.06 * stats[:, 2])).any():  # and no rule
                corners = (np.concatenate([start - 2, end + 2]) * seen.cell).clip(0, 2 * grey.shape[::-1])
                boxes.append(tuple(corners.astype(int).tolist()))
                break
            own |= near
    return [box for box in boxes if box[2] - box[0] > 0.7 * (box[3] - box[1]) > 0]


def _is_line(grey: Grey, mapper: CentreMapper) -> bool:
    small = resized(grey, _ROWS / len(grey))
    centres = mapper(np.pad(small, _RIM, constant_values=int(np.quantile(small, 0.8))))
    inside = 2 * (slice(_RIM // STRIDE, -_RIM // STRIDE),)
    return bool(centres.any[inside].max(axis=0).mean() > 0.85 and _drawn(centres)[inside].mean() < 0.02)


def _drawn(centres: CentreMap) -> Mask:
    return np.asarray(np.max([centres.odds(kind) for kind in GRAPHICS], axis=0) > 0)
