"""The training loop of the map networks."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from mistara.base.arrays import Floats
from mistara.base.files import write_whole
from mistara.train.core.checkpoint import CHECKPOINT, Position, load_checkpoint, save_checkpoint, save_weights
from mistara.train.core.export import to_onnx
from mistara.train.core.optimiser import Optimiser
from mistara.train.core.recipe import Schedule
from mistara.train.layout.network import MapNetwork
from mistara.train.layout.recipe import LayoutRecipe

_REPORT_EVERY = 100


def fit(
    network: MapNetwork,
    crop: Callable[[int, np.random.Generator], tuple[Floats, ...]],
    loss_of: Callable[..., Tensor],
    recipe: LayoutRecipe,
    path: Path,
) -> None:
    """Train, resuming from a checkpoint beside `path`, and write the network there as ONNX.

    `crop` draws from the source of a given number: the input first, then what `loss_of` takes after the scores.
    """
    network = network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    shares = np.array([source.share for source in recipe.sources])
    optimiser, schedule = Optimiser(network, 0.03), Schedule(rate=recipe.rate)
    checkpoint, position = path.with_name(CHECKPOINT), Position(repr(recipe))
    if checkpoint.exists():
        position = load_checkpoint(checkpoint, network, optimiser, position.fingerprint)
    losses = []
    for step in range(position.step + 1, recipe.steps + 1):
        rng = np.random.default_rng([1, step])
        crops = [
            crop(source, rng) for source in rng.choice(len(shares), recipe.crops_per_step, p=shares / shares.sum())
        ]
        inputs, *truth = (torch.from_numpy(np.stack(arrays)) for arrays in zip(*crops, strict=True))
        loss = loss_of(network.train()(inputs.contiguous(memory_format=torch.channels_last)), *truth)
        names, parameters = zip(*network.named_parameters(), strict=True)
        gradients = dict(zip(names, torch.autograd.grad(loss, parameters), strict=True))
        optimiser.step(gradients, schedule.rate_at(step / recipe.steps), step)
        losses.append(loss.item())
        if step % _REPORT_EVERY == 0 or step == recipe.steps:
            print(f"step {step}: loss {np.mean(losses[-_REPORT_EVERY:]):.4f}", flush=True)
            save_checkpoint(checkpoint, network, optimiser, Position(position.fingerprint, step))
            write_whole(path, to_onnx(network, {"page": inputs[:1]}, {"page": [2, 3], "scores": [2, 3]}))
    save_weights(path.with_suffix(".safetensors"), network)
