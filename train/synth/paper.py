"""Puts ink on paper, and ages it."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.train.synth.noise import smooth_noise


def on_paper(ink: Floats, rng: np.random.Generator, em: float, wear: float) -> Grey:
    """With `wear` 0, black on white. With 1, faded ink on stained paper that shows its other side."""
    if not wear:
        return (255 - 255 * ink.clip(0, 1)).round().astype(np.uint8)

    def noise(cell: float) -> Floats:
        return smooth_noise(rng, ink.shape, max(cell * em, 1.5))

    paper = 1 - wear * (rng.uniform(0.05, 0.3) + 0.03 * noise(12) + 0.012 * noise(0.15))
    paper *= 1 - wear * rng.uniform(0, 0.3) * np.clip(3 * (noise(5) + 0.15 * noise(0.7) - 1.2), 0, 1)
    back = cv2.GaussianBlur(np.roll(ink[:, ::-1], int(rng.integers(int(2 * em) + 1)), axis=0), (0, 0), 0.04 * em)
    paper *= 1 - wear * rng.uniform(0, 0.3) * (rng.random() < 0.5) * back
    depth = np.clip(1 - wear * (rng.uniform(0.05, 0.4) + 0.1 * noise(2) + 0.06 * noise(0.1)), 0.2, 1)
    grey = cv2.GaussianBlur(paper * (1 - depth * ink.clip(0, 1)), (0, 0), 0.3 + 0.012 * em * wear * rng.random())
    grey += wear * rng.uniform(0, 0.02) * rng.standard_normal(ink.shape, np.float32)
    aged: Grey = (255 * grey.clip(0, 1)).round().astype(np.uint8)
    return aged


def coloured_paper(shape: tuple[int, ...], rng: np.random.Generator, em: float, wear: float) -> Floats:
    """RGB from 0 to 1: white with `wear` 0, and otherwise yellowed or tinted, with stains and foxing."""
    age = rng.uniform(0, 0.25) + 0.03 * smooth_noise(rng, shape, 12 * em) + 0.012 * smooth_noise(rng, shape, 0.15 * em)
    spots = smooth_noise(rng, shape, em * rng.uniform(0.6, 6)) + 0.15 * smooth_noise(rng, shape, 0.5 * em)
    age += rng.uniform(0, 0.25) * np.clip(rng.uniform(0.3, 2.5) * (spots - rng.uniform(1, 2.5)), 0, 1)
    tint = np.array([0.55, 0.95, 1.7]) if rng.random() < 0.75 else rng.uniform(0.4, 1.6, 3)
    return np.asarray(1 - age[..., None] * (wear * tint).astype(np.float32))


def on_scanner_bed(sheet: Grey, rng: np.random.Generator, margin: int) -> Grey:
    """Darken the outer `margin` pixels, with a ragged edge and the edges of the leaves beneath."""
    height, width = shape = sheet.shape[:2]
    ys, xs = np.ogrid[:height, :width]
    left, top, right, bottom = rng.uniform(-0.3, 1, 4) * margin
    inside = np.minimum(np.minimum(xs - left, width - right - xs), np.minimum(ys - top, height - bottom - ys))
    inside = inside + 0.03 * margin * smooth_noise(rng, shape, 2 * margin)
    page_sources = 1 - rng.uniform(0, 0.4) * (inside < 0.3 * margin) * (np.sin(inside * rng.uniform(0.6, 1.5)) > 0)
    bed = rng.uniform(5, 110) + rng.uniform(0, 6) * smooth_noise(rng, shape, 3)
    return np.where(inside.T > 0, sheet.T * page_sources.T, bed.T).T.clip(0, 255).astype(np.uint8, order="C")
