"""Several readings of the same transcribed lines or pages."""

from collections.abc import Callable
from dataclasses import dataclass

from mistara.base.arrays import Grey

Illustrator = Callable[[int, int], list[tuple[str, Grey]]]
"""Gives captioned pictures of a line, from the index of its sample and its own place there."""


@dataclass(frozen=True, slots=True)
class Sample:
    """A line, or a page whose text is not tied to its lines."""

    name: str
    truth: str


@dataclass(frozen=True, slots=True, kw_only=True)
class System:
    """One way of reading, and what it read."""

    model: str
    method: str = ""
    lm: str = ""
    """A file's name, "model" for the model's own, or "none"."""
    weight: float | None = None
    bonus: float | None = None
    """Both where they were tuned."""
    seconds: float | None = None
    trained_on: tuple[str, ...] = ()
    readings: tuple[tuple[str, ...], ...]
    """The lines of each sample."""


@dataclass(frozen=True, slots=True)
class Missing:
    model: str
    method: str
    reason: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Comparison:
    data: str
    samples: tuple[Sample, ...]
    systems: tuple[System, ...]
    plain: bool = False
    """Judge by `cer_plain` and `wer_plain`, and not by every character."""
    missing: tuple[Missing, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def measures(self) -> tuple[str, str]:
        return ("cer_plain", "wer_plain") if self.plain else ("cer", "wer")

    @property
    def names(self) -> list[str]:
        """Of the systems, each as short as tells it from the others."""
        several = len({system.model for system in self.systems}) > 1
        lms = {"none": "no LM", "model": "own LM"}
        parts = ((s.model if several or not s.method else "", s.method, lms.get(s.lm, s.lm)) for s in self.systems)
        return [", ".join(filter(None, each)) for each in parts]
