"""Trains the layout network: where lines run, and what on a page is not writing."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, pixel_shuffle, smooth_l1_loss

from mistara.recognizer.maps.centres import ANY, AXIS, BODY, CHANNELS, HOME, KINDS, NETWORK, SIZE, WRITING
from mistara.train.layout import tiles
from mistara.train.layout.crops import cut_crop
from mistara.train.layout.data import PageMaker
from mistara.train.layout.export import layout_network_to_onnx
from mistara.train.layout.network import LayoutNetwork
from mistara.train.layout.pages import KEPT_SCALE
from mistara.train.layout.recipe import LayoutRecipe
from mistara.train.layout.task import Run, pooled, train_map

_KEPT, _CROPS_OF_A_TILE = 400, 40  # tiles are of 6 MB each


def train_centres(recipe: LayoutRecipe, run: Run) -> None:
    maker = PageMaker(recipe, run.data, KEPT_SCALE)

    def draw(rng: np.random.Generator) -> tiles.Tile:
        return tiles.cut_tile(*maker(rng), rng)

    crop = pooled(draw, cut_crop, _KEPT, _CROPS_OF_A_TILE)
    train_map(LayoutNetwork(CHANNELS), crop, _loss, recipe, run, NETWORK.name, layout_network_to_onnx)


def _loss(stacked: Tensor, truth: Tensor) -> Tensor:
    """Centres and the kinds are few, so missing one costs more than inventing one. Writing must never be erased.

    The ends of lines count most: a few pixels there join two notes, or lose a page number.
    """
    scores, chances, signed = pixel_shuffle(stacked, 2), [BODY, ANY, *range(WRITING, CHANNELS)], slice(SIZE, HOME.stop)
    known = [tiles.OF_BACK if kind == "show-through" else tiles.OF_GRAPHICS for kind in KINDS]
    weights = truth[:, [tiles.OF_BODY, tiles.OF_ANY, tiles.OF_WRITING, *known]] * (1 + truth[:, chances])
    weights[:, :2] *= 1 + 3 * truth[:, tiles.AT_END, None]
    weights[:, 3:] *= 1 + truth[:, WRITING, None]
    misses = binary_cross_entropy_with_logits(scores[:, chances], truth[:, chances], weights, reduction="none")
    known = [tiles.ON_LINE] * (AXIS.stop - SIZE) + [tiles.ON_INK] * 2
    errors = smooth_l1_loss(scores[:, signed], truth[:, signed], reduction="none", beta=0.2) * truth[:, known]
    shares = [1.0, 1.0, 0.2, 0.3, 2.0, 0.25, 1.0, 0.5, 0.7, 0.7, 0.25, 0.25, 0.7, 0.7]
    return torch.cat([misses.mean((0, 2, 3)), errors.mean((0, 2, 3))]) @ scores.new_tensor(shares)
