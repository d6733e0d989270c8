"""What `mistara train` was asked for, whatever the method."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    data: tuple[Path, ...]
    output: Path
    recipe: str | None = None
    """A shipped recipe's name, or a file."""
    dev: tuple[Path, ...] = ()
    start: Path | None = None
    minutes: float | None = None
    steps: int | None = None
    seed: int = 0
    resume: bool = False
