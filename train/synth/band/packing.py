"""Sets each piece as far to the right as it can go without smothering the others, low in the band or above them."""

from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Floats
from mistara.train.synth.band.habits import Band
from mistara.train.synth.strokes import PenPiece, stroke

COARSE = 20
"""Pixels to an alef, where room is looked for."""

_BODY, _LEAST_SHAFT = 0.42, 0.74  # above the baseline
_LEAST_STEP = 0.1  # by which a piece begins left of the one before, so that their order can be told
_INSIDE = 0.28  # the share of that one's width, from its left, in which the middle of the next may lie
_ON_A_SHAFT = 0.15  # shafts may cross anything, but one that hides another cannot be read


@dataclass(frozen=True, slots=True)
class Pose:
    """A piece's shape and height in the band, whose top is at 0."""

    piece: PenPiece
    band: Band
    matrix: Floats
    widening: float
    baseline: float
    stretch: float = 1

    def moved(self, points: Floats) -> Floats:
        xs, ys = points[:, 0], points[:, 1]
        xs = xs + np.minimum(xs - self.piece.last, 0) * self.widening
        ys = ys + np.maximum(ys, 0) * (self.band.depth - 1) + np.minimum(ys + _BODY, 0) * (self.stretch - 1)
        placed: Floats = np.stack([xs, ys], axis=1) @ self.matrix + (0, self.baseline)
        return placed


def _poses(piece: PenPiece, band: Band, rng: np.random.Generator) -> list[tuple[Pose, float]]:
    """At the bottom of the band and above it, each with what that height costs."""
    points = np.concatenate(piece.body)
    width, last = np.ptp(points[:, 0]), points[points[:, 0] <= piece.last]
    has_bowl = len(last) and (last[:, 1].max() > 0.12 or np.ptp(last[:, 0]) > 0.6)
    wide, high = np.exp(rng.normal(0, (0.08, 0.06))) * (band.width, 1)
    matrix = np.array([[wide, -band.tilt / max(width, 1)], [band.slant + 0.02 * rng.normal(), high]])
    widening = band.sweep * rng.uniform(0.2, 1) * has_bowl
    depth = max(float(Pose(piece, band, matrix, widening, 0).moved(points)[:, 1].max()), 0)
    lowest = band.height - max(depth, 0.3 * band.sinking + depth * (1 - band.sinking)) - 0.06 * rng.random()
    shaft, poses = -float(points[:, 1].min()), []
    room = lowest - (_LEAST_SHAFT if shaft > _LEAST_SHAFT else shaft + 0.08)
    rises = [
        0,
        min(0.2, max(room, 0)),
        *(room * rng.uniform((0.5, 0.8), (0.8, 1)) if band.tiers and room > 0.3 else ()),
    ]
    for rise in rises:
        top = (lowest - rise - 0.1 * rng.random()) / high
        stretch = max(top - _BODY, 0.2) / (shaft - _BODY) if shaft > _LEAST_SHAFT else 1
        cost = 0 if not rise else 0.15 if rise <= 0.2 else 0.75 - 0.6 * band.tiers
        poses.append((Pose(piece, band, matrix, widening, lowest - rise, stretch), cost + 0.06 * rng.normal()))
    return poses


def packed(pieces: list[PenPiece], band: Band, rng: np.random.Generator) -> list[tuple[Pose, float]]:
    """Each piece with the place of its right end."""
    options = [_poses(piece, band, rng) for piece in pieces]
    masks = [[_mask(pose) for pose, _ in poses] for poses in options]
    length = sum(each[0][0].shape[1] + COARSE for each in masks) + COARSE
    taken = np.zeros((len(masks[0][0][0]), length, 2), np.float32)
    placed: list[tuple[Pose, float]] = []
    furthest, front, inside = length, length, length
    for poses, shapes in zip(options, masks, strict=True):
        choices = []
        for (pose, cost), (mask, right) in zip(poses, shapes, strict=True):
            width = mask.shape[1]
            first = max(front - width - COARSE // 4, 0)
            last = max(min(furthest, inside + width // 2), first + width)
            weights = np.array([(0.025 + 1.2 / mask[..., 0].sum()) / band.closeness, _ON_A_SHAFT], np.float32)
            crossed = cv2.matchTemplate(taken[:, first:last], mask * weights, cv2.TM_CCORR)[0]
            costs = crossed + cost - (first + width + np.arange(len(crossed))) / COARSE
            choices.append((float(costs.min()), first + int(costs.argmin()), pose, mask, right))
        _, left, pose, mask, right = min(choices if placed else choices[:1], key=lambda choice: choice[0])
        end = left + mask.shape[1]
        taken[:, left:end] += cv2.blur(mask, (3, 3))
        furthest, front = end - round(_LEAST_STEP * COARSE), min(front, left)
        inside = left + round(_INSIDE * mask.shape[1])
        placed.append((pose, end / COARSE - right))
    return placed


def _mask(pose: Pose) -> tuple[Floats, float]:
    """The room that a piece needs and that of its upright strokes, and the x of its right edge."""
    paths = [pose.moved(path) for path in pose.piece.body]
    xs = np.concatenate(paths)[:, 0]
    left, width = xs.min() - 0.1, round((np.ptp(xs) + 0.2) * COARSE) + 1
    canvas = np.zeros((round(pose.band.height * COARSE) + 2, width), np.uint8)
    stroke(canvas, [(path - (left, 0)) * COARSE for path in paths], 1)
    room = cv2.dilate(canvas, np.ones((3, 3), np.uint8))
    upright = cv2.morphologyEx(room, cv2.MORPH_OPEN, np.ones((COARSE // 2, 1), np.uint8), borderValue=0)
    return np.dstack([room, upright]).astype(np.float32), left + width / COARSE
