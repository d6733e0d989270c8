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


def on_scanner_bed(sheet: Grey, rng: np.random.Generator, margin: int) -> Grey:
    """Darken the outer `margin` pixels, with a ragged edge and the edges of the leaves beneath."""
    height, width = sheet.shape
    ys, xs = np.ogrid[:height, :width]
    left, top, right, bottom = rng.uniform(-0.3, 1, 4) * margin
    inside = np.minimum(np.minimum(xs - left, width - right - xs), np.minimum(ys - top, height - bottom - ys))
    inside = inside + 0.03 * margin * smooth_noise(rng, sheet.shape, 2 * margin)
    page_sources = 1 - rng.uniform(0, 0.4) * (inside < 0.3 * margin) * (np.sin(inside * rng.uniform(0.6, 1.5)) > 0)
    bed = rng.uniform(5, 110) + rng.uniform(0, 6) * smooth_noise(rng, sheet.shape, 3)
    return np.where(inside > 0, sheet * page_sources, bed).clip(0, 255).astype(np.uint8)
