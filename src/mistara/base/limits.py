"""What one input may hold. Past these it is refused before it costs much time or memory. See docs/batches.md."""

from mistara.base.errors import InputError

MOST_PIXELS = 170_000_000
"""An A1 sheet at 400 dpi has 124 million."""
LONGEST_SIDE = 65_000
LONGEST_LINE = 32_000
MOST_PAGES = 20_000
MOST_LINES = 4_000
MOST_COMPONENTS = 300_000
MOST_XML_BYTES = 100_000_000


class LimitError(InputError):
    """Whoever knows the file puts its name before the message."""


def check_count(count: int, most: int, things: str, name: object = None) -> None:
    if count > most:
        raise LimitError(f"{'' if name is None else f'{name}: '}has {count:,} {things}, and the limit is {most:,}")
