"""Measures the angle of a page's lines."""

import numpy as np

from mistara.base.arrays import Floats, Mask
from mistara.base.compiled import loop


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
        profiles = np.zeros((len(angles), 2 * (int(np.sqrt((xs * xs + ys * ys)[::share].max())) + 4)))
        _project(xs, ys, share, np.sin(np.radians(angles)), np.cos(np.radians(angles)), profiles)
        sharpness = np.square(profiles[:, 2:] - profiles[:, :-2]).sum(axis=1)
        near, reach = float(angles[np.convolve(sharpness, [1, 2, 1], "same").argmax()]), 0.48
    return near


@loop
def _project(xs: Floats, ys: Floats, share: int, sines: Floats, cosines: Floats, profiles: Floats) -> None:
    for angle in range(len(profiles)):
        sine, cosine, middle = sines[angle], cosines[angle], profiles.shape[1] // 2
        for point in range(0, len(xs), share):
            place = xs[point] * sine + ys[point] * cosine + middle
            row = int(place)
            profiles[angle, row] += 1 - (place - row)
            profiles[angle, row + 1] += place - row
