"""The second stage: from a prepared page to its lines."""

from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.base.errors import unusable
from mistara.base.limits import MOST_LINES, LimitError, check_count
from mistara.lm.text.order import Direction
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.document import Line, Outline, Page, Region, Role
from mistara.recognizer.geometry import View, resized_mask, to_outline
from mistara.recognizer.layout.classic import ALGORITHMS
from mistara.recognizer.layout.classic.shared import centrelines_of
from mistara.recognizer.layout.components import owners, without_rules
from mistara.recognizer.layout.filters import find_pictures, without_facing_page, without_scraps, without_texture
from mistara.recognizer.layout.link import link
from mistara.recognizer.layout.order import arrange
from mistara.recognizer.layout.seams import Shape, band, carve
from mistara.recognizer.maps.centreline import Centreline
from mistara.recognizer.maps.centres import STRIDE, TEXT_SCALE
from mistara.recognizer.maps.trace import trace
from mistara.recognizer.prepare.page import MOST_PIXELS, Maps, PreparedPage

NO_OUTLINE = "no outline was found, so this is a band round the baseline"
_CELL = 3  # pixels of the ink's view for one of the map

Watcher = Callable[[str, Floats], None]
"""Is shown the image of each step: "centres", the map's probabilities, and "owners", the ink's line numbers."""


def find_lines(
    prepared: PreparedPage, maps: Maps, config: LayoutConfig, direction: Direction, watch: Watcher = lambda *_: None
) -> Page:
    try:
        return _find_lines(prepared, maps, config, direction, watch)
    except LimitError as error:
        raise unusable(prepared.image or "the image", str(error)) from error


def _find_lines(prepared: PreparedPage, maps: Maps, config: LayoutConfig, direction: Direction, watch: Watcher) -> Page:
    height, width = prepared.grey.shape
    page = Page(width=width, height=height, image=prepared.image, direction=direction, skew=prepared.skew)
    if prepared.text_scale is None:
        return page
    if config.gutters == "guess" and direction == "ltr":  # verse in two halves is a custom of the right-to-left scripts
        config = replace(config, gutters="columns")
    scale = min(TEXT_SCALE / prepared.text_scale, float(np.sqrt(MOST_PIXELS / prepared.grey.size))) * _CELL / STRIDE
    view, text_scale = prepared.view(scale), prepared.text_scale * scale
    ink = without_rules((view.of(prepared.ink.view(np.uint8) * 255, 0) > 70).view(np.uint8), text_scale)
    if config.algorithm == "guided":
        centres = maps.centres(
            view.reduced(_CELL / STRIDE).of(prepared.grey, int(np.median(prepared.grey[::16, ::16])))
        )
        centres = centres.within(prepared.on_sheet(view.reduced(_CELL)))
        watch("centres", centres.chances(config.margins))
        parts = trace(centres, config)
        if not prepared.fragments and config.threshold >= LayoutConfig().threshold:  # or else faint lines are wanted
            parts = without_texture(parts)
        check_count(len(parts), MOST_LINES, "lines")
        centrelines = _guided_centrelines(parts, centres.body.shape, ink, prepared.fold, config)
        owned = owners(ink, centrelines, _CELL) if centrelines else np.zeros(ink.shape, np.float32)
    else:
        centrelines, owned = centrelines_of(ALGORITHMS[config.algorithm](ink, text_scale), text_scale)
    watch("owners", owned)
    shapes = [
        shape
        for number, centreline in enumerate(centrelines, 1)
        if (shape := carve(owned, number, centreline) or band(centreline))
    ]
    fold = np.inf if prepared.fold is None else prepared.fold * view.width
    leaves = [
        [shape for shape in shapes if (shape.centreline.points[:, 0].mean() < fold) == left] for left in (True, False)
    ]
    blocks = [
        block
        for leaf in (leaves[::-1] if direction == "rtl" else leaves)
        for block in arrange(without_facing_page(leaf, view.width), direction)
    ]
    return replace(page, regions=tuple(_region(f"r{n}", *block, view, page) for n, block in enumerate(blocks, 1)))


def _guided_centrelines(
    parts: list[Centreline], shape: tuple[int, ...], ink: Grey, fold: float | None, config: LayoutConfig
) -> list[Centreline]:
    inked = resized_mask(cv2.dilate(ink, np.ones((_CELL, _CELL), np.uint8)) > 0, shape)
    pictures = find_pictures(inked, TEXT_SCALE / STRIDE, parts)
    edge = np.inf if fold is None else fold * shape[1]
    leaves = ([part for part in parts if (part.points[:, 0].mean() < edge) == left] for left in (True, False))
    return [
        centreline.scaled(_CELL)
        for leaf in leaves
        for centreline in without_scraps(link(leaf, inked, config), pictures, config.margins)
    ]


def _region(name: str, role: Role, shapes: list[Shape], view: View, page: Page) -> Region:
    def on_page(points: Floats) -> Outline:
        return to_outline(view.to_page(points), page.width, page.height)

    lines = tuple(
        Line(
            id=f"{name}l{index}",
            outline=on_page(shape.outline),
            baseline=on_page(shape.baseline),
            problem=None if shape.carved else NO_OUTLINE,
        )
        for index, shape in enumerate(shapes, 1)
    )
    hull = cv2.convexHull(np.concatenate([line.outline for line in lines]).astype(np.int32)).reshape(-1, 2)
    return Region(id=name, role=role, outline=to_outline(hull, page.width, page.height), lines=lines)
