"""What one input may hold. Past these it is refused before it costs time or memory. See docs/batches.md."""

MOST_PIXELS = 170_000_000
"""An A1 sheet at 400 dpi has 124 million."""
MOST_PAGES = 20_000
MOST_LINES = 5_000
MOST_COMPONENTS = 500_000
LONGEST_LINE = 32_000
"""Pixels."""
MOST_XML_BYTES = 100_000_000
