"""Distorts whole batches on the device that trains. A letter keeps its frame, so two views of a line can be compared.

Making them agree is the consistency-regularised CTC of Yao and colleagues (2024).
"""

import torch
from torch import Tensor
from torch.nn.functional import avg_pool2d, grid_sample, interpolate, max_pool2d

from mistara.recognizer.line.normalise import FRAME, HEIGHT
from mistara.train.data.batches import Batch

_BLOT = 8  # columns, which hide most of a letter


class _Chance:
    """Random values for each line, which broadcast over (lines, 1, rows, columns)."""

    def __init__(self, lines: Tensor, generator: torch.Generator) -> None:
        self._count, self._width, self._generator = len(lines), lines.shape[3], generator

    def uniform(self, columns: int = 1) -> Tensor:
        return torch.rand((self._count, 1, 1, columns), generator=self._generator, device=self._generator.device)

    def normal(self, rows: int = 1, columns: int = 1) -> Tensor:
        return torch.randn((self._count, 1, rows, columns), generator=self._generator, device=self._generator.device)

    def field(self, across: int, down: int = 0) -> Tensor:
        """It changes over this many pixels, and not at all from row to row where `down` is 0."""
        coarse = self.normal(HEIGHT // down + 1 if down else 1, self._width // across + 2)
        return interpolate(coarse, (HEIGHT if down else 1, self._width), mode="bilinear", align_corners=True)

    def sometimes(self, odds: Tensor) -> Tensor:
        """From 0 to 1 with these odds, and otherwise 0."""
        return self.uniform() * (self.uniform() < odds)


def two_views(batch: Batch, generator: torch.Generator) -> Tensor:
    """The first views of all the lines, and then the second."""
    lines = batch.lines.repeat(2, 1, 1)[:, None]
    chance = _Chance(lines, generator)
    widths = FRAME * torch.tensor(batch.frame_counts * 2, device=lines.device)[:, None, None, None]
    strength = batch.wear.clamp(max=1).repeat(2)[:, None, None, None] * (1.25 * chance.uniform() - 0.25).clamp(min=0)
    for change in (_warped, _pressed, _blotted, _on_paper):
        lines = change(lines, strength, chance)
    return (lines.clamp(0, 1) * (torch.arange(lines.shape[3], device=lines.device) < widths))[:, 0]


def _warped(lines: Tensor, strength: Tensor, chance: _Chance) -> Tensor:
    width = lines.shape[3]
    rows = torch.arange(HEIGHT, device=lines.device)[:, None] - (HEIGHT - 1) / 2
    columns = torch.arange(width, device=lines.device) - (width - 1) / 2
    slant, height = 0.13 * chance.normal() + 0.09 * chance.field(24), 0.06 * chance.normal() + 0.09 * chance.field(20)
    across = slant * rows + 1.3 * chance.field(14) + 0.9 * chance.field(12, 12) + 0.5 * chance.field(6, 6)
    down = (
        height * rows + 0.8 * chance.normal() + chance.field(20) + 0.9 * chance.field(12, 12) + 0.5 * chance.field(6, 6)
    )
    grid = torch.stack([(columns + strength * across) * 2 / width, (rows + strength * down) * 2 / HEIGHT], dim=4)
    return grid_sample(lines, grid[:, 0], mode="bicubic", align_corners=False).clamp(0, 1)


def _pressed(lines: Tensor, strength: Tensor, chance: _Chance) -> Tensor:
    """The pen's weight changes along the line, and a heavy one fills the loops and the gaps between teeth."""
    weight = strength * (0.15 + 0.5 * chance.normal() + 0.4 * chance.field(16, 16))
    soft = avg_pool2d(lines, 3, 1, 1)
    heavy = ((0.5 * (max_pool2d(lines, 3, 1, 1) + soft) - 0.4) * 2.2 + 0.4).clamp(0, 1)
    light = lines * soft.clamp(min=0.35)
    lines = lines + weight.clamp(0, 1) * (heavy - lines) + (-weight).clamp(0, 1) * (light - lines)
    return lines.lerp(avg_pool2d(lines, 3, 1, 1), 0.8 * chance.sometimes(0.4 * strength))


def _blotted(lines: Tensor, strength: Tensor, chance: _Chance) -> Tensor:
    """A letter under a smear has to be told from its neighbours, or learnt from the other view."""
    width = lines.shape[3]
    hidden = (chance.uniform(width // _BLOT + 1) < 0.07 * strength).repeat_interleave(_BLOT, 3)[..., :width]
    smear = avg_pool2d(lines, (1, 2 * _BLOT + 1), 1, (0, _BLOT))
    return torch.where(hidden, smear, lines)


def _on_paper(lines: Tensor, strength: Tensor, chance: _Chance) -> Tensor:
    """The grain of paper shows inside the line's outline, and not outside."""
    rows = (torch.arange(HEIGHT, device=lines.device)[:, None] - (HEIGHT - 1) / 2).abs()
    inside = rows < 16 + 10 * chance.uniform() + 2.5 * chance.field(16, 24)
    grain = (0.5 + 0.6 * chance.field(2, 2) + 0.6 * chance.field(7, 5)).clamp(min=0) * inside
    lines = (lines * (1 + 0.2 * chance.sometimes(0.6 * strength) * chance.field(5, 5))).clamp(0, 1)
    lines = lines ** torch.exp(0.25 * strength * chance.normal())
    return lines + (1 - lines) * 0.25 * chance.sometimes(0.6 * strength) * grain
