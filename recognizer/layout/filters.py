"""Tells lines from things that only look like them."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Mask
from mistara.recognizer.layout.seams import Shape
from mistara.recognizer.maps.centreline import Centreline, paint, typical_text_scale
from mistara.recognizer.prepare.survey import CERTAIN, TEXTURE


def is_texture(lines: list[Centreline]) -> bool:
    """Fur, gravel and noise give unsure lines, and these prevail."""
    return bool(lines) and bool(
        np.average([c.certainty for c in lines], weights=[c.length + 1e-6 for c in lines]) <= TEXTURE
    )


def sure_ones(lines: list[Centreline]) -> list[Centreline]:
    """Such as a caption among texture."""
    return [line for line in lines if line.certainty > CERTAIN and line.length > 10 * line.text_scale]


def without_ornament(lines: list[Centreline], odds: Floats) -> list[Centreline]:
    """Leaves out unsure lines where the map has some log `odds` of ornament, which on writing are near -9."""

    def is_sure(line: Centreline) -> bool:
        return line.certainty > (0.75 if line.length > 25 * line.text_scale else 0.87)

    return [line for line in lines if is_sure(line) or odds[tuple(line.points.astype(int).T[::-1])].mean() < -4.5]


def find_pictures(inked: Mask, text_scale: float, lines: list[Centreline]) -> Mask:
    """The boxes of dense masses of ink that are several lines high, and not filled by sure lines that touch."""
    _, _, stats, _ = cv2.connectedComponentsWithStats(inked.view(np.uint8), connectivity=4)
    pictures, large = np.zeros(inked.shape, bool), stats[1:][stats[1:, 2:4].min(axis=1) > 30 * text_scale]
    if not len(large):
        return pictures
    sure = paint([line for line in lines if line.length > 15 * text_scale and line.certainty > 0.82], inked.shape) > 0
    for left, top, width, height, area in large:
        box = np.s_[top : top + height, left : left + width]
        pictures[box] |= area > 0.3 * width * height and sure[box].mean() < 1 / (20 * text_scale)
    return pictures


def without_false_lines(lines: list[Centreline], pictures: Mask, margins: bool) -> list[Centreline]:
    """A short centreline must be a sure one, and must not lie within another line, as a row of marks does."""
    if not lines:
        return []
    usual = typical_text_scale(lines)
    kept: list[Centreline] = []
    for line in sorted(lines, key=lambda line: -line.length):
        size = line.length / line.text_scale
        if size < 1.5 or line.certainty < 0.5 + 0.25 * np.exp(-size / 12):
            continue
        xs, ys = line.points.astype(int).T
        if pictures[ys, xs].mean() > 0.5 and (size < 40 or line.certainty < 0.8):
            continue
        if not margins and 60 < abs(line.angle) < 120:  # a library's caption, or a note
            continue
        probes = line.points[np.linspace(0, len(line.points) - 1, 5).astype(int), None]
        if size < 40 and kept:
            others = np.concatenate([other.points[::2] for other in kept])
            if np.median(np.linalg.norm(others - probes, axis=2).min(axis=1)) < 3.3 * min(usual, line.text_scale):
                continue
        kept.append(line)
    return kept


def without_facing_page(shapes: list[Shape], width: int) -> list[Shape]:
    """Leave out the ends of lines that the image's edge cuts off, clear of the text block."""
    if not shapes:
        return []
    lefts, rights = np.array([(shape.baseline[:, 0].min(), shape.baseline[:, 0].max()) for shape in shapes]).T
    text_scale, widths = typical_text_scale([shape.centreline for shape in shapes]), rights - lefts
    long, ys = widths >= 0.5 * widths.max(), np.array([shape.centreline.middle[1] for shape in shapes])
    cut_left = (lefts < 2.5 * text_scale) & (rights < np.median(lefts[long]) - 2 * text_scale)
    cut_right = (rights > width - 2.5 * text_scale) & (lefts > np.median(rights[long]) + 2 * text_scale)
    stubs = (widths < 8 * text_scale) & (ys > ys[long].min()) & (ys < ys[long].max())  # and no page number
    cut = ~long & ((cut_left & (stubs | (cut_left.sum() > 2))) | (cut_right & (stubs | (cut_right.sum() > 2))))
    return [shape for shape, left_out in zip(shapes, cut, strict=True) if not left_out]
