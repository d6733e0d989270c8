"""The gravity features of a frame and its neighbours, and their projection to a few dimensions."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor

from mistara.base.arrays import Floats, Ints
from mistara.recognizer.line.gravity import SECTORS
from mistara.recognizer.line.normalise import FRAME

REACH = 2
"""Frames to each side, for a projection."""


def stacked(gravity: Tensor, reach: int) -> Tensor:
    """From lines by columns by 8, to frames by lines by all the features within reach. Roots even out their spread."""
    frames = gravity.sqrt().reshape(gravity.shape[0], -1, SECTORS * FRAME).transpose(0, 1)
    padded = torch.nn.functional.pad(frames, (0, 0, 0, 0, reach, reach))
    return torch.cat([padded[shift : (shift - 2 * reach) or None] for shift in range(2 * reach + 1)], dim=2)


def stacked_line(gravity: Floats, reach: int = REACH) -> Floats:
    return stacked(torch.from_numpy(gravity)[None], reach)[:, 0].numpy()


def discriminants(lines: Sequence[Floats], classes: Sequence[Ints], dimensions: int) -> Floats:
    """The linear discriminants of stacked frames, as columns. Within a class each has a variance of about 1."""
    frames, names = np.concatenate(lines), np.concatenate(classes)
    frames -= frames.mean(axis=0)
    counts = np.bincount(names)
    sums = torch.zeros(len(counts), frames.shape[1]).index_add(
        0, torch.from_numpy(names).long(), torch.from_numpy(frames)
    )
    means = sums.numpy().astype(float) / np.sqrt(counts + 2)[:, None]
    between, total = means.T @ means / len(frames), (frames.T @ frames).astype(float) / len(frames)
    within = total - between + (0.01 * total.diagonal().mean() + 1e-6) * np.eye(len(total))
    whitening = np.linalg.inv(np.linalg.cholesky(within))
    directions = np.linalg.eigh(whitening @ between @ whitening.T)[1][:, ::-1]
    return (whitening.T @ directions[:, :dimensions]).astype(np.float32)
