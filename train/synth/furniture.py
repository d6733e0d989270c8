"""What a page holds besides writing: frames, rules, stamps and ornaments."""

import cv2
import numpy as np

from mistara.base.arrays import Floats
from mistara.train.synth.noise import smooth_noise

Box = tuple[int, int, int, int]


def add_frame(ink: Floats, block: Box, rng: np.random.Generator, em: float) -> None:
    left, top, right, bottom = block
    gap, tone = rng.uniform(0.15, 0.6) * em, rng.uniform(0.4, 1)
    for _ in range(rng.integers(1, 4)):
        corners = (int(left - gap), int(top - gap)), (int(right + gap), int(bottom + gap))
        cv2.rectangle(ink, *corners, tone, max(int(rng.uniform(0.02, 0.09) * em), 1))
        gap += rng.uniform(0.1, 0.3) * em


def add_rules(ink: Floats, first: float, pitch: float, rng: np.random.Generator) -> None:
    """Ruled or squared paper."""
    rules, squared = np.zeros_like(ink), rng.random() < 0.3
    step, thickness = pitch / (2 if squared else 1), max(int(pitch * rng.uniform(0.01, 0.04)), 1)
    for y in np.arange(first % step, ink.shape[0], step).astype(int):
        rules[y : y + thickness] = 1
    for x in np.arange(0, ink.shape[1] if squared else 0, step).astype(int):
        rules[:, x : x + thickness] = 1
    np.maximum(ink, rules * rng.uniform(0.15, 0.8), out=ink)


def add_flourish(ink: Floats, middle: complex, width: float, rng: np.random.Generator, em: float) -> None:
    """The loops and sweeps of a pen round a signature."""
    turns = np.linspace(0, rng.uniform(5, 20), 200)
    points = 0.5 * width * np.cos(turns) * np.linspace(1.2, rng.uniform(0.2, 1), 200) + 0j
    points += 1j * em * (rng.uniform(0.1, 1.2) * np.sin(turns + rng.normal(0, 0.6)) + rng.uniform(0, 1.5) * turns / 10)
    points += em * rng.uniform(0, 0.5) * np.exp(1j * rng.uniform(1.5, 4) * turns)
    points = middle + points * np.exp(1j * rng.normal(-0.1, 0.15))
    stroke, corners = np.zeros(ink.shape, np.uint8), (8 * np.stack([points.real, points.imag], 1)).astype(np.int32)
    cv2.polylines(stroke, [corners], False, 255, max(round(em * rng.uniform(0.02, 0.06)), 1), cv2.LINE_AA, 3)
    np.maximum(ink, stroke * np.float32(rng.uniform(0.5, 1) / 255), out=ink)


def add_ornament(ink: Floats, place: Box, rng: np.random.Generator, em: float) -> None:
    """A picture, a band of repeated figures, or a blot."""
    left, top, right, bottom = place
    patch = ink[max(top, 0) : max(bottom, 0), max(left, 0) : max(right, 0)]
    if min(patch.shape) < 4:
        return
    kind = rng.random()
    if kind < 0.35:
        figure = 0.5 + 0.3 * smooth_noise(rng, patch.shape, 2 * em) + 0.2 * smooth_noise(rng, patch.shape, 0.3 * em)
    elif kind < 0.75:
        side = int(em * rng.uniform(0.4, 1.5)) + 2
        tile = np.abs(smooth_noise(rng, (side, side), side / 2.5)) < 0.35
        figure = np.pad(tile, ((0, len(patch)), (0, patch.shape[1])), "symmetric")[: len(patch), : patch.shape[1]]
    else:
        ys, xs = np.ogrid[-1 : 1 : len(patch) * 1j, -1 : 1 : patch.shape[1] * 1j]
        figure = np.hypot(xs, ys) + 0.2 * smooth_noise(rng, patch.shape, 0.5 * em) < 0.6
    np.maximum(patch, np.clip(figure, 0, 1) * rng.uniform(0.4, 1), out=patch)
