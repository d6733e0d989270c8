"""Joins the parts of a marginal note whichever way each points, as along a side of the page or round its corner."""

from dataclasses import replace

import numpy as np

from mistara.recognizer.maps.centreline import Centreline

_FARTHEST, _ASIDE = 8, 2  # text scales
_STRAIGHTEST = 0.6  # the least cosine of the bend


def join_bends(lines: list[Centreline]) -> list[Centreline]:
    """The best pair of ends is joined, until none is left."""
    block = [line for line in lines if line.in_body and abs(line.angle) < 20]
    lines = [line for line in lines if line not in block]
    while len(lines) > 1:
        ends = np.array([complex(*line.points[end]) for line in lines for end in (0, -1)])
        ways = np.array([complex(*line.tangent(end)) * way for line in lines for end, way in ((0, -1), (-1, 1))])
        sizes, numbers = np.repeat([line.text_scale for line in lines], 2), np.arange(len(ends)) // 2
        near = np.abs(ends - ends[:, None]) < _FARTHEST * sizes
        ones, others = np.nonzero(near & (numbers[:, None] < numbers))
        steps = (ends[others] - ends[ones]) * np.exp(-1j * np.angle(ways[ones] - ways[others])) / sizes[others]
        bends = -(ways[ones] * ways[others].conj()).real
        fits = (steps.real > -3) & (np.abs(steps.imag) < _ASIDE) & (bends > _STRAIGHTEST)
        if not fits.any():
            break
        best = np.flatnonzero(fits)[np.abs(steps[fits]).argmin()]
        (one, at_end), (other, backwards) = divmod(int(ones[best]), 2), divmod(int(others[best]), 2)
        second, first = lines.pop(other), lines.pop(one)
        points = np.concatenate([first.points[:: 2 * at_end - 1], second.points[:: 1 - 2 * backwards]])
        longer = max(first, second, key=lambda line: line.length)
        lines.append(replace(longer, points=points if points[-1, 0] >= points[0, 0] else points[::-1]))
    return block + lines
