"""Follows the ridges of a centre map."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import kernel, leaf
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.maps.centreline import Centreline
from mistara.recognizer.maps.centres import CentreMap

_GIVE_UP = 0.5  # of the threshold that begins a line


def trace(centres: CentreMap, config: LayoutConfig) -> list[Centreline]:
    """Centrelines in the map's pixels, from left to right. Ridges keep two lines apart where their bands touch."""
    chances = centres.chances(config.margins)
    calm = cv2.GaussianBlur(chances, (3, 3), 0.8)
    seeds = np.flatnonzero(chances > config.threshold)
    seeds = seeds[np.argsort(-calm.ravel()[seeds], kind="stable")]
    points, ends = _follow(chances, centres.axis, centres.text_scale, seeds, _GIVE_UP * config.threshold)
    lines = []
    for path in np.split(points, ends[:-1]) if len(ends) else ():
        xs, ys = path.round().astype(int).T
        in_body = bool(centres.body[ys, xs].mean() > _GIVE_UP * config.threshold)
        text_scale, certainty = float(np.median(centres.text_scale[ys, xs])), float(chances[ys, xs].mean())
        lines.append(Centreline(path if path[-1, 0] >= path[0, 0] else path[::-1], text_scale, certainty, in_body))
    return lines


@leaf
def _at(image: Floats, x: float, y: float) -> float:
    if not (0 <= x < image.shape[1] - 1 and 0 <= y < image.shape[0] - 1):
        return 0.0
    left, top = int(x), int(y)
    across, down = x - left, y - top
    upper = image[top, left] * (1 - across) + image[top, left + 1] * across
    lower = image[top + 1, left] * (1 - across) + image[top + 1, left + 1] * across
    return float(upper * (1 - down) + lower * down)


@kernel
def _follow(chances: Floats, axis: Floats, text_scales: Floats, seeds: Ints, least: float) -> tuple[Floats, Ints]:
    """The points of all paths, and where each path ends among them."""
    height, width = chances.shape
    taken = np.zeros((height, width), np.bool_)
    most = height + width
    path = np.empty((2 * most + 1, 2))
    points, ends = np.empty((chances.size, 2)), np.empty(len(seeds), np.int64)
    count = paths = 0
    for seed in seeds:
        row, column = divmod(seed, width)
        if taken[row, column]:
            continue
        first = last = most
        path[most, 0], path[most, 1] = column, row
        for way in (1, -1):
            x, y = float(column), float(row)
            angle = np.arctan2(axis[1, row, column], axis[0, row, column]) / 2
            dx, dy = way * np.cos(angle), way * np.sin(angle)
            for step in range(1, most):
                text_scale = text_scales[round(y), round(x)]
                x, y = x + dx, y + dy
                mass = moment = 0.0
                for offset in range(-3, 4):
                    chance = _at(chances, x - dy * offset * text_scale / 2, y + dx * offset * text_scale / 2)
                    mass, moment = mass + chance * chance, moment + chance * chance * offset * text_scale / 2
                shift = min(max(0.6 * moment / (mass + 1e-6), -0.4), 0.4)
                x, y = x - dy * shift, y + dx * shift
                if _at(chances, x, y) < least or taken[round(y), round(x)]:
                    break
                path[most + way * step, 0], path[most + way * step, 1] = x, y
                first, last = min(first, most + way * step), max(last, most + way * step)
                angle = np.arctan2(_at(axis[1], x, y), _at(axis[0], x, y)) / 2
                agreement = dx * np.cos(angle) + dy * np.sin(angle)
                dx, dy = dx + 0.4 * agreement * np.cos(angle), dy + 0.4 * agreement * np.sin(angle)
                dx, dy = dx / np.hypot(dx, dy), dy / np.hypot(dx, dy)
        for index in range(first, last + 1):
            x, y = path[index]
            reach = 2 * text_scales[round(y), round(x)]
            for row in range(max(int(y - reach), 0), min(int(y + reach) + 2, height)):
                for column in range(max(int(x - reach), 0), min(int(x + reach) + 2, width)):
                    taken[row, column] |= (row - y) ** 2 + (column - x) ** 2 <= reach**2
        if last > first and count + last - first < len(points):
            for index in range(first, last + 1):
                points[count, 0], points[count, 1] = path[index, 0], path[index, 1]
                count += 1
            ends[paths] = count
            paths += 1
    return points[:count], ends[:paths]
