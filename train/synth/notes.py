"""Fills the margins of a page with notes at any angle, straight or curved."""

import cv2
import numpy as np

from mistara.base.arrays import Mask
from mistara.train.synth.page import Sheet, Writer, fitted


def add_notes(sheet: Sheet, write: Writer, taken: Mask, count: int) -> None:
    """Blocks of lines, each as long as the room that is not `taken` allows. They are added to it."""
    rng, size = sheet.rng, sheet.style.em * sheet.rng.uniform(0.5, 0.9)
    taken[[0, -1]] = taken[:, [0, -1]] = True
    for _ in range(count):
        if not len(free := np.argwhere(~taken[::8, ::8])):
            return
        em, (y, x) = size * rng.uniform(0.85, 1.15), 8 * free[rng.integers(len(free))]
        angle = rng.choice([0, 0, 45, -45, 90, -90, 135, -135, 180]) + rng.normal(0, 10)
        radius = em * rng.uniform(6, 40) * rng.choice([-1, 1]) if rng.random() < 0.4 else 1e6
        turn, pitch, reach = np.exp(-1j * np.radians(angle)), em * rng.uniform(0.85, 1.5), em * rng.uniform(2, 11)
        drift, steps = rng.choice([0, 1, -1]) * pitch, np.arange(-reach, reach, 3)
        blocked = cv2.dilate(taken.view(np.uint8), np.ones((round(em * rng.uniform(0.4, 1)),) * 2, np.uint8))
        sheet.regions.append(("margin", []))
        for row in range(rng.integers(1, 14)):
            if abs(own := radius - row * pitch) < 4 * em:
                break
            angles = (steps + row * drift) / own
            points = complex(x, y) + turn * 1j * (radius - own * np.exp(1j * angles))
            xs, ys = points.real.astype(int), points.imag.astype(int)
            clear = blocked[ys.clip(0, len(taken) - 1), xs.clip(0, taken.shape[1] - 1)] == 0
            runs = np.flatnonzero(np.diff(clear, prepend=False, append=False)).reshape(-1, 2)
            first, last = runs[np.diff(runs).argmax()] if len(runs) else (0, 0)
            if (length := 3 * (last - first)) < 1.5 * em:
                break
            middle = (first + last) // 2
            line = fitted(write(length, em), length, True)
            sheet.place("margin", line, xs[middle], ys[middle], angle - np.degrees(angles[middle]), 1 / own)
            cv2.fillPoly(taken.view(np.uint8), [sheet.regions[-1][1][-1][0].astype(np.int32)], 1)
