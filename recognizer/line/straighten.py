"""Cuts a line out of its page along its own curve."""

from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.recognizer.document import Line
from mistara.recognizer.line.normalise import BlankLineError

_LARGEST = 32000  # OpenCV's limit for remapping


@dataclass(frozen=True, slots=True)
class Strip:
    """A straight line image, with the way back to the page."""

    grey: Grey
    tops: Floats
    """The page's (x, y) of the top pixel of each column."""
    downs: Floats
    """The page's (dx, dy) for one row down each column."""

    def to_page(self, xs: Floats, ys: Floats) -> Floats:
        columns = np.clip(np.round(xs).astype(int), 0, len(self.tops) - 1)
        points: Floats = self.tops[columns] + np.clip(ys, 0, len(self.grey) - 1)[..., None] * self.downs[columns]
        return points


def whole_image(grey: Grey) -> Strip:
    """The strip of an image that is one line."""
    tops = np.stack([np.arange(grey.shape[1]), np.zeros(grey.shape[1])], axis=1).astype(float)
    return Strip(grey, tops, np.broadcast_to([0.0, 1.0], tops.shape))


def cut_line(page: Grey, line: Line) -> Strip:
    """What lies outside the line's outline becomes paper."""
    outline = np.array(line.outline, np.float32).reshape(-1, 2).clip(0, (page.shape[1], page.shape[0]))
    outline = outline.astype(np.float32)
    if len(outline) < 3 or cv2.contourArea(cv2.convexHull(outline)) < 9:
        raise BlankLineError("its outline holds nothing of the image")
    left, top, width, height = cv2.boundingRect(outline)
    if width + height > _LARGEST:
        raise BlankLineError(f"it is more than {_LARGEST} pixels long")
    centreline, downs = _centreline(np.array(line.baseline, np.float32).reshape(-1, 2), outline)
    coarse = slice(None, None, max(len(centreline) // 200, 1))
    nearest = np.hypot(*(np.subtract.outer(outline[:, axis], centreline[coarse, axis]) for axis in (0, 1))).argmin(
        axis=1
    )
    depths = ((outline - centreline[coarse][nearest]) * downs[coarse][nearest]).sum(axis=1)
    rows = np.arange(np.floor(depths.min()) - 1, np.ceil(depths.max()) + 2, dtype=np.float32)
    grid = np.multiply.outer(rows, downs.ravel())  # NumPy is slow along an axis of two
    grid += (centreline - (left, top)).astype(np.float32).ravel()
    grid = grid.reshape(len(rows), -1, 2)
    inside = np.zeros((height, width), np.uint8)
    cv2.fillPoly(inside, [np.round(outline - (left, top)).astype(np.int32)], 1)
    inside = cv2.remap(inside, grid, None, cv2.INTER_NEAREST)
    x, y, across, down = cv2.boundingRect(inside)
    if min(across, down) < 3:
        raise BlankLineError("its outline holds nothing of the image")
    kept = np.s_[y : y + down, x : x + across]
    source = page[top : top + height, left : left + width]
    grey = cv2.remap(source, grid[kept], None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    side = max(int(down * 0.3), 8) | 1
    paper = cv2.morphologyEx(cv2.blur(grey, (3, 3)), cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    cv2.copyTo(grey, inside[kept], paper)
    return Strip(paper, grid[y, kept[1]] + (left, top), downs[kept[1]])


def _centreline(baseline: Floats, outline: Floats) -> tuple[Floats, Floats]:
    """Points a pixel apart on the smoothed baseline, carried on past both ends of the outline, and their normals."""
    if len(baseline) < 2 or np.linalg.norm(baseline[-1] - baseline[0]) < 2:
        baseline = _long_axis(outline)
    distances = np.concatenate([[0], np.linalg.norm(np.diff(baseline, axis=0), axis=1).cumsum()])
    steps = np.arange(0, min(distances[-1], _LARGEST / 2))
    centreline = np.stack([np.interp(steps, distances, baseline[:, axis]) for axis in (0, 1)], axis=1)
    thickness = max(cv2.contourArea(outline) / max(float(np.ptp(outline, axis=0).max()), 1), 4)
    reach = min(int(3 * thickness), len(centreline) - 1)
    ends = []
    for tip, inner in ((centreline[0], centreline[reach]), (centreline[-1], centreline[-1 - reach])):
        outward = (tip - inner) / max(float(np.linalg.norm(tip - inner)), 1e-6)
        beyond = max(float(((outline - tip) @ outward).max()), 0) + 3 * thickness
        ends.append(tip + np.arange(1, min(beyond, _LARGEST / 4))[:, None] * outward)
    centreline = np.concatenate([ends[0][::-1], centreline, ends[1]]).astype(np.float32)
    centreline = cv2.GaussianBlur(
        centreline.T, (int(4 * thickness) | 1, 1), thickness, borderType=cv2.BORDER_REPLICATE
    ).T
    along = np.gradient(centreline, axis=0)
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-6)
    return centreline, np.stack([-along[:, 1], along[:, 0]], axis=1)


def _long_axis(outline: Floats) -> Floats:
    corners = cv2.boxPoints(cv2.minAreaRect(outline))
    short, long = sorted((corners[1] - corners[0], corners[2] - corners[1]), key=lambda side: float(side @ side))
    if long @ long < 9 * (short @ short) or abs(long[1]) > abs(long[0]):
        long = np.array([max(float(np.ptp(outline[:, 0])), 4), 0], np.float32)
    half = long * np.sign(long[0]) / 2
    return np.stack([corners.mean(axis=0) - half, corners.mean(axis=0) + half])
