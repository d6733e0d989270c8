"""Pictures of a line for a report: the line itself, and where it was cut."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.lm.text.order import Direction
from mistara.recognizer.methods.segmented.pieces import Pieces

_MOST_ROWS, _MOST_COLUMNS = 96, 1600
_INKS = np.array([(0, 90, 170), (205, 75, 0), (0, 135, 90)])
_PALE = 0.55  # every other piece of a letter


def small(grey: Grey) -> Grey:
    scale = min(_MOST_ROWS / grey.shape[0], _MOST_COLUMNS / grey.shape[1], 1)
    size = max(round(grey.shape[1] * scale), 1), max(round(grey.shape[0] * scale), 1)
    return np.asarray(cv2.resize(grey, size, interpolation=cv2.INTER_AREA))


def draw_words(line: Floats, cuts: list[int], direction: Direction) -> Grey:
    image = np.repeat(255 - 255 * line[..., None], 3, axis=2)
    image[:, cuts] = image[:, [cut - 1 for cut in cuts]] = _INKS[1]
    return _facing(image, direction)


def draw_letters(line: Floats, pieces: Pieces, letters: list[tuple[int, int]], direction: Direction) -> Grey:
    """Each letter, given by its first and last cut, in a colour, and its pieces in shades of it. The rest is grey."""
    palette = np.full((len(pieces) + 1, 3), 170.0)
    for number, (first, last) in enumerate(letters):
        palette[first + 1 : last + 1] = _INKS[number % len(_INKS)]
        palette[first + 2 : last + 1 : 2] = 255 - _PALE * (255 - _INKS[number % len(_INKS)])
    return _facing(255 - (255 - palette[pieces.owners]) * line[..., None], direction)


def _facing(image: Floats, direction: Direction) -> Grey:
    return np.ascontiguousarray(image[:, ::-1] if direction == "rtl" else image).clip(0, 255).astype(np.uint8)
