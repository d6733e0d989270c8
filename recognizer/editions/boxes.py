"""Where the letters of a reading stand on its line."""

from collections.abc import Sequence

import numpy as np

from mistara.lm.text.likeness import letters
from mistara.recognizer.document import Glyph, Line, Outline


class Letters:
    """For a line that was just read. Places count the `letters` of its text."""

    def __init__(self, line: Line) -> None:
        owners = [(word, glyph) for word in line.words for glyph in word.glyphs for _ in letters(glyph.text)]
        self.words = [word for word, _ in owners]
        self._glyphs: list[Glyph] = [glyph for _, glyph in owners]
        centreline = np.array(line.baseline if len(line.baseline) > 1 else ((0, 0), (1, 0)), float)
        along = centreline[-1] - centreline[0]
        self._middles = np.array([np.mean(glyph.outline, axis=0) @ along for glyph in self._glyphs])
        ends = np.array(line.outline) @ along
        self._ends = (ends.min(), ends.max())
        self._pitch = max(float(np.ptp(self._middles)) / max(len(owners) - 1, 1), 1e-6)

    def outline(self, places: Sequence[int]) -> Outline:
        left, right = (self._glyphs[pick(places, key=lambda p: self._middles[p])].outline for pick in (min, max))
        return left[0], right[1], right[2], left[3]

    def sureness(self, places: Sequence[int]) -> list[float]:
        return [self._glyphs[place].confidence or 0.0 for place in places]

    def room(self, before: int, after: int) -> float:
        """For how many letters there is room between two places. One that lies beyond the text is the line's end."""
        ends = self._ends if self._middles[0] <= self._middles[-1] else self._ends[::-1]
        start = self._middles[before] if before >= 0 else ends[0]
        end = self._middles[after] if after < len(self._middles) else ends[1]
        return float(abs(end - start)) / self._pitch - 1
