"""Pre-trains a perceptron from the bottom up, each layer as a restricted Boltzmann machine."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

_BATCH, _MOMENTUM, _DECAY = 128, 0.9, 2e-4
_GAUSSIAN_RATE, _BERNOULLI_RATE = 0.003, 0.03


@torch.no_grad()
def pretrain(layers: Sequence[nn.Linear], frames: Tensor, batches: int, seed: int) -> list[tuple[float, float]]:
    """By one step of contrastive divergence. Gives each layer's error of reconstruction, at first and at last.

    The frames must have unit variance: the first machine is Gaussian-Bernoulli, and the others are Bernoulli.
    """
    generator, errors = torch.Generator().manual_seed(seed), []
    for depth, layer in enumerate(layers):
        weight, bias, visible_bias = (
            layer.weight.normal_(0, 0.02, generator=generator),
            layer.bias.zero_(),
            torch.zeros(layer.in_features),
        )
        values, rate, history = (weight, bias, visible_bias), _BERNOULLI_RATE if depth else _GAUSSIAN_RATE, []
        speeds = [torch.zeros_like(value) for value in values]
        for _ in range(batches):
            visible = frames[torch.randint(len(frames), (_BATCH,), generator=generator)]
            for below in layers[:depth]:
                visible = torch.sigmoid(below(visible))
            hidden = torch.sigmoid(layer(visible))
            dreamt = (torch.rand(hidden.shape, generator=generator) < hidden).float() @ weight + visible_bias
            dreamt = torch.sigmoid(dreamt) if depth else dreamt
            echo = torch.sigmoid(layer(dreamt))
            slopes = (
                (hidden.T @ visible - echo.T @ dreamt) / _BATCH - _DECAY * weight,
                (hidden - echo).mean(dim=0),
                (visible - dreamt).mean(dim=0),
            )
            for value, speed, slope in zip(values, speeds, slopes, strict=True):
                value.add_(speed.mul_(_MOMENTUM).add_(slope), alpha=rate)
            history.append(float((visible - dreamt).square().mean()))
        errors.append((history[0], history[-1]))
    return errors
