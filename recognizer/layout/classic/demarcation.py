"""A path that sets out from the right along the valley between two baselines, walks round ink, and cuts when caught."""

from itertools import pairwise

import numpy as np

from mistara.base.arrays import Grey, Ints
from mistara.base.compiled import kernel
from mistara.recognizer.layout.classic.shared import between_paths, profile_peaks

_RETREATS = 4


def label_lines(ink: Grey, text_scale: float) -> Ints:
    profile = np.convolve(ink.sum(axis=1), np.ones(int(text_scale) | 1), "same")
    paths = []
    for top, bottom in pairwise(profile_peaks(ink, text_scale)):
        valley = np.flatnonzero(profile[top:bottom] == profile[top:bottom].min())
        columns = np.ascontiguousarray(ink[top:bottom, ::-1].T)
        paths.append(top + _walk(columns, valley[len(valley) // 2], int(text_scale) + 1)[::-1])
    return between_paths(ink, paths)


@kernel
def _walk(columns: Grey, valley: int, stride: int) -> Ints:
    width, height = columns.shape
    path = np.full(width, valley)
    x, retreats, caught_at, way = 1, 0, 0, 0
    while x < width:
        y = path[x - 1]
        if x > caught_at:
            retreats, way = 0, 0
        if not columns[x, y] and not (way and x == caught_at - retreats * stride):
            home = y + np.sign(valley - y) * (way == 0)
            path[x] = y if columns[x, home] else home
            x += 1
            continue
        # The nearest opening that can be reached along the column behind. After a retreat, only on the other side.
        best = -1
        for side in (-1, 1):
            row = y + side * (stride if way and not columns[x, y] else 0)
            while side != -way and 0 <= row < height and not columns[x - 1, row]:
                if not columns[x, row]:
                    if best < 0 or abs(row - y) < abs(best - y):
                        best = row
                    break
                row += side
        if best >= 0 or not columns[x, y] or retreats == _RETREATS:
            path[x] = best if best >= 0 else y  # with no way round, it cuts through
            x += 1
        else:
            caught_at, retreats = max(x, caught_at), retreats + 1
            way = 1 if retreats % 2 == (y < valley) else -1
            x = max(caught_at - retreats * stride, 1)
    return path
