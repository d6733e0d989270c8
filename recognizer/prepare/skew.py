"""Measures the angle of a page's lines."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Mask

_PARTS = 4  # of a row, in which points are counted


def measure_skew(ink: Mask, near: float, reach: float, row: float, most_points: int = 30_000) -> float:
    """Degrees counter-clockwise, within `reach` of `near`, at which the ink's profile is sharpest.

    `row` is the profile's step in pixels, best about a quarter of a letter's height.
    """
    return sharpest_angle(some_points(ink, most_points)[::-1] / np.float32(row), near, reach)


def some_points(ink: Mask, most: int) -> Floats:
    """Their rows and their columns. Spread over their pixels, they do not favour the angles of the pixel grid."""
    places, rng = np.flatnonzero(ink), np.random.default_rng(0)
    places = places[rng.integers(len(places), size=most)] if len(places) > most else rng.permutation(places)
    rows = places // ink.shape[1]
    return np.array([rows, places - rows * ink.shape[1]], np.float32) + rng.random((2, len(places)), np.float32)


def sharpest_angle(points: Floats, near: float, reach: float) -> float:
    """Of xs and ys in random order, measured in rows of the profile."""
    if points.shape[1] < 50:
        return near
    points = _PARTS * (points - points.mean(axis=1, keepdims=True))
    rows = 2 * (int(np.sqrt((points * points).sum(axis=0).max())) + 4 * _PARTS)
    points = np.vstack([points, np.ones_like(points[0])])
    for step, count, share in ((0.3, round(reach / 0.3), 4), (0.12, 4, 2), (0.04, 4, 1)):
        angles = near + step * np.arange(-count, count + 1)
        sharpness = _sharpness(points[:, : max(points.shape[1] // share, 2000)], np.radians(angles), rows)
        near = float(angles[np.convolve(sharpness, [1, 2, 1], "same").argmax()])
    return near


def _sharpness(points: Floats, angles: Floats, rows: int) -> Floats:
    matrix = np.array([np.sin(angles), np.cos(angles), np.full(len(angles), rows / 2)], np.float32).T
    profiles = np.array([np.bincount((each @ points).astype(np.intp), minlength=rows) for each in matrix], np.float32)
    tent = np.bartlett(2 * _PARTS + 1)  # shares a point between two rows
    slopes = cv2.filter2D(profiles, -1, (np.pad(tent, (0, 2 * _PARTS)) - np.pad(tent, (2 * _PARTS, 0)))[None])
    return (slopes * slopes).sum(axis=1)
