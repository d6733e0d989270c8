"""A dense line is read again, with more frames for each letter."""

from mistara.base.limits import LONGEST_LINE
from mistara.recognizer.line.normalise import FRAME, ROOMY

_LEAST, _MOST = 1.15, 2.0


def widening_for(letters: int, frames: int) -> float:
    """1 for a line that has room enough, or that would pass the limit."""
    widening = min(ROOMY * letters / frames, _MOST)
    return 1 if widening < _LEAST or frames * FRAME * widening > LONGEST_LINE else widening
