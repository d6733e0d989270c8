"""The gravity histograms of a whole batch, on whichever device holds it."""

import torch
from torch import Tensor
from torch.nn.functional import pad

from mistara.recognizer.line.gravity import SECTORS

_REACH = 5


def gravity_histograms(ink: Tensor) -> Tensor:
    """What `gravity_histogram` gives for each of the masks (batch, rows, columns).

    The sectors part each column of a window at three heights, so running sums down the columns give their counts.
    """
    rows, columns = ink.shape[1], ink.transpose(1, 2).int()
    offsets = torch.arange(-_REACH, _REACH + 1, device=ink.device)

    def windows(values: Tensor) -> Tensor:
        return pad(values, (0, 0, _REACH, _REACH)).unfold(1, len(offsets), 1).transpose(2, 3)

    above = windows(pad(columns.cumsum(2, dtype=torch.int32), (1, 0)))
    totals = above[..., -1]
    count = totals.sum(2, keepdim=True).clamp(min=1)
    # Distances times the count are whole numbers, so a pixel on a border falls as it does when reading.
    centre = windows((columns * torch.arange(rows, device=ink.device)).sum(2, keepdim=True)).sum(2)
    east = offsets * count - (totals * offsets).sum(2, keepdim=True)
    right, left, upright = east > 0, east < 0, east == 0
    borders = torch.stack([centre - east.abs(), centre.expand_as(east), centre + east.abs()], dim=3)
    cuts = (borders - (~right)[..., None].int()).div(count[..., None], rounding_mode="floor") + 1
    high, upper, not_low = above.gather(3, cuts.clamp(0, rows)).unbind(3)
    through = above.gather(3, (centre // count + 1).expand_as(east)[..., None])[..., 0]
    sectors = [
        (upper - high) * right,
        high * right,
        high * ~right,
        (upper - high) * left,
        (not_low - upper) * left,
        (totals - not_low) * left,
        (totals - not_low) * right + (totals - through) * upright,
        (not_low - upper) * right,
    ]
    counts = torch.stack(sectors, dim=3).sum(2)
    central = totals.sum(2, keepdim=True) - counts.sum(2, keepdim=True)
    return (counts + central / SECTORS) / count
