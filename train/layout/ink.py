"""Trains the map of ink."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, interpolate

from mistara.base.arrays import Floats, Grey
from mistara.base.files import files_under
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.geometry import resized
from mistara.recognizer.io.images.reader import SUFFIXES, read_image
from mistara.recognizer.maps import ink as ink_map
from mistara.recognizer.maps.centres import TEXT_SCALE, CentreMapper, network_input
from mistara.recognizer.prepare.survey import survey
from mistara.train.layout.network import MapNetwork
from mistara.train.layout.recipe import LayoutRecipe, PageSet
from mistara.train.layout.task import Run, by_share, train_map
from mistara.train.synth.noise import smooth_noise
from mistara.train.synth.paper import on_paper, on_scanner_bed

_SIDE = 320  # of a crop, which the network sees at half this size
_MASKS = (".ink.png", ".fragment.png")


@dataclass(frozen=True, slots=True)
class _Sample:
    layers: Grey
    """The page, its ink and its parchment as three channels, at twice the size that the network works at."""
    inked: Floats
    """Some points on the ink."""


def train_ink(recipe: LayoutRecipe, run: Run) -> None:
    samples = [list(_load(source, run.data)) for source in recipe.sources]

    def draw(_: int, rng: np.random.Generator) -> tuple[Floats, ...]:
        source = by_share([each.share for each in recipe.sources], rng)
        return _crop(samples[source][rng.integers(len(samples[source]))], recipe.sources[source].kind, rng)

    train_map(MapNetwork((16, 24, 32, 48, 48), ink_map.CHANNELS), draw, _loss, recipe, run, ink_map.NETWORK.name)


def _load(source: PageSet, root: Path) -> Iterator[_Sample]:
    mapper = CentreMapper()
    for path in (path for name in source.data for path in files_under(root / name)):
        if path.suffix not in SUFFIXES or path.name.endswith(_MASKS) or path.name.startswith(source.without):
            continue
        grey = read_image(path)
        masks = [255 - (read_image(mask) if (mask := path.with_suffix(end)).exists() else grey) for end in _MASKS]
        if source.kind == "fragments":
            scale = ink_map.FRAGMENT_SIDE / np.sqrt(grey.size)
        else:
            scale = TEXT_SCALE / (survey(grey, None, mapper, LayoutConfig(margins=True)).text_scale or 8)
        layers = resized(np.dstack([grey, *masks]), 2 * scale)
        yield _Sample(layers, np.argwhere(layers[::4, ::4, 1] > 127)[:, ::-1] * 4.0)


def _crop(sample: _Sample, kind: str, rng: np.random.Generator) -> tuple[Floats, ...]:
    middle = rng.uniform(0, 1, 2) * sample.layers.shape[1::-1]
    if len(sample.inked) and rng.random() < 0.7:
        middle = sample.inked[rng.integers(len(sample.inked))] + rng.normal(0, 40, 2)
    turn = rng.uniform(0, 360) if kind == "fragments" else rng.normal(0, 5)
    matrix = cv2.getRotationMatrix2D((0, 0), turn, np.exp(rng.normal(0, 0.35 if kind == "fragments" else 0.25)))
    matrix[:, 2] = _SIDE / 2 - matrix[:, :2] @ middle
    border = cv2.BORDER_REPLICATE if kind == "fragments" else cv2.BORDER_REFLECT
    grey, ink, parchment = cv2.split(cv2.warpAffine(sample.layers, matrix, (_SIDE, _SIDE), borderMode=border))
    if kind == "aged":
        grey = on_paper(ink / np.float32(255), rng, 36, rng.uniform(0, 1.3))
    if kind != "fragments":
        grey, ink = _spoiled(grey, ink, rng)
    tones = (grey / np.float32(255)) ** np.float32(np.exp(rng.normal(0, 0.25))) * rng.uniform(0.75, 1.15)
    grey = (tones.clip(0, 1) * 255).astype(np.uint8)
    small = cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
    depth = cv2.resize(ink_map.local_mean(small), grey.shape) - grey / np.float32(255)
    arrays = depth, ink / 255, cv2.resize(parchment, None, fx=0.25, fy=0.25) / 255, np.array(kind == "fragments")
    return network_input(small), *(array.astype(np.float32) for array in arrays)


def _spoiled(grey: Grey, ink: Grey, rng: np.random.Generator) -> tuple[Grey, Grey]:
    """Show-through, stains, fading, fibres, specks and the scanner's bed."""
    tones = grey.astype(np.float32)
    if rng.random() < 0.3:
        paper = cv2.dilate(cv2.blur(tones, (5, 5)), np.ones((15, 15), np.uint8))
        tones += (paper - tones) * np.clip(0.35 + 0.3 * smooth_noise(rng, grey.shape, 70), 0, 0.7)
    if rng.random() < 0.35:
        back = np.roll(ink[:, ::-1], rng.integers(_SIDE, size=2), axis=(0, 1)) / np.float32(255)
        contrast = 1 - np.average(tones, weights=ink + 1e-3) / (np.average(tones, weights=255.001 - ink) + 1)
        tones *= 1 - cv2.GaussianBlur(back, (0, 0), rng.uniform(0.8, 2.5)) * max(contrast, 0) * rng.uniform(0.2, 0.7)
    if rng.random() < 0.35:
        blot = smooth_noise(rng, grey.shape, 110) + 0.2 * smooth_noise(rng, grey.shape, 12) - rng.uniform(0, 1.2)
        tones *= 1 - rng.uniform(0.1, 0.6) * np.clip(blot * rng.uniform(1, 8), 0, 1)
    if rng.random() < 0.3:
        fibres = cv2.resize(
            smooth_noise(rng, (_SIDE // int(rng.integers(1, 12)), _SIDE), rng.uniform(2, 6)), grey.shape
        )
        tones *= 1 + rng.uniform(0.02, 0.1) * (fibres if rng.random() < 0.5 else fibres.T)
    if rng.random() < 0.12:
        tones[rng.random(grey.shape) < rng.uniform(0, 0.01)] *= rng.uniform(0, 0.5)
    grey = tones.clip(0, 255).astype(np.uint8)
    if rng.random() < 0.2:
        bedded = on_scanner_bed(grey, rng, int(rng.integers(20, 110)))
        return bedded, np.where(cv2.blur(cv2.absdiff(bedded, grey), (15, 15)) > 12, np.uint8(0), ink)
    return grey, ink


def _loss(scores: Tensor, depth: Tensor, ink: Tensor, parchment: Tensor, is_fragment: Tensor) -> Tensor:
    heads = torch.where(is_fragment[:, None, None, None] > 0, scores[:, ink_map.SCROLL], scores[:, ink_map.PAGE])
    offset, sharpness = interpolate(heads, scale_factor=4.0, mode="bilinear").unbind(1)
    logits = (ink_map.GAIN * depth + offset) * (0.5 + 5 * torch.sigmoid(sharpness))
    found = torch.sigmoid(logits)
    overlap = (2 * (found * ink).sum(dim=(1, 2)) + 200) / ((found + ink).sum(dim=(1, 2)) + 200)
    sheets = binary_cross_entropy_with_logits(scores[:, ink_map.PARCHMENT], parchment, is_fragment[:, None, None])
    return binary_cross_entropy_with_logits(logits, ink) + 0.3 * (1 - overlap).mean() + 0.3 * sheets
