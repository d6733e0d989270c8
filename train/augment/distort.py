"""Makes a training line look like another hand on another page."""

import os
import threading
from dataclasses import replace

import cv2
import numpy as np

from mistara.base.arrays import Floats
from mistara.recognizer.line.normalise import FRAME, HEIGHT, LineFrame, sample
from mistara.train.augment.crowding import crowded, slipped_dots, with_reed
from mistara.train.synth.noise import smooth_noise

os.environ["NO_ALBUMENTATIONS_UPDATE"] = "1"  # or importing it asks a server for news

import albumentations

_ROWS = np.arange(HEIGHT, dtype=np.float32)[:, None] - (HEIGHT - 1) / 2
_PER_THREAD = threading.local()


def augment(
    ink: Floats,
    frame: LineFrame,
    rng: np.random.Generator,
    wear: float,
    least_frames: int,
    crowding: bool = False,
    vowelled: bool = False,
) -> Floats:
    """A normalised line of at least `least_frames`. With `wear` 0 it is the one that reading would see.

    `crowding` makes a roomy hand look like a manuscript's. A `vowelled` line neither loses marks nor gains their like.
    """
    strength = wear * rng.uniform(0.25, 1)
    line = _warp(ink, frame, rng, strength, least_frames)
    if not strength:
        return line
    if crowding:
        line = with_reed(slipped_dots(crowded(line, rng, least_frames), rng), rng)
    for fault, odds in _FAULTS:
        if rng.random() < odds * strength and not (vowelled and fault in (_tight_outline, _stray_strokes)):
            line = fault(line, rng)
    if rng.random() < strength + 0.2:
        line = _scanner(int(rng.integers(2**31)))(image=np.clip(line, 0, 1).astype(np.float32))["image"]
    # Reading scales each line's ink to full strength, so a line that is faint all over never occurs.
    return np.clip(line / np.clip(np.quantile(line[::2, ::2], 0.985) + 0.1, 0.5, 1), 0, 1)


def _warp(ink: Floats, frame: LineFrame, rng: np.random.Generator, strength: float, least_frames: int) -> Floats:
    frames = max(round(len(frame.xs) / FRAME * np.exp(rng.normal(-0.04, 0.15) * strength)), least_frames)
    width = frames * FRAME
    pace = np.exp(0.2 * strength * smooth_noise(rng, (1, width), rng.choice([10, 30]))[0]).cumsum()
    columns = (pace - pace[0]) / (pace[-1] - pace[0]) * (len(frame.xs) - 1)
    xs, centres = (np.interp(columns, np.arange(len(values)), values) for values in (frame.xs, frame.centres))
    unit = frame.row_step * strength
    centres += unit * (1.5 * rng.normal() + 1.4 * smooth_noise(rng, (1, width), 70)[0])
    moved = replace(frame, xs=xs, centres=centres, row_step=frame.row_step * np.exp(rng.normal(0.04, 0.14) * strength))
    slant = 0.22 * rng.normal() + 0.08 * smooth_noise(rng, (1, width), 50)
    height = 0.09 * smooth_noise(rng, (1, width), 40)
    across = unit * (slant * _ROWS + 1.0 * smooth_noise(rng, (HEIGHT, width), 12))
    down = unit * (height * _ROWS + 1.1 * smooth_noise(rng, (HEIGHT, width), 12))
    return sample(ink, moved, (across.astype(np.float32), down.astype(np.float32)))


def _spread_ink(line: Floats, rng: np.random.Generator) -> Floats:
    """Ink that ran into the paper, or a pen that ran dry: soft strokes, cut at a level that wanders."""
    level = rng.uniform(0.22, 0.42) + 0.06 * smooth_noise(rng, line.shape, rng.choice([3, 12, 40]))
    spread = np.clip((cv2.GaussianBlur(line, (0, 0), rng.uniform(0.6, 1.1)) - level) * rng.uniform(2, 5) + 0.5, 0, 1)
    spread = np.maximum(spread * (cv2.blur(line, (3, 3)) > 0.08), 0.4 * line)
    return spread


def _red_words(line: Floats, rng: np.random.Generator) -> Floats:
    """Red ink is pale in a grey image."""
    start, line = rng.integers(line.shape[1]), line.copy()
    line[:, start : start + rng.integers(30, 300)] *= rng.uniform(0.35, 0.65)
    return line


def _pen_weight(line: Floats, rng: np.random.Generator) -> Floats:
    nib = np.array([[[1, 1], [1, 1]], [[0, 1], [1, 0]], [[1, 0], [1, 0]], [[1, 1], [0, 0]]], np.uint8)[rng.integers(4)]
    if rng.random() < 0.6:
        heavier: Floats = line + rng.uniform(0.5, 1) * (cv2.dilate(line, nib, borderType=cv2.BORDER_REPLICATE) - line)
        return heavier
    thinned: Floats = cv2.erode(line, nib, borderType=cv2.BORDER_REPLICATE)
    return np.maximum(thinned, line * rng.uniform(0.2, 0.6)) if thinned.sum() > 0.5 * line.sum() else line


def _fading(line: Floats, rng: np.random.Generator) -> Floats:
    return line * np.clip(0.85 + 0.22 * smooth_noise(rng, line.shape, rng.choice([4, 15, 60])), 0.3, 1.1)


def _neighbours(line: Floats, rng: np.random.Generator) -> Floats:
    """The descenders of the line above and the ascenders of the one below, cut off as an outline would cut them."""
    own, line = line, line.copy()
    for side in (-1, 1):
        pitch = int(rng.integers(29, 42))
        other = np.zeros_like(own)
        rolled = np.roll(own, rng.integers(own.shape[1]), axis=1)
        if side < 0:
            other[:-pitch] = rolled[pitch:]
        else:
            other[pitch:] = rolled[:-pitch]
        edge = rng.uniform(15, 26) + 3 * smooth_noise(rng, (1, own.shape[1]), 25)
        np.maximum(line, other * (side * _ROWS < edge), out=line)
    return line


def _tight_outline(line: Floats, rng: np.random.Generator) -> Floats:
    above, below = (rng.uniform(15, 24) + 2.5 * smooth_noise(rng, (1, line.shape[1]), 30) for _ in range(2))
    cut: Floats = line * ((-above < _ROWS) & (below > _ROWS))
    return cut


def _show_through(line: Floats, rng: np.random.Generator) -> Floats:
    back = np.roll(line[:, ::-1], (rng.integers(HEIGHT), rng.integers(line.shape[1])), axis=(0, 1))
    return np.maximum(line, cv2.GaussianBlur(back, (0, 0), rng.uniform(0.7, 2)) * rng.uniform(0.15, 0.5))


def _stains(line: Floats, rng: np.random.Generator) -> Floats:
    dirt = smooth_noise(rng, line.shape, rng.uniform(2, 10)) * rng.uniform(0.03, 0.13) + rng.uniform(-0.05, 0.08)
    return line + (1 - line) * np.maximum(dirt, 0)


def _stray_strokes(line: Floats, rng: np.random.Generator) -> Floats:
    """Ruled lines, overlines, frames, specks, and the small signs that scribes put between the letters."""
    marks, width = np.zeros(line.shape, np.uint8), line.shape[1]
    kind = rng.random()
    if kind < 0.25:
        y = int(rng.integers(20, 44))
        cv2.line(marks, (0, y), (width, y + int(rng.integers(-6, 7))), int(rng.integers(70, 230)), 1, cv2.LINE_AA)
    elif kind < 0.45:
        x, y = int(rng.integers(width)), int(rng.integers(3, 13))
        cv2.line(marks, (x, y), (x - int(rng.integers(20, 120)), y + 2), int(rng.integers(120, 256)), 2, cv2.LINE_AA)
    elif kind < 0.55:
        x = int(rng.choice([2, width - 3]))
        cv2.line(marks, (x, 0), (x, HEIGHT), int(rng.integers(120, 256)), int(rng.integers(1, 3)), cv2.LINE_AA)
    else:
        for _ in range(rng.integers(1, width // 25 + 2)):
            x, y = int(rng.integers(width)), int(rng.choice([rng.integers(3, 14), rng.integers(36, 45)]))
            end = (x - int(rng.integers(0, 9)), y + int(rng.integers(0, 4)))
            cv2.line(marks, (x, y), end, int(rng.integers(130, 256)), 1, cv2.LINE_AA)
    return np.maximum(line, cv2.GaussianBlur(marks, (3, 3), 0.5).astype(np.float32) / 220)


_FAULTS = (
    (_pen_weight, 0.7),
    (_spread_ink, 0.4),
    (_neighbours, 0.45),
    (_tight_outline, 0.25),
    (_stray_strokes, 0.45),
    (_fading, 0.55),
    (_red_words, 0.12),
    (_show_through, 0.25),
    (_stains, 0.5),
)


def _scanner(seed: int) -> albumentations.Compose:
    """Blur, low resolution, noise, tone and lost patches. A pipeline holds random state, so each thread has one."""
    if not hasattr(_PER_THREAD, "pipeline"):
        smooth = {"downscale": cv2.INTER_AREA, "upscale": cv2.INTER_LINEAR}
        _PER_THREAD.pipeline = albumentations.Compose(
            [
                albumentations.GaussianBlur(sigma_limit=(0.4, 1.0), p=0.25),
                albumentations.Downscale(scale_range=(0.5, 0.85), interpolation_pair=smooth, p=0.2),
                albumentations.RandomGamma(gamma_limit=(60, 160), p=0.5),
                albumentations.GaussNoise(std_range=(0.01, 0.07), p=0.25),
                albumentations.CoarseDropout((1, 5), (6, 24), (2, 7), p=0.3),
            ]
        )
    _PER_THREAD.pipeline.set_random_seed(seed)
    return _PER_THREAD.pipeline
