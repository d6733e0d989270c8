"""The transitions and the priors, counted from alignments."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from mistara.base.arrays import Floats
from mistara.lm.search.hmm import GATE
from mistara.recognizer.methods.hmm.units import EVEN_ODDS, MOVES, HmmUnit
from mistara.train.hmm.align import Alignment
from mistara.train.hmm.inventory import Inventory

_SOURCES, _TARGETS = np.transpose(MOVES)
_DOUBT = 6.0  # a state's odds are drawn towards even ones, as if by this many frames
_RAREST = 0.05  # of an even share; dividing by a smaller prior would make a state that was never seen win
_KNOWN_FRAMES = 500_000  # what the counts of a stored HMM stand for


class Tally(nn.Module):
    """A module, so that checkpoints hold it."""

    moves: Tensor
    frames: Tensor

    def __init__(self, inventory: Inventory) -> None:
        super().__init__()
        self._inventory = inventory
        self.register_buffer("moves", torch.zeros(len(inventory.units), 4, 4, dtype=torch.float64))
        self.register_buffer("frames", torch.zeros(inventory.size, dtype=torch.float64))

    def recall(self, priors: Sequence[float]) -> None:
        """Begin with the priors and the odds of a stored HMM."""
        self.frames.numpy()[: len(priors)] = _KNOWN_FRAMES * np.exp(priors)
        for counts, unit in zip(self.moves.numpy(), self._inventory.units, strict=True):
            counts[_SOURCES, _TARGETS] = float(self.frames[unit.outputs[1]]) * np.array(unit.odds)

    def add(self, alignments: Sequence[Alignment], fading: float = 1.0) -> None:
        moves, frames = self.moves.mul_(fading).numpy(), self.frames.mul_(fading).numpy()
        for each in alignments:
            units, states, opens = each.units[each.places], each.states, np.diff(each.places, prepend=-1) > 0
            closes = np.roll(opens, -1)
            np.add.at(moves, (units, np.where(opens, GATE, np.roll(states, 1)), states), 1)
            np.add.at(moves[:, :, GATE], (units[closes], states[closes]), 1)
            np.add.at(frames, each.outputs(self._inventory), 1)

    def odds(self) -> Floats:
        """Units by MOVES."""
        counts = self.moves.numpy()[:, _SOURCES, _TARGETS] + _DOUBT * np.array(EVEN_ODDS)
        return counts / (counts @ np.equal.outer(_SOURCES, _SOURCES))

    def priors(self) -> Floats:
        """Their logs."""
        frames = self.frames.numpy() + _RAREST * float(self.frames.mean()) + 1e-9
        return np.log(frames / frames.sum())


def with_odds(units: Sequence[HmmUnit], odds: Floats) -> tuple[HmmUnit, ...]:
    rounded = odds.round(3).clip(0.001, 1).tolist()
    return tuple(replace(unit, odds=tuple(row)) for unit, row in zip(units, rounded, strict=True))
