"""The figures of a comparison, with paired bootstrap intervals, and their forms as JSON and CSV."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from itertools import combinations
from typing import Any

import numpy as np
from rapidfuzz.distance import Levenshtein

from mistara.base.arrays import Floats, Ints
from mistara.recognizer.evaluate.comparison import Comparison
from mistara.recognizer.evaluate.rates import VIEWS

FORMAT_VERSION = 1
RESAMPLES, LEVEL = 2000, 0.05


@dataclass(frozen=True, slots=True)
class Estimate:
    """In percent, with the ends of its 95% interval."""

    value: float
    low: float
    high: float


class Bootstrap:
    """Scores all systems on the same resamples. `edits` is systems by samples, and `lengths` are the truths'."""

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


@dataclass(frozen=True, slots=True)
class Difference:
    first: int
    second: int
    measure: str
    estimate: Estimate
    """The first system's rate less the second's."""
    p: float

    @property
    def significant(self) -> bool:
        return self.p < LEVEL


class Figures:
    def __init__(self, comparison: Comparison) -> None:
        self.comparison, systems = comparison, range(len(comparison.systems))
        self.edits, self.lengths, bootstraps = dict[str, Ints](), dict[str, Ints](), {}
        for measure, view in VIEWS.items():
            truths = [view(sample.truth) for sample in comparison.samples]
            readings = ([view(" ".join(lines)) for lines in system.readings] for system in comparison.systems)
            self.edits[measure] = np.array([list(map(Levenshtein.distance, truths, each)) for each in readings])
            self.lengths[measure] = np.array(list(map(len, truths)))
            bootstraps[measure] = Bootstrap(self.edits[measure], self.lengths[measure])
        self.rates = [{measure: each.rate(system) for measure, each in bootstraps.items()} for system in systems]
        self.differences = [
            Difference(one, other, measure, *bootstraps[measure].difference(one, other))
            for one, other in combinations(systems, 2)
            for measure in comparison.measures
        ]
        self.best = int(self.edits[comparison.measures[0]].sum(axis=1).argmin())

    def between(self, one: int, other: int, measure: str) -> Difference:
        found = next(d for d in self.differences if {d.first, d.second} == {one, other} and d.measure == measure)
        if found.first == one:
            return found
        value, low, high = found.estimate.value, found.estimate.low, found.estimate.high
        return Difference(one, other, measure, Estimate(0 - value, 0 - high, 0 - low), found.p)

    def table(self) -> dict[str, Any]:
        """What --json prints."""
        comparison = self.comparison
        return {
            "format_version": FORMAT_VERSION,
            "data": comparison.data,
            "samples": len(comparison.samples),
            "resamples": RESAMPLES,
            "results": [
                self._result(index) | {"trained_on": list(system.trained_on), "readings": self._readings(index)}
                for index, system in enumerate(comparison.systems)
            ],
            "differences": self._differences(),
            "missing": [asdict(each) for each in comparison.missing],
            "warnings": list(comparison.warnings),
        }

    def readings_csv(self) -> bytes:
        """A row for each reading, after the figures of its system. A method that is missing has one row."""
        rows = [
            self._result(index) | {"trained_on": "; ".join(system.trained_on), "note": ""} | reading
            for index, system in enumerate(self.comparison.systems)
            for reading in self._readings(index)
        ]
        return _csv(rows + [{"model": m.model, "method": m.method, "note": m.reason} for m in self.comparison.missing])

    def differences_csv(self) -> bytes:
        return _csv(self._differences())

    def _result(self, index: int) -> dict[str, Any]:
        system = self.comparison.systems[index]
        result: dict[str, Any] = {"name": self.comparison.names[index]}
        result |= {key: getattr(system, key) for key in ("model", "method", "lm", "weight", "bonus", "seconds")}
        for measure, rate in self.rates[index].items():
            result |= {measure: rate.value, f"{measure}_low": rate.low, f"{measure}_high": rate.high}
        return result

    def _readings(self, index: int) -> list[dict[str, Any]]:
        measure, readings = self.comparison.measures[0], self.comparison.systems[index].readings
        counts = zip(self.edits[measure][index].tolist(), self.lengths[measure].tolist(), strict=True)
        return [
            {
                "sample": sample.name,
                "truth": sample.truth,
                "reading": "\n".join(lines),
                "edits": edits,
                "length": length,
            }
            for sample, lines, (edits, length) in zip(self.comparison.samples, readings, counts, strict=True)
        ]

    def _differences(self) -> list[dict[str, Any]]:
        names = self.comparison.names
        return [
            {"first": names[each.first], "second": names[each.second], "measure": each.measure}
            | {"difference": each.estimate.value, "low": each.estimate.low, "high": each.estimate.high}
            | {"p": round(each.p, 4), "significant": each.significant}
            for each in self.differences
        ]


def _csv(rows: Iterable[Mapping[str, Any]]) -> bytes:
    """With the mark that tells a spreadsheet that it is UTF-8, and a quote before text that it would run."""
    listed, buffer = list(rows), io.StringIO()
    writer = csv.DictWriter(buffer, list(listed[0]) if listed else [])
    writer.writeheader()
    for row in listed:
        formulas = {k: f"'{v}" for k, v in row.items() if isinstance(v, str) and v.lstrip().startswith(tuple("=+-@"))}
        writer.writerow({**row, **formulas})
    return buffer.getvalue().encode("utf-8-sig", "backslashreplace")
