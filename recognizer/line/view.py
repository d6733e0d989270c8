"""A line as every method of reading sees it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats
from mistara.base.limits import LONGEST_LINE
from mistara.lm.text.order import Direction
from mistara.recognizer.config import LineConfig
from mistara.recognizer.line import normalise as form
from mistara.recognizer.line.corrections import deslant, level_words
from mistara.recognizer.line.features import gravity_of, in_scan_order
from mistara.recognizer.line.straighten import Strip

_FEWEST_ROWS = 4
_ENOUGH_ROWS, _ROW_STEP = 58, 1.15  # of a strip, and what they usually give for each normalised row
_GLYPH_ROWS = 0.42 * form.HEIGHT  # to each side of the centre


@dataclass(frozen=True, slots=True, eq=False)
class LineView:
    scan: Floats
    """The normalised line, rows by columns, with the columns in scan order."""
    edges: Floats
    """The page's points at the top and the bottom of each column of `scan`: columns by 2 by 2."""
    ink: Floats
    frame: form.LineFrame
    """The line at its own size, from left to right, and where the columns were taken from it."""

    @property
    def gravity(self) -> Floats:
        return gravity_of(self.scan)


def view_cut(cut: Callable[[float], Strip], look: Callable[[Strip], LineView], small: bool) -> tuple[Strip, LineView]:
    """`cut` gives the line with at most so many rows. A `small` one has hardly more pixels than are read."""
    view = look(strip := cut(_ENOUGH_ROWS if small else math.inf))
    if strip.step > 1 and view.frame.row_step < 1:  # a loose outline, or a tall script that was enlarged
        view = look(strip := cut(_ENOUGH_ROWS * _ROW_STEP / view.frame.row_step))
    return strip, view


def view_line(strip: Strip, direction: Direction, config: LineConfig, shape: form.LineForm) -> LineView:
    """Raises BlankLineError for a line without ink."""
    if len(strip.grey) < _FEWEST_ROWS:
        raise form.BlankLineError("no ink")
    ink = form.ink_of(strip.grey)
    ink = level_words(ink) if config.level_words else ink
    ink = deslant(ink) if config.deslant else ink
    frame, scale = form.fit_frame(ink, shape), len(strip.grey) / len(ink)
    if len(frame.xs) > LONGEST_LINE:
        raise form.BlankLineError(f"it is longer than the limit of {LONGEST_LINE:,} columns, about 2,500 letters")
    ys = frame.centres[:, None] + np.array([-_GLYPH_ROWS, _GLYPH_ROWS]) * frame.row_step
    edges = strip.to_page(frame.xs[:, None] * scale, ys * scale)
    scan = in_scan_order(form.sample(ink, frame), direction)
    return LineView(scan, edges[::-1] if direction == "rtl" else edges, ink, frame)
