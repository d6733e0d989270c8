"""The loss of the head that reads vowel marks. It is masked where a transcription says nothing about them."""

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, ctc_loss, pad

from mistara.lm.text.alphabet import BLANK
from mistara.train.data.batches import Batch

_BESIDE = (0.06, 0.15, 1.0, 0.15, 0.06)  # the weights of the frames round a letter, where the search may yet place it


def mark_loss(logits: Tensor, targets: Tensor, weights: Tensor) -> Tensor:
    return binary_cross_entropy_with_logits(logits, targets, weights, reduction="sum")


def mark_targets(scores: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """Each frame learns the marks of the letter that the network's own `scores` place there, and with what weight."""
    places = _places(scores, batch)
    known = pad(batch.marks, (0, 1), value=1) * batch.told[..., None]
    own = torch.einsum("tbl,blm->tbm", places / places.sum(0).clamp(min=0.5), known)
    own = pad(own, (0, 0, 0, 0, len(_BESIDE) // 2, len(_BESIDE) // 2))
    near = torch.stack([weight * own[start : start + len(scores)] for start, weight in enumerate(_BESIDE)]).sum(0)
    return near[..., :-1] / near[..., -1:].clamp(min=1e-6), near[..., -1:]


def _places(scores: Tensor, batch: Batch) -> Tensor:
    """Frames by lines by letters: the chance that the letter lies in the frame.

    The gradient of a CTC loss holds this for each label, so each letter gets a label of its own.
    """
    lines, letters = batch.labels.shape
    labels = pad(batch.labels, (1, 0), value=BLANK).expand(len(scores), -1, -1)
    numbers = torch.arange(1, letters + 1, device=scores.device).repeat(lines, 1)
    with torch.enable_grad():
        own = scores.detach().gather(2, labels).requires_grad_()
        loss = ctc_loss(own.log_softmax(2), numbers, batch.frame_counts, batch.label_counts, reduction="sum")  # type: ignore[arg-type]
        (slopes,) = torch.autograd.grad(loss, own)
    inside = torch.arange(len(scores))[:, None] < torch.tensor(batch.frame_counts)
    return (own.detach().softmax(2) - slopes)[..., 1:].clamp(min=0) * inside.to(scores.device)[..., None]
