"""Pages with the centre and the size of each line, measured on its ink so that all sets agree."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from skimage.graph import MCP_Geometric

from mistara.base.arrays import Floats, Grey, Ints, Mask
from mistara.recognizer.document import Line, Outline, Page
from mistara.recognizer.line.normalise import BlankLineError, centre_line, ink_of
from mistara.recognizer.line.straighten import cut_line
from mistara.recognizer.maps.centres import TEXT_SCALE, Kind
from mistara.recognizer.prepare.ink import flatten, rough_ink
from mistara.train.synth.illuminated import IlluminatedPage

KEPT_SCALE = 1.35 * TEXT_SCALE


@dataclass(frozen=True, slots=True)
class Centre:
    points: Floats
    text_scale: float
    in_margin: bool


@dataclass(frozen=True, slots=True)
class MappedPage:
    image: Grey
    """RGB."""
    centres: list[Centre]
    text_scale: float
    """Of the page's typical line."""
    owners: Ints
    """The number of the centre that each pixel of writing belongs to, from 1."""
    kinds: dict[Kind, Mask]
    """Where the page is known to have, or not to have, each of these."""
    plain: Grey
    """In grey, without what was painted over it."""
    ink: Grey | None = None
    """How much of each pixel writing covers, with the numbers in roundels. Known for drawn pages."""


def map_page(image: Grey, page: Page, any_way: bool, text_scale: float) -> MappedPage:
    """With `any_way`, the lines are marginal notes without baselines, which may point anywhere.

    Writing larger than `text_scale` is reduced to it.
    """
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    centres, typical = find_centres(grey, page, any_way)
    scale = min(text_scale / typical, 1)
    image, grey = (cv2.resize(each, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA) for each in (image, grey))
    owners, kept = np.zeros(grey.shape, np.uint16), list[Centre]()
    for line, centre in zip(page.lines, centres, strict=True):
        if centre:
            points = (centre.points + 0.5) * scale - 0.5
            points = points[:: 1 if points[-1, 0] > points[0, 0] else -1]
            kept.append(Centre(points, centre.text_scale * scale, centre.in_margin))
            cv2.fillPoly(owners, [np.round(np.array(line.outline) * scale).astype(np.int32)], len(kept))
    return MappedPage(image, kept, typical * scale, owners * rough_ink(flatten(grey, 5 * typical * scale)), {}, grey)


def map_drawn(page: IlluminatedPage) -> MappedPage:
    """A line runs on through its roundels, so they count as its ink."""
    rings = cv2.morphologyEx(page.kinds["roundel"].view(np.uint8), cv2.MORPH_GRADIENT, np.ones((2, 2), np.uint8))
    centres, typical = find_centres(page.writing * (1 - rings), page.truth, False)
    numbers = np.array([0, *np.cumsum([each is not None for each in centres]) * [each is not None for each in centres]])
    owners = numbers.astype(np.uint16)[page.owners] * (page.writing < 190)
    ink = np.maximum(255 - page.writing, page.numbers)
    return MappedPage(page.image, [each for each in centres if each], typical, owners, page.kinds, page.writing, ink)


def find_centres(grey: Grey, page: Page, any_way: bool) -> tuple[list[Centre | None], float]:
    """One for each line that has ink, and the page's text scale."""
    found = [
        (_centre(grey, replace(line, baseline=_spine(line.outline)) if any_way else line), region.role == "margin")
        for region in page.regions
        for line in region.lines
    ]
    scales = [each[1] for each, in_margin in found if each for _ in each[0][:: 3 if in_margin else 1]]
    typical = float(np.median(scales)) if scales else KEPT_SCALE
    # One line's spread is a rough measure, so it is drawn towards the page's.
    return [
        each and Centre(each[0], typical * np.clip(each[1] / typical, 0.4, 3) ** 0.75, any_way or in_margin)
        for each, in_margin in found
    ], typical


def _centre(grey: Grey, line: Line) -> tuple[Floats, float] | None:
    try:
        strip = cut_line(grey, line)
        ink = ink_of(strip.grey)
    except BlankLineError:
        return None
    firm = np.where(ink > 0.4, ink, np.float32(0))
    used = np.flatnonzero(firm.sum(axis=0) > 0.03 * len(ink))
    if used.size < 3:
        return None
    rows, text_scale = centre_line(firm)
    xs, zoom = (
        np.linspace(used[0], used[-1], int((used[-1] - used[0]) / (3 * text_scale)) + 2),
        len(strip.grey) / len(ink),
    )
    return strip.to_page(xs * zoom, np.interp(xs, np.arange(len(rows)), rows) * zoom), text_scale * zoom


def _spine(outline: Outline) -> Outline:
    """The middle of an outline from one far end to the other, round corners too."""
    if len(outline) < 3:
        return ()
    corner = np.min(outline, axis=0)
    points = (np.array(outline) - corner) // 3
    mask = cv2.fillPoly(np.zeros(points.max(axis=0)[::-1] + 1, np.uint8), [points.astype(np.int32)], 1)
    pixels = np.argwhere(mask)
    distances = [np.zeros(len(pixels))]
    for _ in range(3):
        costs, _ = MCP_Geometric(np.where(mask, 1.0, 1e3)).find_costs([pixels[distances[-1].argmax()]])
        distances.append(costs[mask > 0])
    along = distances[2] - distances[3]
    parts = max(int(np.ptp(along) ** 2 / (8 * len(pixels))), 2)
    groups = np.array_split(pixels[np.argsort(along)], parts)
    return tuple((int(x), int(y)) for x, y in (group.mean(axis=0)[::-1] * 3 + corner for group in groups if len(group)))
