"""Cuts augmented crops from tiles, with the maps that the network should give for them."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.recognizer.maps.centres import AXIS, HOME, SIZE, STRIDE, TEXT_SCALE, layout_input
from mistara.train.layout.pages import KEPT_SCALE
from mistara.train.layout.tiles import OF_BODY, ON_LINE, UNIT, Tile

ROWS, COLUMNS = 320, 384
_LEVELS = np.arange(256, dtype=np.float32)


def cut_crop(tile: Tile, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The network's input, and its targets followed by their weights."""
    # Most crops are near the working size. The rest teach the first look at a page, which only measures it.
    zoom = np.exp(rng.normal(-0.05, 0.2) if rng.random() < 0.72 else rng.uniform(-1.1, 0.9))
    scale, turn = TEXT_SCALE * zoom / tile.text_scale, rng.random()
    angle = 90 * rng.integers(4) if turn < 0.14 else rng.uniform(-45, 45) * (turn < 0.22)
    angle = rng.uniform(0, 360) if tile.any_way and rng.random() < 0.7 else angle
    angle = np.radians(angle + rng.normal(0, 3) * (rng.random() < 0.6))
    rotation = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]], np.float32)
    forward = rotation * np.array([np.exp(rng.normal(0, 0.12)), 1], np.float32)
    middle = rng.choice(tile.places) + rng.normal(0, 25, 2)

    def warped(source: Grey, cell: int, zoom: float, method: int, beyond: tuple[int, ...]) -> Grey:
        """The source has a pixel for `cell` of the tile's, and the result `zoom` for one of the crop's."""
        size, linear = (int(COLUMNS * zoom), int(ROWS * zoom)), forward * scale * zoom * cell
        matrix = np.column_stack([linear, np.divide(size, 2) - 0.5 - linear @ (middle / cell - 0.5)])
        return np.asarray(cv2.warpAffine(source, matrix, size, flags=method, borderValue=beyond))

    image = warped(tile.image, 1, 2, cv2.INTER_LINEAR, tuple(tile.image[0, 0].tolist()))
    truth = np.empty((len(tile.maps), ROWS // STRIDE, COLUMNS // STRIDE), np.float32)
    for channel, plane in enumerate(tile.maps):
        signed = SIZE <= channel < HOME.stop
        method = cv2.INTER_NEAREST if signed or ON_LINE <= channel < OF_BODY else cv2.INTER_LINEAR
        plane = warped(plane, STRIDE, 1 / STRIDE, method, (255 * (channel >= OF_BODY),))
        truth[channel] = cv2.LUT(plane, (_LEVELS - 128) / UNIT if signed else _LEVELS / 255)
    truth[SIZE] += np.log(scale * KEPT_SCALE / TEXT_SCALE)
    x, y = np.tensordot(forward, truth[AXIS], 1)
    truth[AXIS] = np.stack([x * x - y * y, 2 * x * y]) / (x * x + y * y + 1e-6)
    truth[HOME] = np.tensordot(rotation, truth[HOME], 1)
    truth[OF_BODY] *= 0.3 if turn < 0.14 and abs(np.cos(angle)) < 0.5 else 1
    return layout_input(*retouched(cv2.resize(image, (COLUMNS, ROWS), interpolation=cv2.INTER_AREA), rng)), truth


def retouched(image: Grey, rng: np.random.Generator) -> tuple[Grey, Grey]:
    """Its tones and its chroma, as another scanner might give them."""

    rows, columns = image.shape[:2]

    def sometimes(chance: float, low: float, high: float, otherwise: float = 0) -> float:
        return rng.uniform(low, high) if rng.random() < chance else otherwise

    def noise(chance: float, most: float, cell: int) -> Floats | float:
        if not (depth := sometimes(chance, 0, most)):
            return 0
        coarse = rng.standard_normal((rows // cell + 2, columns // cell + 2), np.float32)
        return np.asarray(cv2.resize(depth * coarse, (columns, rows)))

    cast = rng.uniform(0.85, 1.05, 3) if rng.random() < 0.5 else np.ones(3)
    curves = 255 * (_LEVELS[None, :, None] / 255) ** np.exp(sometimes(0.7, -0.5, 0.5)) * cast
    planes = cv2.cvtColor(cv2.LUT(image, curves.clip(0, 255).astype(np.uint8)), cv2.COLOR_RGB2YCrCb)
    strength, light = sometimes(0.35, 0.3, 1, 1), sometimes(0.35, 0.55, 1, 1)
    tones = 1 - cv2.LUT(planes[..., 0], 1 - _LEVELS / 255) * np.clip(strength + noise(0.3, 0.15, 50), 0.2, 1)
    tones = (tones * (light + noise(0.3, 0.08, 120))).astype(np.float32)
    hues = strength * light * sometimes(0.7, 0.5, 1.3) * (rng.choice([-1, 1], 2) if rng.random() < 0.15 else np.ones(2))
    if rng.random() < 0.1:  # black and white
        bar = 0.6 * tones.mean() + 0.4 * cv2.blur(tones, (21, 21)) + 1e-3
        tones, hues = ((tones / bar - 0.82) * 3.5 + 0.5).clip(0, 1), 0 * hues
    tones += sometimes(0.3, -0.8, 0.9) * (cv2.blur(tones, (3, 3)) - tones) + noise(0.3, 0.03, int(rng.integers(1, 4)))
    tones.ravel()[rng.integers(tones.size, size=int(tones.size * sometimes(0.15, 0, 0.004)))] *= 0.3
    chroma = cv2.resize(planes, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)[..., :0:-1]
    chroma = (chroma - np.float32(128)) * hues.astype(np.float32) + 128.5
    return (255 * tones + 0.5).clip(0, 255).astype(np.uint8), chroma.clip(0, 255).astype(np.uint8)
