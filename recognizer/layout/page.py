"""The second stage: from a prepared page to its lines."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.base.errors import unusable
from mistara.base.limits import MOST_LINES, LimitError, check_count
from mistara.lm.text.order import Direction
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.document import Line, Outline, Page, Region, Role, box
from mistara.recognizer.geometry import View, resized_mask, to_outline
from mistara.recognizer.layout.bends import join_bends
from mistara.recognizer.layout.classic import ALGORITHMS
from mistara.recognizer.layout.classic.shared import centrelines_of
from mistara.recognizer.layout.components import owners, without_rules
from mistara.recognizer.layout.filters import find_pictures, without_facing_page, without_false_lines
from mistara.recognizer.layout.headlines import LARGE, REDUCTION, find_headlines, title_line, without_overlaps
from mistara.recognizer.layout.kashidas import along_kashidas
from mistara.recognizer.layout.labels import with_labels
from mistara.recognizer.layout.link import link
from mistara.recognizer.layout.mingled import ways_to_lines
from mistara.recognizer.layout.order import arrange
from mistara.recognizer.layout.placing import place_map
from mistara.recognizer.layout.seams import Shape, band, carve
from mistara.recognizer.layout.tables import Table, find_tables
from mistara.recognizer.layout.unread import unread_graphics, unread_page, unread_writing
from mistara.recognizer.maps.centreline import Centreline, covered
from mistara.recognizer.maps.centres import STRIDE, TEXT_SCALE
from mistara.recognizer.maps.networks import Maps
from mistara.recognizer.prepare.page import PreparedPage
from mistara.recognizer.prepare.survey import MOST_PIXELS

NO_OUTLINE = "no outline was found, so this is a band round the baseline"
_CELL = 3  # pixels of the ink's view for one of the map

Watcher = Callable[[str, Floats], None]
"""Is shown the image of each step: "centres", the map's probabilities, and "owners", the ink's line numbers."""


def find_lines(
    prepared: PreparedPage, maps: Maps, config: LayoutConfig, direction: Direction, watch: Watcher = lambda *_: None
) -> Page:
    height, width = prepared.grey.shape
    page = Page(
        width=width,
        height=height,
        graphics=prepared.graphics,
        image=prepared.image,
        direction=direction,
        skew=prepared.skew,
    )
    if direction == "ltr":  # verse in two halves and high marks are customs of the right-to-left scripts
        config = replace(config, gutters="columns" if config.gutters == "guess" else config.gutters, marks_rise=0)
    try:
        if prepared.panel:
            page = replace(page, regions=(_panel(prepared),))
        elif prepared.text_scale:
            page = _with_lines(page, prepared, prepared.text_scale, maps, config, watch)
    except LimitError as error:
        raise unusable(prepared.image or "the image", str(error)) from error
    return page if page.lines else replace(page, warning=unread_page(prepared) or page.warning)


def _with_lines(
    page: Page, prepared: PreparedPage, size: float, maps: Maps, config: LayoutConfig, watch: Watcher
) -> Page:
    scale = min(TEXT_SCALE / size, float(np.sqrt(MOST_PIXELS / prepared.grey.size))) * _CELL / STRIDE
    view, text_scale = prepared.view(scale), size * scale
    all_ink = (view.of(prepared.ink.view(np.uint8) * 255, 0) > 70).view(np.uint8)
    ink, tables = without_rules(all_ink, text_scale), list[Table]()
    fold = np.inf if prepared.fold is None else prepared.fold * view.width
    if config.algorithm == "guided":
        placed = place_map(prepared, view.reduced(_CELL), maps.centres, config)
        watch("centres", placed.chances)
        coarse = view.reduced(_CELL / STRIDE * REDUCTION).of(prepared.grey, int(np.median(prepared.grey[::16, ::16])))
        headlines = find_headlines(maps.centres(coarse), _CELL * REDUCTION, all_ink, text_scale)
        titles = [title_line(box, view) for box in prepared.titles]
        if headlines := [
            *without_overlaps(headlines, titles, ink.shape),
            *titles,
        ]:  # whose upright strokes are as long as rules
            ink |= all_ink & covered(headlines, ink.shape, 5)
        lines = without_overlaps(
            _guided_lines(placed.lines, placed.chances.shape, ink, fold, config), headlines, ink.shape
        )
        large = [line for line in lines if line.text_scale > LARGE * text_scale]  # of which a headline may be a part
        headlines = without_overlaps(headlines, large, ink.shape)
        lines, drawn_out = along_kashidas(lines, all_ink)
        if drawn_out:  # whose strokes were set aside with the rules
            ink |= all_ink & covered(drawn_out, ink.shape, 3)
        if config.tables and prepared.fold is None:
            lines, tables = find_tables(lines, ink)
        pages = ([line for line in lines if (line.middle[0] < fold) == left] for left in (True, False))
        lines = [line for own in pages for line in with_labels(own, ink)]
        lines += [*headlines, *(cell for table in tables for cell in table.values())]
        ways = partial(ways_to_lines, prepared.grey, view, size, maps)
        owned = (
            owners(ink, lines, _CELL, placed.homes, config.marks_rise * text_scale, ways)
            if lines
            else np.zeros(ink.shape, np.float32)
        )
    else:
        lines, owned = centrelines_of(ALGORITHMS[config.algorithm](ink, text_scale), text_scale)
    watch("owners", owned)
    shapes = [shape for number, line in enumerate(lines, 1) if (shape := carve(owned, number, line) or band(line))]
    sides = [[shape for shape in shapes if (shape.centreline.middle[0] < fold) == left] for left in (True, False)]
    blocks = [
        block
        for side in (sides[::-1] if page.direction == "rtl" else sides)
        for block in arrange(without_facing_page(side, view.width), page.direction, tables)
    ]
    unread = unread_writing(prepared, view, ink, text_scale, shapes, maps.centres), unread_graphics(prepared)
    return replace(
        page,
        regions=tuple(_region(f"r{n}", *block, view, page) for n, block in enumerate(blocks, 1)),
        warning="; ".join(filter(None, unread)) or None,
    )


def _guided_lines(
    parts: list[Centreline], shape: tuple[int, ...], ink: Grey, fold: float, config: LayoutConfig
) -> list[Centreline]:
    check_count(len(parts), MOST_LINES, "lines")
    inked = resized_mask(cv2.dilate(ink, np.ones((_CELL, _CELL), np.uint8)) > 0, shape)
    pictures = find_pictures(inked, TEXT_SCALE / STRIDE, parts)
    sides = (_on_side(parts, fold / _CELL, left) for left in (True, False))
    lines = [line for side in sides for line in link(side, inked, config)]
    lines = join_bends(lines) if config.margins else lines
    return [line.scaled(_CELL) for line in without_false_lines(lines, pictures, config.margins)]


def _on_side(lines: list[Centreline], fold: float, left: bool) -> list[Centreline]:
    """A line that runs across the fold is cut there."""
    if fold == np.inf:
        return lines if left else []
    parts = (replace(line, points=line.points[(line.points[:, 0] < fold) == left]) for line in lines)
    return [part for part in parts if len(part.points) > 1]


def _panel(prepared: PreparedPage) -> Region:
    lines, way = [], -1 if prepared.turn else 1
    for number, (left, top, right, bottom) in enumerate(prepared.panel[::way], 1):
        y = (top + bottom) // 2 + way * (bottom - top) // 6
        outline, baseline = box(left, top, right - 1, bottom - 1), ((left, y), (right - 1, y))[::way]
        lines.append(Line(id=f"r1l{number}", outline=outline, baseline=baseline))
    corners = np.concatenate([line.outline for line in lines])
    return Region(
        id="r1", outline=box(*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()), lines=tuple(lines)
    )


def _region(name: str, role: Role, shapes: list[Shape], view: View, page: Page) -> Region:
    def on_page(points: Floats) -> Outline:
        return to_outline(view.to_page(points), page.width, page.height)

    lines = tuple(
        Line(
            id=f"{name}l{index}",
            outline=on_page(shape.outline),
            baseline=on_page(shape.baseline),
            cell=shape.cell,
            problem=None if shape.carved else NO_OUTLINE,
        )
        for index, shape in enumerate(shapes, 1)
    )
    hull = cv2.convexHull(np.concatenate([line.outline for line in lines]).astype(np.int32)).reshape(-1, 2)
    return Region(id=name, role=role, outline=to_outline(hull, page.width, page.height), lines=lines)
