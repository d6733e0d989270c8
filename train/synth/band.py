"""Thuluth fills a band: every shaft reaches its top, bowls sweep under the next word, and pieces ride above others."""

import numpy as np

from mistara.base.arrays import Floats
from mistara.train.synth.fonts import Part
from mistara.train.synth.hand import Hand

_BODY, _LEAST_SHAFT = 0.3, 0.52  # ems above the baseline
_NARROWEST, _WIDEST = 0.25, 1.7  # ems, of a piece that may be raised


def raised_in_band(advance: float, room: float, hand: Hand, rng: np.random.Generator) -> tuple[float, float, float]:
    """How far a piece lies over its left neighbour, over its right one, and above the baseline.

    `room` is the width on its left that no other raised piece holds.
    """
    left, right, rise = advance * rng.uniform(0.25, 0.6), advance * rng.uniform(0.2, 0.38), rng.uniform(0.33, 0.58)
    fits = _NARROWEST < advance < _WIDEST and left < room
    return (left, right, rise * hand.band) if fits and rng.random() < hand.stacking else (0, 0, 0)


def fitted_to_band(parts: list[Part], body: Floats, top: float, hand: Hand) -> list[Part]:
    """`top` is the band's height above this piece's baseline. Dots and marks move, and keep their shapes."""
    highest = -float(body[:, 1].min())
    stretch = max(top - _BODY, 0.1) / (highest - _BODY) if highest > _LEAST_SHAFT else 1

    def moved(points: Floats) -> Floats:
        heights = -points[:, 1]
        heights = np.minimum(heights + np.maximum(heights - _BODY, 0) * (stretch - 1), top + 0.08)
        return np.stack([points[:, 0] - hand.sweep * np.maximum(points[:, 1] - 0.04, 0), -heights], axis=1)

    def placed(part: Part) -> Part:
        if (body == part[0][0]).all(axis=1).any():
            return tuple(map(moved, part))
        crown = np.array([[part[0][:, 0].mean(), part[0][:, 1].min()]])
        return tuple(contour + (moved(crown) - crown) * (0, 1) for contour in part)

    return [placed(part) for part in parts]
