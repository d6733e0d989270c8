"""Paired bootstrap intervals for error rates: every system is scored on the same resamples."""

from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats, Ints

RESAMPLES, LEVEL = 2000, 0.05


@dataclass(frozen=True, slots=True)
class Estimate:
    """In percent, with the ends of its 95% interval."""

    value: float
    low: float
    high: float


class Bootstrap:
    """`edits` is systems by samples, and `lengths` has the length of each sample's truth. Always the same draws."""

    def __init__(self, edits: Ints, lengths: Ints) -> None:
        rng, count = np.random.default_rng(0), len(lengths)
        table = np.vstack([edits, lengths]).astype(float)
        sums = np.array(
            [table @ np.bincount(rng.integers(count, size=count), minlength=count) for _ in range(RESAMPLES)]
        )
        self._rates = 100 * edits.sum(axis=1) / max(lengths.sum(), 1)
        self._resampled = 100 * sums[:, :-1] / np.maximum(sums[:, -1:], 1)
        self._edits = edits

    def rate(self, system: int) -> Estimate:
        return _estimate(self._rates[system], self._resampled[:, system])

    def difference(self, one: int, other: int) -> tuple[Estimate, float]:
        """The first's rate less the second's, and its two-sided p-value.

        Resampling a handful of samples would claim certainty, so p is never below that of their all falling one way.
        """
        differences = self._resampled[:, one] - self._resampled[:, other]
        tail = (min((differences <= 0).sum(), (differences >= 0).sum()) + 1) / (RESAMPLES + 1)
        p = min(2 * max(float(tail), 0.5 ** int((self._edits[one] != self._edits[other]).sum())), 1.0)
        return _estimate(self._rates[one] - self._rates[other], differences), p


def _estimate(value: float, resampled: Floats) -> Estimate:
    low, high = np.quantile(resampled, (LEVEL / 2, 1 - LEVEL / 2))
    return Estimate(*(round(float(each), 2) + 0.0 for each in (value, low, high)))
