"""The gravity histogram: where the ink of a sliding window lies round its own centre of gravity."""

import numpy as np
from numpy.typing import ArrayLike

from mistara.base.arrays import Floats, Mask
from mistara.base.compiled import kernel

SECTORS = 8


def gravity_histogram(ink: ArrayLike, window: int = 11) -> Floats:
    """Return an array of columns by 8: each sector's share of the ink in the window centred on that column.

    `ink` is a two-dimensional array that is true, or not zero, on ink. The window is as high as the image.
    Sector 0 runs from east up to north-east, and the rest follow counter-clockwise as the image is viewed; each
    holds the ray that it starts on. A pixel on the centre itself is shared by all. Rows sum to 1, or to 0 where
    the window is empty.
    """
    mask = np.asarray(ink) != 0
    if mask.ndim != 2:
        raise ValueError(f"ink has {mask.ndim} dimensions, and must have 2")
    if window < 1 or window % 2 == 0:
        raise ValueError(f"window is {window}, and must be an odd, positive number of pixels")
    return _histogram(np.ascontiguousarray(mask.T), window // 2)


@kernel
def _histogram(columns: Mask, reach: int) -> Floats:
    width, height = columns.shape
    xs, ys = np.empty(columns.size, np.int32), np.empty(columns.size, np.int32)
    starts = np.zeros(width + 1, np.int64)
    count = 0
    for x in range(width):
        for y in range(height):
            if columns[x, y]:
                xs[count], ys[count] = x, y
                count += 1
        starts[x + 1] = count
    shares = np.zeros((width, SECTORS), np.float32)
    for x in range(width):
        first, last = starts[max(x - reach, 0)], starts[min(x + reach + 1, width)]
        count, sum_x, sum_y = last - first, 0, 0
        for i in range(first, last):
            sum_x += xs[i]
            sum_y += ys[i]
        for i in range(first, last):
            # Offsets times the count are whole numbers, so a pixel on a border always falls the same way.
            east, north, sector = xs[i] * count - sum_x, sum_y - ys[i] * count, 0
            if east == 0 and north == 0:
                for each in range(SECTORS):
                    shares[x, each] += 1 / (SECTORS * count)
                continue
            if north < 0 or (north == 0 and east < 0):
                east, north, sector = -east, -north, 4
            if east <= 0:
                east, north, sector = north, -east, sector + 2
            shares[x, sector + (north >= east)] += 1 / count
    return shares
