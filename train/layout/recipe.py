"""What the maps are trained on."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class PageSet:
    kind: Literal["pages", "drawn", "pasted", "masks", "aged", "fragments"]
    """For centres: real pages with outlines, pages drawn from fonts, or pages pasted together from real lines.

    For ink: pages with NAME.ink.png, black-and-white pages to be aged, or fragments with NAME.fragment.png too.
    """
    data: tuple[str, ...]
    share: float
    count: int = 0
    """Pages to draw or paste."""
    fonts: tuple[str, ...] = ()
    without: tuple[str, ...] = ()
    unlabelled: Literal["nothing", "margins", "top and bottom"] = "nothing"
    """Where the pages have writing that their truth leaves out."""
    any_way: bool = False
    """The lines are marginal notes that may point anywhere."""


@dataclass(frozen=True, slots=True)
class LayoutRecipe:
    steps: int
    crops_per_step: int
    rate: float
    sources: tuple[PageSet, ...]
