"""The settings of each stage, and the presets and TOML files that change them. See docs/settings.md."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import mistara.configs
from mistara.base.errors import SettingsError
from mistara.base.settings import build, check_range, merged, read_toml

CONFIGS = Path(mistara.configs.__file__).parent
InkMethod = Literal["learned", "fragment", "contrast", "otsu", "sauvola", "niblack"]
Algorithm = Literal["guided", "seam", "demarcation", "components", "waterflow", "dilation"]


@dataclass(frozen=True, slots=True)
class PrepareConfig:
    ink: InkMethod = "learned"
    window: float = 12.0
    """The side of Sauvola's and Niblack's window, in stroke widths."""
    k: float = 0.2
    sheet: bool = True
    deskew: bool = True
    turn: bool = True
    """Stand a page up that lies on its side or upside down."""
    split: bool = True
    """Read the two pages of a spread one after the other."""
    rules: bool = True
    specks: bool = True
    ornament: bool = True
    """Remove ornament, pictures, stamps and dotted leaders, and write roundels as their sign."""

    def __post_init__(self) -> None:
        check_range("prepare.window", self.window, 1, 200)
        check_range("prepare.k", self.k, 0, 1)


@dataclass(frozen=True, slots=True)
class LayoutConfig:
    algorithm: Algorithm = "guided"
    margins: bool = False
    """Also find small notes in the margins, at any angle."""
    gutters: Literal["guess", "verse", "columns"] = "guess"
    tables: bool = True
    marks_rise: float = 0.6
    """How much farther dots and marks stand above a right-to-left line than below it, in text scales."""
    threshold: float = 0.6
    """The least probability at which a line is begun."""
    give_up: float = 0.5
    """The share of that at which it ends."""
    hole: float = 2.0
    """The longest gap that a line goes on across, in line pitches."""

    def __post_init__(self) -> None:
        check_range("layout.threshold", self.threshold, 0.05, 0.99)
        check_range("layout.give_up", self.give_up, 0.1, 1)
        check_range("layout.marks_rise", self.marks_rise, 0, 2)
        check_range("layout.hole", self.hole, 0, 100)


@dataclass(frozen=True, slots=True)
class LineConfig:
    level_words: bool = False
    deslant: bool = False
    network: Literal["auto", "quick", "full"] = "auto"
    """Of a model that has two. By default the full one reads the lines that the quick one is unsure of.

    "quick" sends it only the hard ones, and "full" every one.
    """
    views: int = 3
    """The number of ways in which a hard line is scaled and read."""
    marks: bool = True
    """Write the vowel marks that are on the page."""
    device: Literal["cpu", "cuda"] = "cpu"

    def __post_init__(self) -> None:
        check_range("line.views", self.views, 1, 5)


@dataclass(frozen=True, slots=True)
class SearchConfig:
    beam: int = 32
    reach: float = 5.0
    """Letters this many nats below the best of their frame are not followed."""
    weight: float | None = None
    bonus: float | None = None
    """Both are the model's own unless they are given."""
    alternatives: int = 3
    lean: bool = True
    """Lean on the language model less where it does not fit the page, and where the network is sure."""
    rescore: bool = True
    """Have the model's rescorer, if it has one, weigh the readings of a doubtful line."""
    lexicon: Literal["bias", "closed", "nearest"] = "bias"
    unlisted: float = 0.6
    """What each letter of a word that the lexicon lacks costs in the search, in nats."""

    def __post_init__(self) -> None:
        check_range("search.beam", self.beam, 1, 1000)
        check_range("search.reach", self.reach, 0.1, 30)
        check_range("search.weight", self.weight or 0, 0, 10)
        check_range("search.bonus", self.bonus or 0, -10, 10)
        check_range("search.unlisted", self.unlisted, 0, 20)
        check_range("search.alternatives", self.alternatives, 0, 1000)


@dataclass(frozen=True, slots=True)
class SegmentedConfig:
    words: Literal["learned", "fuzzy", "threshold"] = "learned"
    """What parts words: the letter network, which sees the gaps and their clusters, or the gaps alone."""
    gap: float = 6.0
    """The threshold, in columns of the normalised line, which has 48 rows."""
    fallback: bool = True
    """`auto` shows the letter network an image that may be one letter."""
    doubt: float | None = None
    """Also every line of which the line network is more uncertain than this, in nats a letter."""

    def __post_init__(self) -> None:
        check_range("segmented.gap", self.gap, 1, 28)
        check_range("segmented.doubt", self.doubt or 0, 0, 10)


@dataclass(frozen=True, slots=True)
class Config:
    prepare: PrepareConfig = field(default_factory=PrepareConfig)
    layout: LayoutConfig = field(default_factory=LayoutConfig)
    line: LineConfig = field(default_factory=LineConfig)
    search: SearchConfig = field(default_factory=SearchConfig)
    segmented: SegmentedConfig = field(default_factory=SegmentedConfig)


Setting = str | Path | Mapping[str, Any]
"""A preset's name, a TOML file, or the table that such a file would hold."""

ONE_VIEW: Setting = {"line": {"views": 1}, "search": {"rescore": False}}
"""For comparing and tuning searches, which several views or the rescorer would blur."""


def load_config(settings: Iterable[Setting]) -> Config:
    """Later settings override earlier ones."""
    table: dict[str, Any] = {}
    for setting in settings:
        more = setting if isinstance(setting, Mapping) else read_toml(find_toml(setting, CONFIGS))
        build(Config, more, "settings" if isinstance(setting, Mapping) else setting)
        table = merged(table, more)
    return build(Config, table, "settings")


def find_toml(name: str | Path, shipped: Path) -> Path:
    known = {path.stem: path for path in sorted(shipped.glob("*.toml"))}
    if Path(name).is_file():
        return Path(name)
    if str(name) in known:
        return known[str(name)]
    raise SettingsError(f"{name}: neither a file nor one of {', '.join(known)}")
