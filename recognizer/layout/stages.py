"""Pictures of each stage on the way to a page's lines, for finding out where a page goes wrong."""

import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.document import Page
from mistara.recognizer.io.images.overlay import line_colours
from mistara.recognizer.layout.page import find_lines
from mistara.recognizer.line.normalise import BlankLineError, fit_frame, ink_of, sample
from mistara.recognizer.line.straighten import cut_line
from mistara.recognizer.maps.networks import Maps
from mistara.recognizer.prepare.page import PreparedPage


def draw_stages(prepared: PreparedPage, page: Page, maps: Maps, config: LayoutConfig) -> list[tuple[str, Grey]]:
    pictures = [
        ("grey", prepared.grey),
        ("clean", prepared.clean()),
        ("ink", np.where(prepared.ink, np.uint8(0), np.uint8(255))),
    ]

    def watch(stage: str, image: Floats) -> None:
        if stage == "owners":  # paper is white, and the ink of no line, at index -1, is grey
            palette = np.array([(255, 255, 255), *line_colours(int(image.max())), (170, 170, 170)], np.uint8)
            pictures.append((stage, palette[image.astype(int)]))
        else:
            pictures.append((stage, _as_grey(image)))

    find_lines(prepared, maps, config, page.direction, watch)
    lines = []
    for line in page.lines:
        try:
            ink = ink_of(cut_line(prepared.grey, line).grey)
            lines.append(sample(ink, fit_frame(ink)))
        except BlankLineError:
            continue  # the overlay shows it, and there is nothing to show here
    if lines:
        width = max(line.shape[1] for line in lines)
        rows = [np.pad(line, ((0, 2), (width - line.shape[1], 0)), constant_values=0.2) for line in lines]
        pictures.append(("lines", _as_grey(np.vstack(rows))))
    return pictures


def _as_grey(darkness: Floats) -> Grey:
    return (255 - 255 * darkness.clip(0, 1)).astype(np.uint8)
