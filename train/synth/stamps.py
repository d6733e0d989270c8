"""Draws seals and the stamps of libraries and offices."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Mask
from mistara.train.synth.noise import smooth_noise
from mistara.train.synth.ornament import Illuminator, grown, hull_of, polygon
from mistara.train.synth.page import Writer
from mistara.train.synth.patterns import BLACK, WHITE, Palette, pattern, varied
from mistara.train.synth.pictures import Cuttings, some_cutting

_INKS = ((110, 60, 160), (120, 70, 170), (50, 70, 160), (190, 50, 60), (40, 35, 40), (60, 55, 60))


def add_stamp(painter: Illuminator, middle: complex, write: Writer, latin: Writer, cuttings: Cuttings = ()) -> None:
    rng, em = painter.rng, painter.em
    kind, plain = rng.choice(["seal", "ring", "office"], p=(0.27, 0.35, 0.38)), False
    if (real := some_cutting(cuttings, "stamp", 0.22, rng)) is not None:
        zoom = em * rng.uniform(2, 5) / np.sqrt(real.size / 3)
        ink = 1 - cv2.resize(real, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA).min(axis=2) / np.float32(255)
        ink, kind, plain = (ink / np.quantile(ink, 0.98)).clip(0, 1), "office", ink.shape[1] > 1.6 * len(ink)
        inside = hull_of(ink > 0.3)
    elif kind == "seal":
        ink, inside = _seal(write, round(em * rng.uniform(1.8, 4.5)), rng)
    elif kind == "ring":
        ink, inside = _ring(latin if rng.random() < 0.7 else write, round(em * rng.uniform(2, 6)), rng)
    else:
        plain, legend = rng.random() < 0.5, latin if rng.random() < 0.7 else write
        size, pad = em * rng.uniform(0.35, 0.75), round(em * rng.uniform(0.2, 0.4))
        ink = np.pad(_rows(legend, round(size * rng.uniform(7, 16)), size, int(rng.integers(2, 6)), rng), pad)
        pen = max(round(em * rng.uniform(0.03, 0.1)), 1)
        cv2.rectangle(ink, (pen, pen), (ink.shape[1] - pen - 1, len(ink) - pen - 1), float(not plain), pen)
        inside = np.ones(ink.shape, bool)
    colour = varied(_INKS[rng.integers(3 if plain else len(_INKS))], rng, 10)  # black rows alone would be text
    ink *= np.clip(
        rng.uniform(0.5, 1) + 0.2 * smooth_noise(rng, ink.shape, em) + 0.12 * smooth_noise(rng, ink.shape, 2), 0, 1
    )
    centre = np.array(ink.shape[::-1]) / 2
    angle = rng.normal(0, 12) + 90 * rng.integers(4) * (rng.random() < 0.4)
    matrix = cv2.getRotationMatrix2D(tuple(centre), angle, 1)
    matrix[0] *= rng.uniform(1, 1.5) if kind != "office" and rng.random() < 0.5 else 1
    matrix[:, 2] = (middle.real, middle.imag) - matrix[:, :2] @ centre
    ink, inside = (cv2.warpAffine(each, matrix, painter.paint.shape[1::-1]) for each in (ink, inside.view(np.uint8)))
    where = ink > 0
    painter.paint[where] = painter.paint[where] * (1 - ink[where, None] * (1 - np.array(colour) / 255))
    painter.kinds["stamp"] |= inside > 0


def _rows(write: Writer, width: int, em: float, count: int, rng: np.random.Generator) -> Floats:
    """A few centred lines."""
    pitch = max(round(1.2 * em), 4)
    block = np.zeros((pitch * count, width), np.float32)
    for row in range(count):
        length = round(width * rng.uniform(0.6, 1))
        line = cv2.resize(write(length, max(em, 8))[0].ink, (length, pitch), interpolation=cv2.INTER_AREA)
        block[row * pitch : (row + 1) * pitch, (width - length) // 2 :][:, :length] = line
    return block


def _seal(write: Writer, side: int, rng: np.random.Generator) -> tuple[Floats, Mask]:
    """Crowded writing, most often left light in the ink."""
    sides = int(rng.choice([4, 8, 40, 40]))
    inside = polygon(side / 2 * (1 + 1j + 0.95 * np.exp(2j * np.pi * (np.arange(sides) + 0.5) / sides)), (side, side))
    count = int(rng.integers(2, 5))
    writing = (1.6 * cv2.resize(_rows(write, side, side / count, count, rng), (side, side))).clip(0, 1)
    writing[grown(~inside, 0.07 * side)] = 0
    writing[grown(~inside, 0.06 * side) & ~grown(~inside, 0.03 * side)] = 1
    return (1 - writing if rng.random() < 0.65 else writing) * inside, inside


def _ring(write: Writer, side: int, rng: np.random.Generator) -> tuple[Floats, Mask]:
    """A legend round an emblem or a few words."""
    radius, inner = side / 2 - 2, rng.uniform(0.55, 0.72)
    ys, xs = np.indices((side, side), np.float32) - side / 2
    distances, legend = np.hypot(xs, ys) / radius, _rows(write, round(5 * radius), (1 - inner) * radius, 1, rng)
    columns, rows = (
        (np.arctan2(xs, -ys) / (2 * np.pi) + 0.5) * legend.shape[1],
        (1 - distances) / (1 - inner) * len(legend),
    )
    ink = cv2.remap(legend, columns.astype(np.float32), rows.astype(np.float32), cv2.INTER_LINEAR)
    if rng.random() < 0.5:
        emblem = 1 - pattern("flourishes", (side, side), radius, Palette((WHITE,), (BLACK,), BLACK), rng)[..., 0] / 255
    else:
        emblem = np.pad(
            cv2.resize(_rows(write, side, side / 4, 3, rng), (side // 2,) * 2),
            (side // 4, side - side // 2 - side // 4),
        )
    ink = np.where(distances < 0.9 * inner, emblem, ink).astype(np.float32)
    for circle in (1, inner, 0.94)[: rng.integers(1, 4)]:
        ink[np.abs(distances - circle) * radius < rng.uniform(0.6, 1.4)] = 1
    return ink, distances < 1 + 2 / radius
