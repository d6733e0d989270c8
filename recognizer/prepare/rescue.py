"""A second opinion on what the map took for ornament or a picture: a faint title, a signature in its flourish."""

import cv2
import numpy as np

from mistara.base.arrays import Grey
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.geometry import View, resized
from mistara.recognizer.maps.centreline import Centreline, covered
from mistara.recognizer.maps.centres import STRIDE, CentreMap, CentreMapper
from mistara.recognizer.maps.trace import trace
from mistara.recognizer.prepare.upright import Uncertainty

_LEAST_INK = 25  # pixels of the map, which a short word covers
_SURE, _SHORTEST = 0.85, 10  # the second in text scales
_LEGIBLE = 0.9
_LIKELY_DRAWN, _SURELY_DRAWN = 2.2, 3.0  # log odds on the map; a row of figures may read glibly as alefs


def hidden_lines(
    ink: Grey, centres: CentreMap, mapper: CentreMapper, uncertainty: Uncertainty | None
) -> tuple[list[Centreline], list[Centreline]]:
    """The legible and the illegible lines that this `ink` of a close look makes on bare paper, in the page's map."""
    zoom, legible, illegible = len(ink) / centres.shape[0], list[Centreline](), list[Centreline]()
    if cv2.sumElems(ink)[0] < 255 * _LEAST_INK * zoom**2:
        return legible, illegible
    grey = ~ink
    for larger in (1, 2):  # the second for notes
        for traced in trace(mapper(resized(grey, larger * STRIDE / zoom)), LayoutConfig(margins=True)):
            line = traced.scaled(1 / larger)
            if line.certainty < _SURE or line.length < _SHORTEST * line.text_scale:
                continue
            if (odds := centres.drawn[covered([line], centres.shape, 2)].mean()) > _SURELY_DRAWN:
                continue
            if uncertainty and uncertainty(_strip(grey, line.scaled(zoom))) < _LEGIBLE:
                legible.append(line)
            elif larger == 1 and odds < _LIKELY_DRAWN:
                illegible.append(line)
    return legible, illegible


def _strip(grey: Grey, line: Centreline) -> Grey:
    along = line.tangent(0) * line.text_scale
    ends, aside = line.points[[0, -1]] + np.outer((-2, 2), along), 5 * along[::-1] * (-1, 1)
    return View.around(np.concatenate([ends - aside, ends + aside]), line.angle, 1).of(grey, 255)
