"""Draws pictures: paintings, photographs, engravings and sketches."""

from collections.abc import Sequence

import cv2
import numpy as np

from mistara.base.arrays import Grey
from mistara.train.synth.noise import smooth_noise
from mistara.train.synth.patterns import BLACK, lobed, varied

Cuttings = Sequence[tuple[str, Grey]]
"""Real stamps and pictures in RGB on white, each with its kind."""


def some_cutting(cuttings: Cuttings, kind: str, chance: float, rng: np.random.Generator) -> Grey | None:
    images = [image for own, image in cuttings if own == kind]
    return images[rng.integers(len(images))] if images and rng.random() < chance else None


def draw_picture(height: int, width: int, rng: np.random.Generator, cuttings: Cuttings = ()) -> Grey:
    """Shapes of all sizes that hide one another, as a painting, a photograph or an engraving. Or a tint."""
    if (real := some_cutting(cuttings, "picture", 0.12, rng)) is not None:
        side = round(min(real.shape[:2]) * rng.uniform(0.5, 1))
        part = real[rng.integers(len(real) - side + 1) :, rng.integers(real.shape[1] - side + 1) :][:side, :side]
        return np.asarray(
            cv2.resize(np.rot90(part, int(rng.integers(4))), (width, height), interpolation=cv2.INTER_AREA)
        )
    if (kind := rng.random()) < 0.58:
        return (_tint if kind < 0.15 else _sketch if kind < 0.38 else _stipple)(height, width, rng)
    base = rng.uniform(50, 210) + rng.normal(0, 25, 3)
    image = np.full((height, width, 3), varied(base, rng), np.uint8)
    kind, side, chroma = rng.random(), max(height, width), rng.choice([0, 12, 45])
    for radius in np.sort(side * 0.012 / rng.uniform(0.0008, 1, rng.integers(60, 500)) ** 0.55)[::-1]:
        edge = lobed(int(rng.integers(2, 7)), rng.uniform(0, 0.7))[:: rng.choice([1, 1, 9])]
        points = radius * (edge.real * rng.uniform(0.2, 1.6) + 1j * edge.imag) * np.exp(7j * rng.random())
        corners = [(np.stack([points.real, points.imag], 1) + rng.random(2) * (width, height)).astype(np.int32)]
        cv2.fillPoly(image, corners, varied(base + rng.normal(0, 55), rng, chroma), cv2.LINE_AA)
        if kind < 0.3:
            cv2.polylines(image, corners, True, BLACK, 1, cv2.LINE_AA)
    shade = sum(rng.uniform(0, 24) * smooth_noise(rng, (height, width), cell) for cell in (side / 4, 12, 4, 1.6))
    tones = cv2.GaussianBlur(image, (0, 0), rng.uniform(0.3, 2.5 if kind > 0.3 else 0.6)) + np.asarray(shade)[..., None]
    if kind > 0.72:
        ys, xs = np.indices((height, width)) * rng.uniform(1.1, 2.2)
        screen = np.sin(ys + rng.normal() * xs + 4 * smooth_noise(rng, (height, width), side / 5))
        tones = np.repeat(128 + 3 * (tones.mean(axis=2) - 110 + 70 * screen)[..., None], 3, axis=2)
    return np.asarray(tones.clip(0, 255), np.uint8)


def _sketch(height: int, width: int, rng: np.random.Generator) -> Grey:
    """Outlines on bare paper, some of them filled or hatched."""
    image, side, pen = np.full((height, width), 255, np.uint8), max(height, width), int(rng.integers(1, 3))
    ys, xs = np.indices(image.shape)
    for radius in np.sort(side * 0.015 / rng.uniform(0.004, 1, rng.integers(25, 260)) ** 0.55)[::-1]:
        edge = lobed(int(rng.integers(2, 9)), rng.uniform(0, 0.7))[:: rng.choice([1, 1, 9])]
        points = radius * (edge.real * rng.uniform(0.1, 1.2) + 1j * edge.imag) * np.exp(1j * rng.normal(0, 0.9))
        middle = rng.uniform(0.06, 0.94, 2) * (width, height)
        corners, fill = (np.stack([points.real, points.imag], 1) + middle).astype(np.int32), rng.random()
        cv2.fillPoly(image, [corners], 20 if fill < 0.12 else 128 if fill < 0.22 and radius > 8 else 255)
        if 0.12 <= fill < 0.22:
            hatched = image == 128
            image[hatched] = np.where(np.sin(ys[hatched] * rng.normal() + xs[hatched] * rng.normal()) > 0.3, 20, 255)
        cv2.polylines(image, [corners[: round(len(corners) * rng.uniform(0.4, 1.5))]], False, 20, pen, cv2.LINE_AA)
    return np.repeat(image[..., None], 3, axis=2)


def _stipple(height: int, width: int, rng: np.random.Generator) -> Grey:
    """A drawing shaded with dots or short strokes, or a photograph in black and white."""
    shape, side = (height, width), max(height, width)
    form = smooth_noise(rng, shape, side * rng.uniform(0.1, 0.4)) + 0.3 * smooth_noise(rng, shape, side / 14)
    stretch = rng.choice([1, 1, 3, 6])
    grain = smooth_noise(rng, (height, width // stretch + 2), rng.uniform(1.2, 3.5))
    grain = cv2.resize(grain, shape[::-1]) if rng.random() < 0.5 else cv2.resize(grain.T, shape[::-1])
    dark = grain + rng.uniform(0.4, 1.6) * form > rng.uniform(0, 1.2)
    for level in rng.normal(0, 0.7, rng.integers(4)):
        dark |= cv2.morphologyEx((form > level).view(np.uint8), cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8)) > 0
    image = np.where(dark, np.uint8(20), np.uint8(255))
    image = np.minimum(image, _sketch(height, width, rng)[..., 0]) if rng.random() < 0.3 else image
    return np.repeat(cv2.GaussianBlur(image, (0, 0), 0.5)[..., None], 3, axis=2)


def _tint(height: int, width: int, rng: np.random.Generator) -> Grey:
    """A printer's screen of dots or lines, with the moiré that a scanner gives it."""
    ys, xs = np.indices((height, width), np.float32) * rng.uniform(0.6, 6)
    angle = rng.choice([0, 0, np.pi / 4, rng.uniform(0, np.pi)])
    along, across = xs * np.cos(angle) + ys * np.sin(angle), ys * np.cos(angle) - xs * np.sin(angle)
    screen = np.sin(across) + (rng.random() < 0.8) * np.sin(along) + rng.uniform(-0.5, 1.2)
    screen += rng.choice([0, 0.5]) * smooth_noise(rng, (height, width), max(height, width) / 4)
    tones = rng.uniform(200, 255) - rng.uniform(25, 230) * (0.5 - 1.5 * screen).clip(0, 1) - rng.uniform(0, 60)
    return np.repeat(tones.clip(0, 255).astype(np.uint8)[..., None], 3, axis=2)
