"""What the map of a page shows not to be writing: ornament, pictures and stamps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Ints, Mask
from mistara.recognizer.document import Graphic, Outline
from mistara.recognizer.geometry import to_outline
from mistara.recognizer.maps.centres import GRAPHICS
from mistara.recognizer.prepare.masks import grown, patches
from mistara.recognizer.prepare.panel import Box
from mistara.recognizer.prepare.survey import Survey

_SMALLEST_GRAPHIC = 60  # pixels of the map, where a line is about 12 high


@dataclass(frozen=True, slots=True, eq=False)
class Graphics:
    regions: tuple[Graphic, ...]
    gone: Mask
    """What is to become paper, in the map."""


def find_graphics(grey: Grey, seen: Survey, titles: Sequence[Box] = (), known: Sequence[Outline] = ()) -> Graphics:
    """The `titles` are none, and nothing goes from a page that has no sure text. `known` ornament joins the regions."""
    centres = seen.centres
    if not known and not any(map(centres.shows, GRAPHICS)):
        return Graphics((), np.zeros_like(seen.found))
    odds = np.stack([centres.odds(kind) for kind in GRAPHICS])
    # The map may waver between a picture and an ornament, and be sure that it is one of them.
    chances, lines = (0.5 + 0.5 * np.tanh(odds / 2)).sum(axis=0).clip(1e-4, 0.999), seen.sure
    tones = cv2.resize(seen.small, lines.shape[::-1])
    for left, top, right, bottom in (np.divide(box, seen.cell).astype(int) for box in titles):
        chances[top : bottom + 1, left : right + 1] = 1e-4
    marked = seen.edges | (tones < 0.8 * np.median(tones[::4, ::4]))
    chances[~grown(marked, 2)] = 1e-4  # bare paper
    drawn = _filled(_without_bed(patches(np.log(chances / (1 - chances)), _SMALLEST_GRAPHIC, 3), seen.edges), lines)
    repeating = np.zeros(drawn.shape, np.uint8)
    for outline in known:
        cv2.fillPoly(repeating, [(np.array(outline) / seen.cell).astype(np.int32)], 1)
    odds[0, repeating > 0] = np.inf
    close = drawn & (marked | ~grown(~drawn, 1)) | repeating.view(bool)  # without a rim of paper
    regions = tuple(
        Graphic(id=f"g{n}", outline=_outline(contour, seen, grey), kind=GRAPHICS[odds[:, part].mean(axis=1).argmax()])
        for n, (contour, part) in enumerate(_regions(close, seen.found), 1)
    )
    return Graphics(regions, grown(drawn, 1) & bool(seen.text))


def _without_bed(drawn: Mask, edges: Mask) -> Mask:
    """A scanner's bed and a binding reach the image's edge, and have few edges of their own."""
    if not drawn.any():
        return drawn
    count, labels = cv2.connectedComponents(drawn.view(np.uint8))
    bed = np.bincount(labels[edges], minlength=count) < 0.45 * np.bincount(labels.ravel())
    bed &= np.isin(np.arange(count), np.concatenate([labels[[0, -1]].ravel(), labels[:, [0, -1]].ravel()]))
    return drawn & ~bed.take(labels)


def _filled(drawn: Mask, lines: Mask) -> Mask:
    """With those of its holes that hold no lines."""
    count, holes = _holes(drawn)
    return drawn | (np.bincount(holes[lines], minlength=count) == 0).take(holes) & (holes > 0)


def _holes(mask: Mask) -> tuple[int, Ints]:
    outside = np.pad(mask.view(np.uint8), 1)
    cv2.floodFill(outside, None, (0, 0), 1)
    return cv2.connectedComponents(1 - outside[1:-1, 1:-1])


def _regions(drawn: Mask, written: Mask) -> Iterator[tuple[Floats, Mask]]:
    """The contour and the pixels of each. An outline can have no hole, so a frame is parted into its sides."""
    sides = np.ones(drawn.shape, np.uint8)
    count, holes = _holes(drawn)
    framed = (np.bincount(holes[written], minlength=count) > 0.2 * written.sum())[holes] & (holes > 0)
    if framed.any():
        (x, y), size, angle = cv2.minAreaRect(cv2.findNonZero(framed.view(np.uint8)))
        quarters, (ys, xs) = round(angle / 90), np.indices(drawn.shape)
        level = (xs - x + 1j * (ys - y)) * np.exp(-1j * np.radians(angle - 90 * quarters))
        across, down = np.roll(size, quarters) / 2
        sides[level.real < -across], sides[level.real > across] = 2, 3
        sides[level.imag < -down], sides[level.imag > down] = 4, 5
    for side in np.unique(sides):
        among_lines = side == 1 and framed.any()  # where only a head-piece is worth a region
        part = cv2.morphologyEx(
            (drawn & (sides == side)).view(np.uint8),
            cv2.MORPH_OPEN,
            np.ones((3 + 2 * among_lines,) * 2, np.uint8),
        )
        for contour in cv2.findContours(part, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0][::-1]:
            if cv2.contourArea(contour) >= _SMALLEST_GRAPHIC * (3 if among_lines else 1):
                yield contour, (cv2.fillPoly(np.zeros_like(part), [contour], 1) & part).view(bool)


def _outline(contour: Floats, seen: Survey, grey: Grey) -> Outline:
    corners = cv2.approxPolyDP(contour, 0.9, True)[:, 0]
    corners = corners if len(corners) > 3 else cv2.boxPoints(cv2.minAreaRect(contour))
    return to_outline((corners + 0.5) * seen.cell - 0.5, *grey.shape[::-1])
