"""Makes a layout from another tool ready for reading."""

from dataclasses import replace

import numpy as np

from mistara.recognizer.document import Line, Page, with_lines
from mistara.recognizer.geometry import to_outline
from mistara.recognizer.layout.page import NO_OUTLINE

_ABOVE, _BELOW = 4.5, 2.7  # text scales


def with_outlines(page: Page, text_scale: float) -> Page:
    """A line that has only a baseline gets a band round it."""

    def outlined(line: Line) -> Line:
        if len(line.outline) > 2 or len(line.baseline) < 2:
            return line
        baseline = np.array(line.baseline, float)
        along = baseline[-1] - baseline[0]
        down = np.array([-along[1], along[0]]) * text_scale / max(float(np.linalg.norm(along)), 1)
        points = np.concatenate([baseline - _ABOVE * down, baseline[::-1] + _BELOW * down])
        return replace(line, outline=to_outline(points, page.width, page.height), problem=NO_OUTLINE)

    return with_lines(page, outlined)
