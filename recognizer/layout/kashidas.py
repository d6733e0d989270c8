"""Follows a line along a stroke so long that the map loses it, as in a basmala."""

from dataclasses import replace

import numpy as np

from mistara.base.arrays import Grey
from mistara.recognizer.layout.link import merged
from mistara.recognizer.maps.centreline import Centreline

# All in text scales.
_BAND, _SHORTEST, _THICKEST, _LETTER = 3, 12, 1.3, 5


def along_kashidas(lines: list[Centreline], ink: Grey) -> tuple[list[Centreline], list[Centreline]]:
    """The lines, and those of them that have grown. A kashida is thin, unbroken and ends in a letter."""
    lines, grown = list(lines), []
    for line in [line for line in lines if line.in_body and abs(line.angle) < 12]:
        if line in lines and (stroke := _stroke(line, ink, 0) or _stroke(line, ink, -1)):
            (left, y), right, near = stroke.points[0], stroke.points[-1, 0], _BAND * line.text_scale
            met = [
                other
                for other in lines
                if other is line
                or ((np.abs(other.points - ((left + right) / 2, y)) < ((right - left) / 2, near)).all(axis=1)).any()
            ]
            grown.append(merged(sorted([*met, stroke], key=lambda part: part.points[0, 0])))
            lines = [*(other for other in lines if other not in met), grown[-1]]
    return lines, grown


def _stroke(line: Centreline, ink: Grey, end: int) -> Centreline | None:
    (x, y), size, way = line.points[end], line.text_scale, 1 if end else -1
    band = ink[max(round(y - _BAND * size), 0) : round(y + _BAND * size), max(round(x), 0) :: way]
    if not band[:, : round(_SHORTEST * size)].any(axis=0).all():
        return None
    heights = band.sum(axis=0)
    heights = heights[: np.append(heights, 0).argmin()]
    if len(heights) < _SHORTEST * size or (pen := np.median(heights)) > _THICKEST * size:
        return None
    if not 1.7 * pen < heights[-round(_LETTER * size) :].max() < len(band):  # a rule ends in nothing, or in a corner
        return None
    xs = np.sort(x + way * np.arange(1, len(heights), 2))
    return replace(line, points=np.stack([xs, np.full(len(xs), y)], axis=1))
