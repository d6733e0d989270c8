"""What a rescorer is made of."""

from dataclasses import dataclass, field

from mistara.base.settings import check_range
from mistara.train.core.recipe import Schedule


@dataclass(frozen=True, slots=True)
class Shape:
    width: int = 256
    hidden: int = 384
    window: int = 6
    """The last letters, which the first layer sees side by side."""
    dilations: tuple[int, ...] = (1, 4, 2, 6, 1, 3, 8, 2)
    """For each further layer: how far back the second place that it sees lies."""


@dataclass(frozen=True, slots=True)
class Text:
    language: str
    """One that the model lacks only helps the others."""
    corpus: tuple[str, ...] = ()
    transcriptions: tuple[str, ...] = ()
    often: float = 1.0
    """How often each of its letters is drawn, beside those of other texts."""
    most_letters: int = 10**9
    """Of a longer text, paragraphs are taken evenly."""

    def __post_init__(self) -> None:
        check_range("often", self.often, 1e-9, 1e9)
        check_range("most_letters", self.most_letters, 1, 10**9)


@dataclass(frozen=True, slots=True)
class RescorerRecipe:
    texts: tuple[Text, ...]
    line_recipe: str | None = None
    """The `changes` of its languages are made here too."""
    line_length: int = 64
    misread: float = 0.01
    """The share of the letters that the network is shown wrongly, as it will be in a reading."""
    unnamed: float = 0.12
    """The share of the lines whose language it is not told."""
    network: Shape = field(default_factory=Shape)
    schedule: Schedule = field(default_factory=Schedule)
