"""Cuts augmented crops from pages, with the maps that the network should give for them."""

from itertools import pairwise

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.recognizer.maps.centres import (
    ANY,
    AXIS,
    BODY,
    CHANNELS,
    SIZE,
    STRIDE,
    TEXT_SCALE,
    network_input,
)
from mistara.train.layout.pages import MappedPage
from mistara.train.layout.recipe import PageSet
from mistara.train.synth.noise import smooth_noise

ROWS, COLUMNS = 224, 352
_BAND = 1.15  # spreads to each side of the centre
_SHIFT = 4  # bits of a pixel, for OpenCV's drawing


def crop(page: MappedPage, source: PageSet, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """The network's input, its targets, and the weight of each target."""
    # Most crops are near the working size. The rest teach the first look at a page, which only measures it.
    text_scale = TEXT_SCALE * np.exp(rng.normal(0, 0.2) if rng.random() < 0.75 else rng.uniform(-1.1, 1.0))
    scale, turn = text_scale / page.text_scale, rng.random()
    angle = rng.normal(0, 4) + (90 * rng.integers(4) if turn < 0.12 else rng.uniform(-45, 45) * (turn < 0.22))
    height, width = page.grey.shape
    middle = rng.uniform(0.1, 0.9, 2) * (width, height)
    if page.centres and (source.any_way or rng.random() < 0.3):
        points = page.centres[rng.integers(len(page.centres))].points
        middle = points[rng.integers(len(points))] + rng.normal(0, 40 / scale, 2)
    matrix = cv2.getRotationMatrix2D((0, 0), angle, scale)
    matrix[:, 0] *= np.exp(rng.normal(0, 0.12))
    matrix[:, 2] = (COLUMNS / 2, ROWS / 2) - matrix[:, :2] @ middle
    grey = cv2.GaussianBlur(page.grey, (0, 0), 0.4 / scale) if scale < 0.8 else page.grey
    beyond = float(np.median(page.grey[::8, ::8]) if rng.random() < 0.6 else rng.choice([20, 70, 255]))
    image = cv2.warpAffine(grey, matrix, (COLUMNS, ROWS), borderValue=beyond)
    matrix[:, 2] -= (STRIDE - 1) / 2
    targets, weights = _targets(page, source, matrix / STRIDE, scale / STRIDE)
    if turn < 0.12 and source.unlabelled == "margins":
        weights[BODY] *= 0.3
    return network_input(_retouched(image, rng)), targets, weights


def _retouched(image: Grey, rng: np.random.Generator) -> Grey:
    tones = (image / np.float32(255)) ** np.float32(np.exp(rng.normal(0, 0.3)))
    if rng.random() < 0.4:
        tones = 1 - (1 - tones) * np.clip(rng.uniform(0.4, 1) + 0.15 * smooth_noise(rng, tones.shape, 50), 0.2, 1)
    if rng.random() < 0.4:
        tones *= rng.uniform(0.55, 1) + 0.07 * smooth_noise(rng, tones.shape, 120)
    if rng.random() < 0.25:
        tones = cv2.GaussianBlur(tones, (0, 0), rng.uniform(0.4, 1))
    if rng.random() < 0.3:
        tones += rng.uniform(0, 0.03) * smooth_noise(rng, tones.shape, rng.uniform(1, 3))
    if rng.random() < 0.15:
        specks = rng.integers(0, (ROWS, COLUMNS), (rng.integers(300), 2))
        tones[specks[:, 0], specks[:, 1]] *= rng.uniform(0, 0.7)
    return (tones.clip(0, 1) * 255).astype(np.uint8)


def _targets(page: MappedPage, source: PageSet, matrix: Floats, scale: float) -> tuple[Floats, Floats]:
    shape = (ROWS // STRIDE, COLUMNS // STRIDE)
    owners, near = np.zeros(shape, np.int32), np.zeros(shape, np.uint8)
    bands = np.zeros((2, *shape), np.uint8)
    values = [np.zeros(CHANNELS)]
    for centre in page.centres:
        points, text_scale = centre.points @ matrix[:, :2].T + matrix[:, 2], centre.text_scale * scale
        if (points.max(axis=0) < -8).any() or (points.min(axis=0) > np.add(shape[::-1], 8)).any():
            continue
        along = np.gradient(points, axis=0)
        along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-6)
        # OpenCV fills half a pixel beyond an outline.
        across = along[:, ::-1] * (-1, 1) * max(_BAND * min(text_scale, 1.3 * page.text_scale * scale) - 0.5, 0.2)
        band = (np.concatenate([points - across, (points + across)[::-1]]) * 2**_SHIFT).round().astype(np.int32)
        for channel in (ANY,) if centre.in_margin else (BODY, ANY):
            cv2.fillPoly(bands[channel], [band], 255, cv2.LINE_8, _SHIFT)
        cv2.polylines(near, [points.round().astype(np.int32)], False, 1, int(8 * text_scale) + 1)
        for (start, end), (x, y) in zip(pairwise(points.round().astype(int).tolist()), along, strict=False):
            cv2.line(owners, start, end, len(values), int(2.5 * text_scale) + 1)
            values.append(np.array([0, 0, np.log(text_scale * STRIDE / TEXT_SCALE), x * x - y * y, 2 * x * y]))
    targets = np.array(values, np.float32)[owners].transpose(2, 0, 1)
    targets[[BODY, ANY]] = bands / np.float32(255)
    weights = np.ones_like(targets)
    weights[SIZE] = weights[AXIS] = owners > 0
    if source.any_way:
        weights[BODY] = 0
    if source.unlabelled == "margins":
        weights[ANY] = near
    elif source.unlabelled != "nothing":
        height, width = page.grey.shape
        judged = np.zeros((height, width), np.uint8)
        judged[int(0.13 * height) : int(0.87 * height)] = source.unlabelled == "top and bottom"
        weights[[BODY, ANY]] *= near | cv2.warpAffine(
            judged, matrix, shape[::-1], flags=cv2.INTER_NEAREST, borderValue=1
        )
    return targets, weights
