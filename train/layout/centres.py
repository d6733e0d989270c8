"""Trains the map of line centres."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, smooth_l1_loss

from mistara.base.arrays import Floats
from mistara.recognizer.maps.centres import CHANNELS, NETWORK, SIZE
from mistara.train.layout.crops import crop
from mistara.train.layout.data import load_pages
from mistara.train.layout.network import MapNetwork
from mistara.train.layout.recipe import LayoutRecipe
from mistara.train.layout.task import train_map


def train_centres(recipe: LayoutRecipe, root: Path, folder: Path) -> None:
    pages = [list(load_pages(source, root, np.random.default_rng(i))) for i, source in enumerate(recipe.sources)]

    def draw(source: int, rng: np.random.Generator) -> tuple[Floats, ...]:
        return crop(pages[source][rng.integers(len(pages[source]))], recipe.sources[source], rng)

    train_map(MapNetwork((16, 32, 48, 64, 64), CHANNELS), draw, _loss, recipe, folder / NETWORK.name)


def _loss(scores: Tensor, targets: Tensor, weights: Tensor) -> Tensor:
    """Centres are few, so missing one costs more than inventing one."""
    centre_weights = weights[:, :SIZE] * (1 + targets[:, :SIZE])
    centres = binary_cross_entropy_with_logits(scores[:, :SIZE], targets[:, :SIZE], centre_weights)
    errors = smooth_l1_loss(scores[:, SIZE:], targets[:, SIZE:], reduction="none", beta=0.2) * weights[:, SIZE:]
    return centres + (errors.mean(dim=(0, 2, 3)) * torch.tensor([0.7, 0.25, 0.25])).sum()
