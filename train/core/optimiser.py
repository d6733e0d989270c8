"""Muon for the inner weight matrices and AdamW for the rest.

Muon steps along the orthogonalised momentum (Jordan et al., 2024), scaled here to take AdamW's rates.
PyTorch's own takes no convolutions and always computes in bfloat16, which most laptop processors only emulate.
"""

from collections.abc import Callable, Iterable
from typing import Any

import torch
from torch import Tensor, nn

from mistara.train.core.device import has_bfloat16

_MOMENTUM, _BETAS = 0.93, (0.9, 0.98)
_NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
_GATES = 4

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


class Optimiser:
    def __init__(self, network: nn.Module, weight_decay: float) -> None:
        self._weights = dict(network.named_parameters())
        self._weight_decay = weight_decay
        self.rates: dict[str, Tensor] = {}
        """Multiples of the rate, for each number of a weight that has its own."""
        self.state = {f"mean.{name}": torch.zeros_like(weight) for name, weight in self._weights.items()}
        for name, weight in self._weights.items():
            if (
                weight.ndim == 1
                or weight.shape[1] <= 2
                or name.removeprefix("quick.").startswith(("output.", "shortcut.", "marks.output."))
            ):
                self.state[f"square.{name}"] = torch.zeros_like(weight)

    def step(self, gradients: dict[str, Tensor], rate: float, number: int, mapper: Mapper = map) -> None:
        """Take step `number`, counted from 1. `mapper` may spread the weights over threads."""
        list(mapper(lambda name: self._update(name, gradients[name], rate, number), gradients))

    def _update(self, name: str, gradient: Tensor, rate: float, number: int) -> None:
        weight, mean = self._weights[name].data, self.state[f"mean.{name}"]
        if (square := self.state.get(f"square.{name}")) is not None:
            mean.lerp_(gradient, 1 - _BETAS[0])
            square.lerp_(gradient * gradient, 1 - _BETAS[1])
            update = mean / (1 - _BETAS[0] ** number) / ((square / (1 - _BETAS[1] ** number)).sqrt() + 1e-8)
        else:
            mean.lerp_(gradient, 1 - _MOMENTUM)
            blocks = _GATES if "lstms." in name else 1
            matrices = gradient.lerp(mean, _MOMENTUM).reshape(blocks, len(weight) // blocks, -1)
            matrices = matrices.bfloat16() if has_bfloat16(weight.device) else matrices
            update = (_orthogonalised(matrices).float() * 0.2 * max(matrices.shape[1:]) ** 0.5).reshape(weight.shape)
        if weight.ndim > 1:
            weight.mul_(1 - rate * self._weight_decay)
        weight.sub_(update * self.rates[name] if name in self.rates else update, alpha=rate)


def _orthogonalised(matrices: Tensor) -> Tensor:
    if matrices.shape[1] > matrices.shape[2]:
        return _orthogonalised(matrices.mT).mT
    linear, cubic, quintic = _NEWTON_SCHULZ
    matrices = matrices / (torch.linalg.matrix_norm(matrices, keepdim=True) + 1e-12)
    for _ in range(5):
        gram = matrices @ matrices.mT
        matrices = torch.baddbmm(
            matrices, torch.baddbmm(gram, gram, gram, beta=cubic, alpha=quintic), matrices, beta=linear
        )
    return matrices
