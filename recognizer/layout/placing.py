"""Brings the map that preparation made of a page into the level view that layout works in."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from mistara.base.arrays import Floats, Mask
from mistara.recognizer.config import LayoutConfig
from mistara.recognizer.geometry import View
from mistara.recognizer.layout.filters import is_texture, sure_ones, without_ornament
from mistara.recognizer.maps.centreline import Centreline, covered
from mistara.recognizer.maps.centres import STRIDE, CentreMap, CentreMapper
from mistara.recognizer.maps.trace import trace
from mistara.recognizer.prepare.page import PreparedPage

_NEARLY_LEVEL = 6  # degrees; a page that lies more askew is mapped anew
_FRAME = 0.04  # the least share of a page that one covers
_SURE_NOTE, _LEAST_NOTE = 0.8, 12  # the second in inked pixels of the map


@dataclass(frozen=True, slots=True)
class PlacedMap:
    lines: list[Centreline]
    chances: Floats
    """Of a line's centre."""
    _centres: CentreMap
    _view: View
    """Of the map."""

    def homes(self, points: Floats) -> Floats:
        """As `CentreMap.homes`."""
        turn = self._view.matrix[:, :2] / np.hypot(*self._view.matrix[0, :2])
        return self._centres.homes(self._view.to_page(points)) @ turn.T


def place_map(prepared: PreparedPage, view: View, mapper: CentreMapper, config: LayoutConfig) -> PlacedMap:
    """Round an ornamented page, whose few notes belong to its text, those that are level are taken unasked."""
    seen, ornaments = prepared.seen, (each.outline for each in prepared.graphics if each.kind == "ornament")
    ornamented = sum(cv2.contourArea(np.array(each, np.int32)) for each in ornaments) > _FRAME * prepared.grey.size
    wanted = replace(config, margins=config.margins or ornamented)
    if abs(prepared.skew + prepared.turn) < _NEARLY_LEVEL:
        centres, matrix = (
            seen.centres,
            view.matrix
            @ np.array([[seen.cell, 0, seen.cell / 2 - 0.5], [0, seen.cell, seen.cell / 2 - 0.5], [0, 0, 1]]),
        )
        same = all(getattr(seen.config, key) == getattr(wanted, key) for key in ("margins", "threshold", "give_up"))
        lines = seen.lines if same else trace(centres, wanted)
    else:
        grey = view.reduced(1 / STRIDE).of(prepared.grey, int(np.median(prepared.grey[::16, ::16])))
        centres, matrix = mapper(grey), np.eye(2, 3)
        lines = trace(centres, wanted)
    if not prepared.fragments and config.threshold >= LayoutConfig().threshold:  # or else faint lines are wanted
        # A second map may be surer by chance.
        doubted = is_texture(lines) or (len(lines) < 3 and is_texture(seen.lines))
        lines = sure_ones(lines) if doubted else lines
    if ornamented:
        lines = without_ornament(lines, centres.odds("ornament"))
    sheet = prepared.on_sheet(view)
    lines = [moved for line in lines if (moved := _moved(line, matrix, sheet))]
    if not config.margins and ornamented:
        lines = [line for line in lines if line.in_body or (abs(line.angle) < 12 and line.certainty > _SURE_NOTE)]
        lines = _with_small_notes(lines, prepared, view, mapper)
    chances = cv2.warpAffine(centres.chances(config.margins), matrix, (view.width, view.height))
    return PlacedMap(lines, chances, centres, replace(view, matrix=matrix))


def _with_small_notes(
    lines: list[Centreline], prepared: PreparedPage, view: View, mapper: CentreMapper
) -> list[Centreline]:
    """Notes of half the text's size are mapped anew at twice the size, if there is ink beside the text."""
    body, shape = [line for line in lines if line.in_body], (view.height, view.width)
    beside = ~covered(body, shape, 6)
    if np.count_nonzero(beside & (view.of(prepared.ink.view(np.uint8) * 255, 0) > 60)) < _LEAST_NOTE:
        return lines
    grey = view.reduced(0.5 / STRIDE).of(prepared.grey, int(np.median(prepared.grey[::16, ::16])))
    notes = [
        replace(line.scaled(0.5), in_body=False)
        for line in trace(mapper(grey), LayoutConfig(margins=True))
        if abs(line.angle) < 20 and line.certainty > _SURE_NOTE and line.length > 2.5 * line.text_scale
    ]

    def share(line: Centreline, place: Mask) -> float:
        return float(place[tuple(line.points.astype(int).clip(0, np.subtract(shape[::-1], 1)).T[::-1])].mean())

    notes = [note for note in notes if share(note, beside) > 0.9]
    taken = covered(notes, shape, 4)
    return [*(line for line in lines if line.in_body or share(line, taken) < 0.3), *notes]


def _moved(line: Centreline, matrix: Floats, sheet: Mask) -> Centreline | None:
    """Without what lies off the sheet."""
    points = line.points @ matrix[:, :2].T + matrix[:, 2]
    points = points[((points >= 0) & (points <= np.array(sheet.shape[::-1]) - 1)).all(axis=1)]
    xs, ys = np.rint(points).astype(int).T
    if len(points := points[sheet[ys, xs]]) < 2:
        return None
    points = points if points[-1, 0] >= points[0, 0] else points[::-1]
    moved = replace(line, points=points, text_scale=line.text_scale * float(np.hypot(*matrix[0, :2])))
    return replace(moved, in_body=False) if abs(moved.angle) > 55 else moved
