"""Pages with the centre and the size of each line, measured on its ink so that all sets agree."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from skimage.graph import MCP_Geometric

from mistara.base.arrays import Floats, Grey
from mistara.recognizer.document import Line, Outline, Page
from mistara.recognizer.line.normalise import BlankLineError, centre_line, ink_of
from mistara.recognizer.line.straighten import cut_line
from mistara.recognizer.maps.centres import TEXT_SCALE


@dataclass(frozen=True, slots=True)
class Centre:
    points: Floats
    text_scale: float
    in_margin: bool


@dataclass(frozen=True, slots=True)
class MappedPage:
    grey: Grey
    centres: list[Centre]
    text_scale: float
    """Of the page's typical line."""


def map_page(grey: Grey, page: Page, any_way: bool = False) -> MappedPage:
    """With `any_way`, the lines are marginal notes without baselines, which may point anywhere."""
    found = []
    for region in page.regions:
        for line in region.lines:
            if centre := _centre(grey, replace(line, baseline=_spine(line.outline)) if any_way else line):
                found.append((*centre, any_way or region.role == "margin"))
    lengths = [len(points) for points, _, _ in found]
    typical = (
        float(np.median(np.repeat([text_scale for _, text_scale, _ in found], lengths))) if found else 2 * TEXT_SCALE
    )
    scale = min(1.5 * TEXT_SCALE / typical, 1)
    centres = [
        # One line's spread is a rough measure, so it is drawn towards the page's.
        Centre((points + 0.5) * scale - 0.5, scale * typical * np.clip(text_scale / typical, 0.5, 3) ** 0.7, in_margin)
        for points, text_scale, in_margin in found
    ]
    return MappedPage(
        cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), centres, typical * scale
    )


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
