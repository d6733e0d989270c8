"""The settings of the segmented path."""

from dataclasses import dataclass
from typing import Literal

from mistara.base.settings import check_range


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
