"""The gravity histogram: where the ink of a sliding window lies round its own centre of gravity."""

import numpy as np
from numpy.typing import ArrayLike

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import loop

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
    (height, width), places = mask.shape, np.flatnonzero(mask.T)
    xs, shares = places // max(height, 1), np.zeros((width, SECTORS), np.float32)
    starts = np.searchsorted(xs, np.arange(width + 1))
    if len(places):  # a model is checked with a blank line as it loads, which should not wait for numba
        _histogram(xs.astype(float), (places - xs * height).astype(float), starts, window // 2, shares)
    return shares


@loop
def _histogram(xs: Floats, ys: Floats, starts: Ints, reach: int, shares: Floats) -> None:
    """`starts` has the first of the ink's points in each column."""
    width = len(shares)
    for x in range(width):
        first, last = starts[max(x - reach, 0)], starts[min(x + reach + 1, width)]
        across, down, count, sum_x, sum_y = xs[first:last], ys[first:last], last - first, 0.0, 0.0
        for i in range(count):
            sum_x, sum_y = sum_x + across[i], sum_y + down[i]
        a = b = c = d = e = f = g = h = 0
        for i in range(count):
            # Offsets times the count are whole numbers, so a pixel on a border always falls the same way.
            east, north = across[i] * count - sum_x, sum_y - down[i] * count
            a, b = a + ((north >= 0) & (north < east)), b + ((east > 0) & (north >= east))
            c, d = c + ((east <= 0) & (north > -east)), d + ((north > 0) & (north <= -east))
            e, f = e + ((north <= 0) & (north > east)), f + ((east < 0) & (north <= east))
            g, h = g + ((east >= 0) & (north < -east)), h + ((north < 0) & (north >= -east))
        counts, central = (a, b, c, d, e, f, g, h), count - (a + b + c + d + e + f + g + h)
        for sector in range(SECTORS if count else 0):
            shares[x, sector] = (counts[sector] + central / SECTORS) / count
