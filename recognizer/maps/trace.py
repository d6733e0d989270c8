"""Follows the ridges of a centre map."""

import math

import cv2
import numpy as np

from mistara.base.arrays import Floats, Ints, Mask
from mistara.base.compiled import leaf, loop
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.maps.centreline import Centreline
from mistara.recognizer.maps.centres import CentreMap

_IN_BODY = 0.5  # of the threshold that begins a line
_PEAK = 0.6  # the weight of a short line's surest place
_WORD = 16  # text scales


def trace(centres: CentreMap, config: LayoutConfig) -> list[Centreline]:
    """Centrelines in the map's pixels, from left to right. Ridges keep two lines apart where their bands touch."""
    chances = centres.chances(config.margins)
    calm = cv2.GaussianBlur(chances, (3, 3), 0.8)
    seeds = np.flatnonzero(chances > config.threshold)
    seeds = seeds[np.argsort(-calm.ravel()[seeds], kind="stable")]
    taken, room = np.zeros(chances.shape, bool), np.empty((2 * sum(chances.shape) + 1, 2))
    images, lines, done = (chances, centres.axis[0], centres.axis[1], centres.text_scale), [], 0
    while done < len(seeds):
        used, first, last = _follow(*images, seeds[done:], config.give_up * config.threshold, taken, room)
        done, path = done + used, room[first : last + 1].copy()
        if len(path) < 2:
            continue
        places = np.rint(path).astype(int) @ (1, chances.shape[1])
        body, certainty = (float(image.take(places).sum()) / len(path) for image in (centres.body, chances))
        sizes, in_body = np.sort(centres.text_scale.take(places)), body > _IN_BODY * config.threshold
        text_scale = float(sizes[len(path) // 2] + sizes[(len(path) - 1) // 2]) / 2
        if len(path) < _WORD * text_scale:  # whose fading ends would outweigh it
            best = np.sort(chances.take(places))[len(path) // 2 :]
            certainty = float(best.mean() + _PEAK * (best[-1] - best.mean()))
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


@loop
def _follow(
    chances: Floats,
    cosines: Floats,
    sines: Floats,
    scales: Floats,
    seeds: Ints,
    least: float,
    taken: Mask,
    path: Floats,
) -> tuple[int, int, int]:
    """From the first seed that is not taken. Gives the number of seeds used, and the ends of the points in `path`."""
    (height, width), used = chances.shape, 0
    first = last = most = height + width
    while taken[seeds[used] // width, seeds[used] % width]:
        if (used := used + 1) == len(seeds):
            return used, first, last
    row, column = seeds[used] // width, seeds[used] % width
    path[most, 0], path[most, 1] = column, row
    for way in (1, -1):
        x, y = float(column), float(row)
        angle = math.atan2(sines[row, column], cosines[row, column]) / 2
        dx, dy = way * math.cos(angle), way * math.sin(angle)
        for step in range(1, most):
            text_scale = scales[round(y), round(x)]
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
            angle = math.atan2(_at(sines, x, y), _at(cosines, x, y)) / 2
            cosine, sine = math.cos(angle), math.sin(angle)
            agreement = dx * cosine + dy * sine
            dx, dy = dx + 0.4 * agreement * cosine, dy + 0.4 * agreement * sine
            dx, dy = dx / math.hypot(dx, dy), dy / math.hypot(dx, dy)
    for index in range(first, last + 1):
        x, y = path[index, 0], path[index, 1]
        reach = 2 * scales[round(y), round(x)]
        for row in range(max(int(y - reach), 0), min(int(y + reach) + 2, height)):
            for column in range(max(int(x - reach), 0), min(int(x + reach) + 2, width)):
                taken[row, column] |= (row - y) * (row - y) + (column - x) * (column - x) <= reach * reach
    return used + 1, first, last
