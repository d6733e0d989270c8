"""Trains the network that parts writing from what lies round it and under it, pixel by pixel."""

import cv2
import numpy as np
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, pixel_shuffle

from mistara.base.arrays import Floats, Grey, Mask
from mistara.recognizer.maps.centres import Kind, layout_input
from mistara.recognizer.maps.writing import BELOW, CHANNELS, INK, NETWORK, ROUNDEL, TEXT_SCALE
from mistara.recognizer.prepare.ink import flatten
from mistara.recognizer.prepare.masks import grown
from mistara.train.layout.crops import retouched
from mistara.train.layout.data import PageMaker
from mistara.train.layout.export import layout_network_to_onnx
from mistara.train.layout.network import WritingNetwork
from mistara.train.layout.pages import MappedPage
from mistara.train.layout.recipe import LayoutRecipe
from mistara.train.layout.task import Run, pooled, train_map
from mistara.train.layout.tiles import Tile

ROWS, COLUMNS = 192, 224
OF_INK, OF_BELOW = CHANNELS, CHANNELS + 1  # the weights, which follow the targets
_KEPT, _CROPS_OF_A_PAGE, _PAGE_SIZE, _PLACES = 300, 70, 0.55, 64
_HARD: tuple[Kind, ...] = ("roundel", "show-through", "stamp")


def train_writing(recipe: LayoutRecipe, run: Run) -> None:
    maker = PageMaker(recipe, run.data, TEXT_SCALE, _PAGE_SIZE)
    crop = pooled(lambda rng: map_writing(maker(rng)[0], rng), cut_crop, _KEPT, _CROPS_OF_A_PAGE)
    train_map(WritingNetwork(CHANNELS), crop, _loss, recipe, run, NETWORK.name, layout_network_to_onnx)


def map_writing(page: MappedPage, rng: np.random.Generator) -> Tile:
    maps, written = np.zeros((OF_BELOW + 1, *page.owners.shape), np.uint8), page.owners > 0
    graphic = np.logical_or.reduce([np.zeros_like(written), *page.kinds.values()])
    roundels, behind, stamps = (page.kinds.get(kind, np.zeros_like(written)) for kind in _HARD)
    maps[INK], known = (page.ink, np.ones_like(written)) if page.ink is not None else _real_ink(page)
    maps[ROUNDEL] = 255 * roundels
    maps[OF_INK] = known * np.where(roundels, 255, np.where(graphic & grown(written, 8) | behind | stamps, 190, 85))
    ys, xs = np.nonzero(written)
    for number, centre in enumerate(page.centres if page.ink is not None else (), 1):
        own = page.owners[ys, xs] == number
        if not centre.in_margin:
            depths = (np.interp(xs[own], *centre.points.T) - ys[own]) / centre.text_scale
            maps[BELOW, ys[own], xs[own]] = 255 * (depths > 0)
            maps[OF_BELOW, ys[own], xs[own]] = np.interp(np.abs(depths), (0.8, 2, 3.5), (0, 60, 255))
    kinds = (written, written, written & grown(graphic, 6), roundels, graphic, stamps, behind, behind)
    spots = [each for mask in kinds if len(each := np.argwhere(mask[::3, ::3]))] or [np.zeros((1, 2), int)]
    places = np.concatenate([3.0 * rng.choice(each, _PLACES)[:, ::-1] for each in spots])
    return Tile(page.image, maps, page.text_scale, places)


def _real_ink(page: MappedPage) -> tuple[Grey, Mask]:
    """Its strokes at full strength, and where that is sure: faint marks and those outside the lines may be anything."""
    depth = 1 - flatten(page.plain, 5 * page.text_scale) / np.float32(255)
    strokes, side = grown(page.owners > 0, 1), round(4 * page.text_scale)
    full = cv2.dilate(cv2.blur(depth * strokes, (2, 2)), np.ones((side, side), np.uint8)).clip(0.15)
    ink = ((depth / full - 0.15) / 0.75).clip(0, 1) * strokes
    return (255 * ink).astype(np.uint8), strokes | ~grown(depth > 0.25 * full.clip(0.4), 1)


def cut_crop(tile: Tile, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The network's input, and its targets followed by their weights."""
    scale = TEXT_SCALE / tile.text_scale * np.exp(rng.normal(0.12, 0.2))
    middle, quarters = rng.choice(tile.places) + rng.normal(0, 20, 2), rng.integers(4) * (rng.random() < 0.1)
    matrix = cv2.getRotationMatrix2D((0, 0), 90 * quarters + rng.normal(0, 3), scale)
    matrix[0] *= np.exp(rng.normal(0, 0.1))
    matrix[:, 2] = (COLUMNS / 2, ROWS / 2) - matrix[:, :2] @ middle
    image = cv2.warpAffine(tile.image, matrix, (COLUMNS, ROWS), borderMode=cv2.BORDER_REPLICATE)
    truth = np.stack([cv2.warpAffine(plane, matrix, (COLUMNS, ROWS)) for plane in tile.maps]) / np.float32(255)
    truth[OF_BELOW] *= quarters == 0
    if rng.random() < 0.5:  # a small scan, or a compressed one
        zoom = rng.uniform(0.5, 1)
        image = cv2.resize(image, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
        packed = cv2.imencode(".jpg", image, (cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(40, 96))))[1]
        image = cv2.resize(cv2.imdecode(packed, cv2.IMREAD_COLOR), (COLUMNS, ROWS), interpolation=cv2.INTER_CUBIC)
    return layout_input(*retouched(image, rng)), truth


def _loss(stacked: Tensor, truth: Tensor) -> Tensor:
    """A lost dot costs more than a speck that stays."""
    weights = truth[:, [OF_INK, OF_INK, OF_BELOW]] * truth.new_tensor([3, 0.5, 5])[:, None, None]
    weights[:, INK] *= 1 + 0.5 * truth[:, INK]
    return binary_cross_entropy_with_logits(pixel_shuffle(stacked, 2), truth[:, :CHANNELS], weights)
