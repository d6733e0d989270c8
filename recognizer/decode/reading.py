"""What the methods of reading have in common. Each scores a line once, and may then search it many times."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from mistara.base.arrays import Floats
from mistara.lm.search.beam import Hypothesis
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.language import Choice
from mistara.recognizer.line.view import LineView


@dataclass(frozen=True, slots=True)
class Reading:
    method: str
    labels: list[int]
    """The best reading in scan order, without spaces at its ends or in pairs."""
    columns: list[tuple[int, int]]
    sureness: list[float]
    """For each label: its first and last column in the view, and its probability by the network alone."""
    hypotheses: list[Hypothesis]
    """All that the search kept, best first."""
    marks: Floats | None = None
    """Labels by the model's vowel marks, where a head reads those: the chance that the letter has each."""


class Scored(Protocol):
    def first_labels(self) -> list[int]:
        """A quick reading without a language model."""

    def search(self, choice: Choice, config: SearchConfig) -> Reading: ...


class Method(Protocol):
    def score(self, view: LineView) -> Scored: ...


@runtime_checkable
class BatchMethod(Protocol):
    """A method that can score any line, and may gain by having many at once."""

    def score_all(self, views: Sequence[LineView]) -> Sequence[Scored]: ...
