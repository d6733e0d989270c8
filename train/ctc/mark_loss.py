"""The loss of the head that reads vowel marks. It is masked where a transcription says nothing about them."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from mistara.lm.search.align import align
from mistara.train.data.batches import Batch

_BESIDE = 0.15  # the weight of a frame between letters, where the search may yet place one


def mark_loss(logits: Tensor, scores: Tensor, batch: Batch) -> Tensor:
    return binary_cross_entropy_with_logits(logits, *mark_targets(scores, batch, logits.shape[2]), reduction="sum")


def mark_targets(scores: Tensor, batch: Batch, marks: int) -> tuple[Tensor, Tensor]:
    """Each frame learns the marks of the nearest letter, as the network's own `scores` place the letters."""
    targets, weights = (np.zeros((*scores.shape[:2], size), np.float32) for size in (marks, 1))
    values, lines = scores.detach().cpu().numpy(), torch.split(batch.labels.cpu(), batch.label_counts)
    for index, (labels, count, known) in enumerate(zip(lines, batch.frame_counts, batch.marks, strict=True)):
        if known is not None and known[1].any():
            starts, ends = align(values[:count, index], labels.tolist()).T
            frames = np.arange(count)
            nearest = np.searchsorted((ends[:-1] - 1 + starts[1:]) / 2, frames)
            inside = (starts[nearest] <= frames) & (frames < ends[nearest])
            targets[:count, index] = known[0][nearest]
            weights[:count, index, 0] = known[1][nearest] * np.where(inside, 1 / (ends - starts)[nearest], _BESIDE)
    return torch.from_numpy(targets).to(scores.device), torch.from_numpy(weights).to(scores.device)
