"""Measures the angle of a page's lines."""

import numpy as np

from mistara.base.arrays import Floats, Mask
from mistara.base.compiled import kernel


def measure_skew(ink: Mask, near: float, reach: float, row: float, most_points: int = 40_000) -> float:
    """Degrees counter-clockwise, within `reach` of `near`, at which the ink's profile is sharpest.

    `row` is the profile's step in pixels, best about a quarter of a letter's height.
    """
    places = np.flatnonzero(ink)
    if len(places) < 50:
        return near
    rng = np.random.default_rng(0)
    places = places[rng.integers(len(places), size=min(len(places), most_points))]
    # Spread over their pixels, the points do not favour the angles of the pixel grid.
    ys, xs = np.stack(np.divmod(places, ink.shape[1])) + rng.random((2, len(places)))
    xs, ys = (xs - xs.mean()) / row, (ys - ys.mean()) / row
    for step, share in ((0.3, 3), (0.04, 1)):
        angles = near + step * np.arange(-round(reach / step), round(reach / step) + 1)
        sharpness = _sharpness(xs[::share].copy(), ys[::share].copy(), np.radians(angles))
        near, reach = float(angles[np.convolve(sharpness, [1, 2, 1], "same").argmax()]), 0.48
    return near


@kernel
def _sharpness(xs: Floats, ys: Floats, angles: Floats) -> Floats:
    middle = int(np.sqrt((xs * xs + ys * ys).max())) + 4
    sharpness = np.zeros(len(angles))
    for index, angle in enumerate(angles):
        profile, sine, cosine = np.zeros(2 * middle), np.sin(angle), np.cos(angle)
        for point in range(len(xs)):
            place = xs[point] * sine + ys[point] * cosine + middle
            row = int(place)
            profile[row] += 1 - (place - row)
            profile[row + 1] += place - row
        sharpness[index] = ((profile[2:] - profile[:-2]) ** 2).sum()
    return sharpness
