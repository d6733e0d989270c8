"""Aligns the units of a line to its frames."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import kernel
from mistara.lm.search.align import align
from mistara.lm.search.hmm import FIRST, GATE, LAST, MIDDLE, NOTHING
from mistara.train.hmm.inventory import Inventory

_BAND, _NARROWEST = 0.2, 12  # of a line's frames, and in frames
_MARGIN_FRAMES = 2


@dataclass(frozen=True, slots=True, eq=False)
class Alignment:
    units: Ints
    places: Ints
    states: Ints
    """For each frame: the place of its unit in `units`, and its state."""

    def outputs(self, inventory: Inventory) -> Ints:
        return inventory.outputs(self.units)[self.places, self.states - FIRST]


def force(posteriors: Floats, priors: Floats, labels: Sequence[int], inventory: Inventory, moves: Floats) -> Alignment:
    """By a network's log posteriors, frames by outputs, less the log priors."""
    outputs = inventory.outputs(units := inventory.spell(labels))
    return viterbi(posteriors[:, outputs] - priors[outputs], units, inventory, moves)


def viterbi(scores: Floats, units: Ints, inventory: Inventory, moves: Floats) -> Alignment:
    """The likeliest path, near the diagonal if there is one. `scores` are frames by the line's units by 3 states."""
    frames, widths = len(scores), inventory.lengths[units].clip(1)
    if frames < len(units):
        raise ValueError(f"{len(units)} units need as many frames, and there are {frames}")
    middles, scores = (widths.cumsum() - widths / 2) / widths.sum() * frames, np.ascontiguousarray(scores, np.float32)
    for band in (max(_BAND * frames, _NARROWEST) + frames / len(units), frames):
        lows, highs = (np.searchsorted(middles, np.arange(frames) + side * band) for side in (-1, 1))
        places, states, total = _viterbi(scores, moves[units], lows, highs)
        if total > NOTHING / 2:
            break
    return Alignment(units, places, states)


@kernel
def _viterbi(scores: Floats, moves: Floats, lows: Ints, highs: Ints) -> tuple[Ints, Ints, float]:
    """A unit's gate holds the best path that has left the unit before it."""
    frames, count = scores.shape[:2]
    sources = np.zeros((frames, count + 1, 4), np.int8)
    best, now = np.full((count + 1, 4), NOTHING), np.empty((count + 1, 4))
    best[0, GATE] = 0
    for frame in range(frames):
        now[:] = NOTHING
        for place in range(lows[frame], highs[frame]):
            for target in range(FIRST, LAST + 1):
                for source in range(target + 1):
                    total = best[place, source] + moves[place, source, target] + scores[frame, place, target - FIRST]
                    if total > now[place, target]:
                        now[place, target], sources[frame, place, target] = total, source
                total = now[place, target] + moves[place, target, GATE]
                if total > now[place + 1, GATE]:
                    now[place + 1, GATE], sources[frame, place + 1, GATE] = total, target
        best, now = now, best
    places, states, place, state = np.zeros(frames, np.int64), np.full(frames, MIDDLE), count, GATE
    for frame in range(frames - 1, -1, -1):
        if state == GATE:
            place, state = max(place - 1, 0), sources[frame, place, GATE]
        places[frame], states[frame], state = place, max(state, FIRST), sources[frame, place, state]
    return places, states, best[count, GATE]


def evenly(units: Ints, frames: int, inventory: Inventory) -> Alignment:
    """The flat start: every letter is as wide as the next."""
    letters = inventory.lengths[units[:-1]].cumsum()
    return _from_borders(units, _MARGIN_FRAMES + letters / letters[-1] * (frames - 2 * _MARGIN_FRAMES), frames)


def from_ctc(scores: Floats, labels: Sequence[int], inventory: Inventory) -> Alignment:
    """CTC marks a moment in each letter. A unit reaches halfway to its neighbours' moments."""
    units, moments = inventory.spell(labels), align(scores, labels).mean(axis=1)
    first, last = min(_MARGIN_FRAMES, moments[0] - 0.5), max(len(scores) - _MARGIN_FRAMES, moments[-1] + 0.5)
    borders = np.concatenate([[first], (moments[1:] + moments[:-1]) / 2, [last]])
    return _from_borders(units, borders[inventory.lengths[units[:-1]].cumsum()], len(scores))


def _from_borders(units: Ints, borders: Floats, frames: int) -> Alignment:
    """Gives each unit a frame at least, and its states even shares."""
    steps = np.arange(1, len(units))
    inner = np.maximum.accumulate(np.floor(borders + 0.5).astype(int) - steps).clip(0, frames - len(units)) + steps
    starts = np.concatenate([[0], inner])
    widths = np.diff(starts, append=frames)
    places = np.repeat(np.arange(len(units)), widths)
    return Alignment(
        units, places, FIRST + (3 * (np.arange(frames) - starts[places] + 0.5) // widths[places]).astype(int)
    )


def moved(before: Sequence[Alignment], after: Sequence[Alignment]) -> float:
    """The share of frames that went to another unit."""
    return float(np.concatenate([a.places != b.places for a, b in zip(before, after, strict=True)]).mean())
