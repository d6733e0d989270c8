"""Page ranges and folio labels."""

import math
import re
from collections.abc import Callable

from mistara.base.errors import SettingsError


def page_filter(text: str | None) -> Callable[[int], bool]:
    """For a range such as `1-5,8,20-`, counted from 1."""
    spans = []
    for part in (text or "1-").split(","):
        match = re.fullmatch(r"\s*(\d+)?\s*([-–])?\s*(\d+)?\s*", part)
        first = int(match[1] or 1) if match else 0
        last = (int(match[3]) if match[3] else math.inf if match[2] else first) if match else 0
        if not (match and (match[1] or match[3]) and (match[2] or not match[3]) and 1 <= first <= last):
            raise SettingsError(f"--pages is {text!r}, and must look like 1-5,8,20-")
        spans.append((first, last))
    return lambda number: any(first <= number <= last for first, last in spans)


def folio_labels(first: str) -> Callable[[int], str]:
    """The label of the page that lies so many after the first: 1r, 1v, 2r, or 1a, 1b, 2a, or 1, 2, 3."""
    if not (match := re.fullmatch(r"(\d+)([rvab]?)", first.strip().lower())):
        raise SettingsError(f"--first-folio is {first!r}, and must look like 1r, 12v, 3a or 17")
    number, side = int(match[1]), match[2]
    if not side:
        return lambda after: str(number + after)
    sides = "rv" if side in "rv" else "ab"
    return lambda after: f"{number + (after + sides.index(side)) // 2}{sides[(after + sides.index(side)) % 2]}"
