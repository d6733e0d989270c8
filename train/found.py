"""Training lines as our own layout cuts them, with the text of the true lines that they match."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from mistara.base.arrays import Ints, Mask
from mistara.base.files import files_under
from mistara.recognizer.config import Config
from mistara.recognizer.document import Line
from mistara.recognizer.formats.images import SUFFIXES
from mistara.recognizer.formats.layout_reader import fit_to_image, read_layout
from mistara.recognizer.formats.leaves import Leaf
from mistara.recognizer.formats.truth import TruthLine
from mistara.recognizer.layout.page import find_lines
from mistara.recognizer.line.straighten import cut_line
from mistara.recognizer.prepare.page import Maps, prepare

_LEAST_OVERLAP = 0.85  # shared ink over all the ink of the two


def found_lines(folder: Path) -> Iterator[TruthLine]:
    """From the pages of a folder that have NAME.xml beside them."""
    maps, config = Maps(), Config()
    for path in files_under(folder):
        if path.suffix.lower() not in SUFFIXES or not path.with_suffix(".xml").exists():
            continue
        prepared = prepare(Leaf(path).picture(), maps, config)
        truth = fit_to_image(read_layout(path.with_suffix(".xml")), *prepared.grey.shape[::-1])
        wanted = [(line, _ink_in(line, prepared.ink)) for line in truth.lines if line.text and len(line.outline) > 2]
        for line in find_lines(prepared, maps, config.layout, truth.direction).lines:
            own = _ink_in(line, prepared.ink)
            for true_line, ink in wanted:
                if len(own) and len(ink) and own[0] <= ink[-1] and ink[0] <= own[-1]:
                    shared = len(np.intersect1d(own, ink, assume_unique=True))
                    if shared >= _LEAST_OVERLAP * (len(own) + len(ink) - shared):
                        name = f"{path}:{true_line.id} as found"
                        yield TruthLine(name, path.stem, true_line.text, cut_line(prepared.grey, line).grey)


def _ink_in(line: Line, ink: Mask) -> Ints:
    inside = cv2.fillPoly(np.zeros(ink.shape, np.uint8), [np.array(line.outline, np.int32)], 1)
    return np.flatnonzero(inside.view(bool) & ink)
