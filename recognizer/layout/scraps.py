"""Tells lines from things that only look like them."""

import cv2
import numpy as np

from mistara.base.arrays import Mask
from mistara.recognizer.layout.course import Course, paint, typical_spread
from mistara.recognizer.layout.seams import Shape

_TEXTURE = 0.76  # the mean certainty of pages of writing is above 0.85, and that of photographs and noise below 0.7


def without_texture(courses: list[Course]) -> list[Course]:
    """Fur, gravel and noise give many unsure courses. Where those prevail, only sure ones are kept, as of a caption."""
    if not courses or np.average([c.certainty for c in courses], weights=[c.length + 1e-6 for c in courses]) > _TEXTURE:
        return courses
    return [course for course in courses if course.certainty > 0.92 and course.length > 10 * course.spread]


def find_pictures(inked: Mask, spread: float, courses: list[Course]) -> Mask:
    """The boxes of dense masses of ink that are several lines high, and not filled by sure lines that touch."""
    _, _, stats, _ = cv2.connectedComponentsWithStats(inked.view(np.uint8), connectivity=4)
    pictures, large = np.zeros(inked.shape, bool), stats[1:][stats[1:, 2:4].min(axis=1) > 30 * spread]
    if not len(large):
        return pictures
    sure = (
        paint([course for course in courses if course.length > 15 * spread and course.certainty > 0.82], inked.shape)
        > 0
    )
    for left, top, width, height, area in large:
        box = np.s_[top : top + height, left : left + width]
        pictures[box] |= area > 0.3 * width * height and sure[box].mean() < 1 / (20 * spread)
    return pictures


def without_scraps(courses: list[Course], pictures: Mask, margins: bool) -> list[Course]:
    """A short course must be a sure one, and must not lie within another line, as a row of marks does."""
    if not courses:
        return []
    usual = typical_spread(courses)
    kept: list[Course] = []
    for course in sorted(courses, key=lambda course: -course.length):
        size = course.length / course.spread
        if size < 1.5 or course.certainty < 0.5 + 0.25 * np.exp(-size / 12):
            continue
        xs, ys = course.points.astype(int).T
        if pictures[ys, xs].mean() > 0.5 and (size < 40 or course.certainty < 0.8):
            continue
        if not margins and 60 < abs(course.angle) < 120:  # a library's caption, or a note
            continue
        probes = course.points[np.linspace(0, len(course.points) - 1, 5).astype(int), None]
        if size < 40 and kept:
            others = np.concatenate([other.points[::2] for other in kept])
            if np.median(np.linalg.norm(others - probes, axis=2).min(axis=1)) < 3.3 * min(usual, course.spread):
                continue
        kept.append(course)
    return kept


def without_facing_page(shapes: list[Shape], width: int) -> list[Shape]:
    """Leave out the ends of lines that the image's edge cuts off, clear of the text block."""
    if not shapes:
        return []
    lefts, rights = np.array([(shape.baseline[:, 0].min(), shape.baseline[:, 0].max()) for shape in shapes]).T
    spread, long = typical_spread([shape.course for shape in shapes]), rights - lefts >= 0.5 * (rights - lefts).max()
    cut_left = (lefts < 2.5 * spread) & (rights < np.median(lefts[long]) - 2 * spread)
    cut_right = (rights > width - 2.5 * spread) & (lefts > np.median(rights[long]) + 2 * spread)
    cut = ~long & ((cut_left & (cut_left.sum() > 2)) | (cut_right & (cut_right.sum() > 2)))
    return [shape for shape, left_out in zip(shapes, cut, strict=True) if not left_out]
