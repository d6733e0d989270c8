"""What the maps are trained on."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True)
class MapRecipe:
    steps: int
    crops_per_step: int
    rate: float


@dataclass(frozen=True, slots=True)
class PageSet:
    kind: Literal["pages", "found", "drawn", "pasted", "masks", "aged", "fragments"]
    """For centres and writing: real pages with outlines, real pages whose lines the shipped network finds (in
    NAME.ink.png, if there is one), pages drawn from fonts, or pages pasted together from real lines.

    For ink: pages with NAME.ink.png, black-and-white pages to be aged, or fragments with NAME.fragment.png too.
    """
    data: tuple[str, ...]
    share: float
    count: int = 0
    """Lines to keep of each set, for pasting."""
    fonts: tuple[str, ...] = ()
    only: tuple[str, ...] = ("",)
    without: tuple[str, ...] = ()
    """Beginnings of the pages' names."""
    presets: tuple[str, ...] = ()
    """With which lines are found."""
    decorated: float = 0.0
    """The share of drawn or pasted pages that are richly ornamented."""
    tight: float = 0.0
    """The share of those pages whose lines stand so close that their marks mingle."""
    graphics: bool = False
    """The pages have ornament, pictures or stamps, and their truth does not say where."""
    unlabelled: Literal["nothing", "margins", "top and bottom", "anywhere"] = "nothing"
    """Where the pages have writing that their truth leaves out."""
    any_way: bool = False
    """The lines are marginal notes that may point anywhere."""


@dataclass(frozen=True, slots=True)
class Cutting:
    """A real stamp or picture, to be put on other pages."""

    page: str
    kind: Literal["stamp", "picture"]
    box: tuple[float, float, float, float]
    """Left, top, right and bottom, as shares of the page."""


@dataclass(frozen=True, slots=True)
class LayoutRecipe(MapRecipe):
    sources: tuple[PageSet, ...]
    cuttings: tuple[Cutting, ...] = ()
