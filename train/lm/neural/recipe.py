"""What a rescorer is made of."""

from dataclasses import dataclass, field

from mistara.base.settings import check_range
from mistara.train.core.recipe import Schedule


@dataclass(frozen=True, slots=True)
class Shape:
    width: int = 224
    hidden: int = 352
    window: int = 6
    """The last letters, which the first layer sees side by side."""
    dilations: tuple[int, ...] = (2, 4, 3, 6, 2, 5, 8, 3, 4)
    """For each further layer: it sees its own place, the one before, and the one that lies this far back."""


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
    unnamed: float = 0.12
    """The share of the lines whose language it is not told."""
    network: Shape = field(default_factory=Shape)
    schedule: Schedule = field(default_factory=Schedule)

    @property
    def languages(self) -> tuple[str, ...]:
        """Their tokens count from 1. Token 0 names none."""
        return tuple(dict.fromkeys(text.language for text in self.texts))
