"""Draws seals, library stamps and pictures."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Mask
from mistara.train.synth.noise import smooth_noise
from mistara.train.synth.ornament import Illuminator, grown, polygon
from mistara.train.synth.page import Writer
from mistara.train.synth.patterns import BLACK, WHITE, Palette, lobed, pattern, varied

_INKS = ((110, 60, 160), (120, 70, 170), (50, 70, 160), (190, 50, 60), (40, 35, 40), (60, 55, 60))


def add_stamp(painter: Illuminator, middle: complex, write: Writer, latin: Writer) -> None:
    rng, em = painter.rng, painter.em
    kind = rng.choice(["seal", "ring", "office"], p=(0.35, 0.4, 0.25))
    if kind == "seal":
        ink, inside = _seal(write, round(em * rng.uniform(1.8, 4.5)), rng)
    elif kind == "ring":
        ink, inside = _ring(latin if rng.random() < 0.7 else write, round(em * rng.uniform(2.5, 6)), rng)
    else:
        boxed = rng.random() < 0.5
        ink = np.pad(
            _rows(latin, round(em * rng.uniform(4, 8)), em * rng.uniform(0.4, 0.7), int(rng.integers(2, 6)), rng), 6
        )
        cv2.rectangle(ink, (2, 2), (ink.shape[1] - 3, len(ink) - 3), float(boxed), 2)
        inside = np.ones(ink.shape, bool)
    colour = varied(_INKS[rng.integers(3 if kind == "office" and not boxed else len(_INKS))], rng, 10)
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


def draw_picture(height: int, width: int, rng: np.random.Generator) -> Grey:
    """Shapes of all sizes that hide one another, as a painting, a photograph or an engraving. Or a tint."""
    if rng.random() < 0.25:
        return _tint(height, width, rng)
    if rng.random() < 0.25:
        return _sketch(height, width, rng)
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


def _tint(height: int, width: int, rng: np.random.Generator) -> Grey:
    """A printer's screen of dots or lines, with the moiré that a scanner gives it."""
    ys, xs = np.indices((height, width), np.float32) * rng.uniform(0.6, 6)
    angle = rng.choice([0, 0, np.pi / 4, rng.uniform(0, np.pi)])
    along, across = xs * np.cos(angle) + ys * np.sin(angle), ys * np.cos(angle) - xs * np.sin(angle)
    screen = np.sin(across) + (rng.random() < 0.8) * np.sin(along) + rng.uniform(-0.5, 1.2)
    screen += rng.choice([0, 0.5]) * smooth_noise(rng, (height, width), max(height, width) / 4)
    tones = rng.uniform(200, 255) - rng.uniform(25, 230) * (0.5 - 1.5 * screen).clip(0, 1) - rng.uniform(0, 60)
    return np.repeat(tones.clip(0, 255).astype(np.uint8)[..., None], 3, axis=2)
