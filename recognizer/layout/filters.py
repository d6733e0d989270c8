"""Tells lines from things that only look like them."""

import cv2
import numpy as np

from mistara.base.arrays import Mask
from mistara.recognizer.layout.seams import Shape
from mistara.recognizer.maps.centreline import Centreline, paint, typical_text_scale

_TEXTURE = 0.76  # the mean certainty of pages of writing is above 0.85, and that of photographs and noise below 0.7


def without_texture(centrelines: list[Centreline]) -> list[Centreline]:
    """Fur, gravel and noise give many unsure lines. Where those prevail, only sure ones are kept, as of a caption."""
    if (
        not centrelines
        or np.average([c.certainty for c in centrelines], weights=[c.length + 1e-6 for c in centrelines]) > _TEXTURE
    ):
        return centrelines
    return [
        centreline
        for centreline in centrelines
        if centreline.certainty > 0.92 and centreline.length > 10 * centreline.text_scale
    ]


def find_pictures(inked: Mask, text_scale: float, centrelines: list[Centreline]) -> Mask:
    """The boxes of dense masses of ink that are several lines high, and not filled by sure lines that touch."""
    _, _, stats, _ = cv2.connectedComponentsWithStats(inked.view(np.uint8), connectivity=4)
    pictures, large = np.zeros(inked.shape, bool), stats[1:][stats[1:, 2:4].min(axis=1) > 30 * text_scale]
    if not len(large):
        return pictures
    sure = (
        paint(
            [
                centreline
                for centreline in centrelines
                if centreline.length > 15 * text_scale and centreline.certainty > 0.82
            ],
            inked.shape,
        )
        > 0
    )
    for left, top, width, height, area in large:
        box = np.s_[top : top + height, left : left + width]
        pictures[box] |= area > 0.3 * width * height and sure[box].mean() < 1 / (20 * text_scale)
    return pictures


def without_scraps(centrelines: list[Centreline], pictures: Mask, margins: bool) -> list[Centreline]:
    """A short centreline must be a sure one, and must not lie within another line, as a row of marks does."""
    if not centrelines:
        return []
    usual = typical_text_scale(centrelines)
    kept: list[Centreline] = []
    for centreline in sorted(centrelines, key=lambda centreline: -centreline.length):
        size = centreline.length / centreline.text_scale
        if size < 1.5 or centreline.certainty < 0.5 + 0.25 * np.exp(-size / 12):
            continue
        xs, ys = centreline.points.astype(int).T
        if pictures[ys, xs].mean() > 0.5 and (size < 40 or centreline.certainty < 0.8):
            continue
        if not margins and 60 < abs(centreline.angle) < 120:  # a library's caption, or a note
            continue
        probes = centreline.points[np.linspace(0, len(centreline.points) - 1, 5).astype(int), None]
        if size < 40 and kept:
            others = np.concatenate([other.points[::2] for other in kept])
            if np.median(np.linalg.norm(others - probes, axis=2).min(axis=1)) < 3.3 * min(usual, centreline.text_scale):
                continue
        kept.append(centreline)
    return kept


def without_facing_page(shapes: list[Shape], width: int) -> list[Shape]:
    """Leave out the ends of lines that the image's edge cuts off, clear of the text block."""
    if not shapes:
        return []
    lefts, rights = np.array([(shape.baseline[:, 0].min(), shape.baseline[:, 0].max()) for shape in shapes]).T
    text_scale, long = (
        typical_text_scale([shape.centreline for shape in shapes]),
        rights - lefts >= 0.5 * (rights - lefts).max(),
    )
    cut_left = (lefts < 2.5 * text_scale) & (rights < np.median(lefts[long]) - 2 * text_scale)
    cut_right = (rights > width - 2.5 * text_scale) & (lefts > np.median(rights[long]) + 2 * text_scale)
    cut = ~long & ((cut_left & (cut_left.sum() > 2)) | (cut_right & (cut_right.sum() > 2)))
    return [shape for shape, left_out in zip(shapes, cut, strict=True) if not left_out]
