"""Published ways of finding lines, for comparison with the default. None uses the map of line centres.

Each takes the level page's ink (1 on 0) and the text scale, and gives an image of line numbers from 1, with 0 for paper
and for ink of no line.
"""

from collections.abc import Callable

from mistara.base.arrays import Grey, Ints
from mistara.recognizer.layout.classic import components, demarcation, dilation, seam, waterflow

ALGORITHMS: dict[str, Callable[[Grey, float], Ints]] = {
    "seam": seam.label_lines,
    "demarcation": demarcation.label_lines,
    "components": components.label_lines,
    "waterflow": waterflow.label_lines,
    "dilation": dilation.label_lines,
}
