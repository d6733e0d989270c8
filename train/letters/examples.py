"""Examples for the letter network, and their loss."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from mistara.base.arrays import Floats, Ints
from mistara.recognizer.methods.segmented.classes import SPACE, WHOLE, Classes

_SMOOTHING = 0.005


@dataclass(frozen=True, slots=True, eq=False)
class Examples:
    images: Floats
    measures: Floats
    outputs: Ints
    """The right output for each part, or -1 throughout for what is not one letter."""
    spaces: Ints
    """Whether a space follows, or -1 where that is not to be learnt."""
    weights: Floats

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, index: slice | Ints) -> "Examples":
        return Examples(*(getattr(self, field.name)[index] for field in fields(self)))


def pooled(examples: Sequence[Examples]) -> Examples:
    return Examples(*(np.concatenate([getattr(each, field.name) for each in examples]) for field in fields(Examples)))


def loss_of(scores: Tensor, examples: Examples, classes: Classes) -> Tensor:
    """The mean, over examples, of the cross entropies of the flags and the parts."""
    outputs, spaces, weights = (
        torch.from_numpy(values).to(scores.device) for values in (examples.outputs, examples.spaces, examples.weights)
    )
    whole = outputs[:, 0] >= 0
    loss = functional.binary_cross_entropy_with_logits(scores[:, WHOLE], whole.float(), reduction="none")
    space = functional.binary_cross_entropy_with_logits(scores[:, SPACE], (spaces > 0).float(), reduction="none")
    loss = loss + space * (spaces >= 0)
    for part, (start, end) in enumerate(zip(classes.starts, classes.starts[1:], strict=False)):
        if end - start > 1:
            wanted = (outputs[:, part] - start).clamp(min=-1)
            loss = loss + functional.cross_entropy(
                scores[:, start:end], wanted, ignore_index=-1, reduction="none", label_smoothing=_SMOOTHING
            )
    return (loss * weights).mean()
