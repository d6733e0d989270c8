"""Lays lines out as a whole page, and gives the page's truth with it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.lm.text.order import Direction
from mistara.recognizer.document import Line, Outline, Page, Region, Role, box
from mistara.train.synth.furniture import add_frame, add_ornament, add_rules
from mistara.train.synth.line import DrawnLine
from mistara.train.synth.noise import smooth_noise
from mistara.train.synth.paper import on_paper, on_scanner_bed

Writer = Callable[[float, float], tuple[DrawnLine, str]]
"""Given a width and an em in pixels, writes the next line, of about that width."""


@dataclass(frozen=True, slots=True)
class PageStyle:
    """Lengths are in ems."""

    em: float = 44
    lines: int = 10
    width: float = 20
    pitch: float = 1.8
    margin: float = 3
    form: Literal["prose", "verse", "columns"] = "prose"
    gutter: float = 2
    justified: bool = True
    labels: float = 0.0
    """The room for numbers or names that hang before some lines, or after them if it is negative."""
    heading: bool = False
    frame: bool = False
    rules: bool = False
    ornament: bool = False
    notes: int = 0
    """Blocks of small writing in the margins, at any angle."""
    page_number: bool = False
    bed: bool = False
    bend: float = 0.0
    slope: float = 0.0
    """The spread of the lines' own angles, in degrees."""
    wear: float = 0.5
    direction: Direction = "rtl"


def random_style(rng: np.random.Generator, em: float, written: bool) -> PageStyle:
    def chance(odds: float) -> bool:
        return bool(rng.random() < odds)

    form = ("prose", "verse", "columns")[rng.choice(3, p=(0.7, 0.15, 0.15))]
    return PageStyle(
        em=em,
        lines=int(rng.integers(8, 22)),
        width=rng.uniform(13, 26) * (1.4 if form == "columns" else 1),
        pitch=rng.uniform(1.0, 1.5) if written and chance(0.5) else rng.uniform(1.3, 2.3),
        margin=rng.uniform(2, 6),
        form=form,  # type: ignore[arg-type]
        gutter=rng.uniform(1.3, 3),
        justified=chance(0.7),
        heading=chance(0.4),
        frame=chance(0.3),
        rules=written and chance(0.25),
        ornament=chance(0.3),
        notes=int(rng.integers(1, 6)) * (written and chance(0.4)),
        page_number=chance(0.4),
        bed=chance(0.5),
        bend=rng.uniform(0, 0.35) * written,
        slope=rng.uniform(0, 0.9) * written,
        wear=rng.uniform(0.2, 1.2) * (written or chance(0.6)),
    )


def draw_page(write: Writer, style: PageStyle, rng: np.random.Generator) -> tuple[Grey, Page]:
    em, pitch = style.em, style.pitch * style.em
    left = top = round(style.margin * em)
    rows = style.lines + 2 * style.heading + 3 * style.ornament
    right, bottom = left + round(style.width * em), top + round((rows + 0.3) * pitch)
    sheet = Sheet(right + left, bottom + top, style, rng)
    y = top + 0.8 * pitch
    if style.rules:
        add_rules(sheet.ink, y, pitch, rng)
    if style.page_number:
        sheet.place("page-number", write(0.8 * em, 0.8 * em), rng.uniform(left, right), top - 1.1 * em)
    if style.ornament:
        add_ornament(sheet.ink, (left, top, right, top + round(rng.uniform(0.7, 2.5) * pitch)), rng, em)
        y += 3 * pitch
    if style.heading:
        line = write((right - left) * rng.uniform(0.2, 0.7), em * rng.uniform(1.1, 1.8))
        sheet.place("heading", line, (left + right) / 2, y + 0.4 * pitch)
        y += 2 * pitch
    half = (right - left - style.gutter * em) / 2
    columns = [(right - half, right), (left, left + half)] if style.form == "columns" else [(left, right)]
    for start, end in columns if style.direction == "rtl" else columns[::-1]:
        fill_column(sheet, write, start, end, y)
    if style.frame:
        add_frame(sheet.ink, (left, top, right, bottom), rng, em)
    for _ in range(style.notes):
        _add_note(sheet, write, (left, top, right, bottom))
    return sheet.finish()


def fitted(line: tuple[DrawnLine, str], width: float, exactly: bool) -> tuple[DrawnLine, str]:
    ink = line[0].ink
    width = min(width, ink.shape[1] * (1.3 if exactly else 1))
    return DrawnLine(cv2.resize(ink, (round(width), len(ink)), interpolation=cv2.INTER_AREA), line[0].baseline), line[1]


def _joined(
    first: tuple[DrawnLine, str], second: tuple[DrawnLine, str], width: int, rtl: bool
) -> tuple[DrawnLine, str]:
    """Two halves of a verse, at the two ends of one line."""
    halves = (second[0], first[0]) if rtl else (first[0], second[0])
    above = round(max(half.baseline for half in halves)) + 1
    ink = np.zeros((above + max(len(half.ink) for half in halves), width), np.float32)
    for half, x in zip(halves, (0, width - halves[1].ink.shape[1]), strict=True):
        ink[above - round(half.baseline) :][: len(half.ink), x : x + half.ink.shape[1]] = half.ink
    return DrawnLine(ink, above), f"{first[1]} {second[1]}"


def fill_column(sheet: "Sheet", write: Writer, left: float, right: float, y: float) -> None:
    style, rng, rtl = sheet.style, sheet.rng, sheet.style.direction == "rtl"
    sheet.regions.append(("main", []))
    indent = 0.0
    for row in range(style.lines):
        ends_paragraph = style.form != "verse" and rng.random() < 0.12
        width = (right - left - indent) * (rng.uniform(0.08, 0.8) if ends_paragraph else 1)
        if style.form == "verse":
            half = (width - style.gutter * style.em) / 2
            first, second = (fitted(write(half, style.em), half, True) for _ in range(2))
            line = _joined(first, second, round(width), rtl)
        elif style.labels:
            _labelled_line(sheet, write, left, right, y + row * style.pitch * style.em)
            continue
        else:
            line = fitted(write(width, style.em), width, style.justified and not ends_paragraph)
        middle = indent + line[0].ink.shape[1] / 2
        angle = rng.normal(0, style.slope) * min(style.pitch - 0.8, 1)
        sheet.place("main", line, right - middle if rtl else left + middle, y + row * style.pitch * style.em, angle)
        indent = style.em * ends_paragraph


def _labelled_line(sheet: "Sheet", write: Writer, left: float, right: float, y: float) -> None:
    style, rng, rtl = sheet.style, sheet.rng, sheet.style.direction == "rtl"
    room = min(abs(style.labels) * style.em, 0.35 * (right - left))
    width = right - left - room - 0.5 * style.gutter * style.em
    line, start = fitted(write(width * rng.uniform(0.4, 1.3), style.em), width, False), right - left - width
    start *= style.labels > 0
    if rng.random() < 0.5:
        label = fitted(write(room * rng.uniform(0.5, 1), style.em), room, False)
        parts = (label, line, start + line[0].ink.shape[1]) if start else (line, label, right - left)
        line, start = _joined(parts[0], parts[1], round(parts[2]), rtl), 0
    middle = start + line[0].ink.shape[1] / 2
    sheet.place("main", line, right - middle if rtl else left + middle, y)


def _add_note(sheet: "Sheet", write: Writer, block: tuple[int, int, int, int]) -> None:
    """Lines that would run into the text block, another note or the edge are left out."""
    rng, (height, width) = sheet.rng, sheet.ink.shape
    em, angle = sheet.style.em * rng.uniform(0.5, 0.8), rng.choice([0, 45, -45, 90, -90, 135, 180]) + rng.normal(0, 8)
    x, y = rng.choice([0.45 * block[0], width - 0.45 * block[0]]), rng.uniform(0.1, 0.8) * height
    taken = np.pad(np.zeros((height - 2, width - 2), np.uint8), 1, constant_values=1)
    cv2.rectangle(taken, block[:2], block[2:], 1, -1)
    for outline, _, _ in (line for role, lines in sheet.regions if role != "main" for line in lines):
        cv2.fillPoly(taken, [outline.astype(np.int32)], 1)
    cosine, sine = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    length, pitch = min(0.6 * block[0] / max(abs(cosine), 0.1), 9 * em), em * rng.uniform(1.1, 1.6)
    sheet.regions.append(("margin", []))
    for row in range(rng.integers(1, 8)):
        down = np.array([sine, cosine]) if abs(cosine) < 0.4 else np.array([0, 1 / cosine])
        centre = (x, y) + row * pitch * down
        corners = cv2.boxPoints((tuple(centre), (length + em, 1.4 * em), -angle))
        clear = not (cv2.fillPoly(np.zeros_like(taken), [corners.astype(np.int32)], 1) & taken).any()
        if clear and 0 < centre[0] < width and 0 < centre[1] < height:
            sheet.place("margin", fitted(write(length, em), length, False), centre[0], centre[1], angle)


class Sheet:
    def __init__(self, width: int, height: int, style: PageStyle, rng: np.random.Generator) -> None:
        self.ink, self.style, self.rng = np.zeros((height, width), np.float32), style, rng
        self.regions: list[tuple[Role, list[tuple[Floats, Floats, str]]]] = []
        self.owners = np.zeros((height, width), np.uint16)
        """The number of the line that wrote each pixel, from 1."""

    def place(
        self, role: Role, line: tuple[DrawnLine, str], x: float, y: float, angle: float = 0, curvature: float = 0
    ) -> None:
        """Put the middle of a line's baseline at (x, y). It bends down by `curvature` radians for each pixel."""
        ink, baseline = line[0].ink, line[0].baseline
        middle, turn, radius = ink.shape[1] / 2, np.exp(-1j * np.radians(angle)), 1 / (curvature or 1e-7)

        def placed(points: Floats) -> Floats:
            arc = 1j * (radius + (points[:, 1] - baseline - radius) * np.exp(1j * (points[:, 0] - middle) / radius))
            return np.stack([x + (arc * turn).real, y + (arc * turn).imag], 1)

        edge = placed(np.array([(u, v) for u in np.linspace(0, 2 * middle, 9) for v in (0, len(ink))]))
        (left, top), (right, bottom) = (
            each.astype(int).clip(0, self.ink.shape[::-1]) for each in (edge.min(axis=0), edge.max(axis=0) + 2)
        )
        if left < right and top < bottom:
            spokes = 1 + 1j * (np.arange(left, right) - x + 1j * (np.arange(top, bottom)[:, None] - y)) / turn / radius
            us, vs = middle + radius * np.angle(spokes), baseline + radius * (1 - np.abs(spokes))
            moved = cv2.remap(ink, us.astype(np.float32), vs.astype(np.float32), cv2.INTER_LINEAR)
            area = np.s_[top:bottom, left:right]
            self.owners[area][moved > self.ink[area] + 0.1] = 1 + sum(len(lines) for _, lines in self.regions)
            np.maximum(self.ink[area], moved, out=self.ink[area])
        reach = int(self.style.em / 4) + 1
        near = cv2.dilate((ink > 0.2).view(np.uint8), np.ones((5, 2 * reach + 1), np.uint8))
        near[np.clip(round(baseline) - np.array([0, reach]), 0, len(near) - 1)] = 1
        xs = np.linspace(0, ink.shape[1] - 1, ink.shape[1] // reach + 2).astype(int)
        tops, bottoms = near[:, xs].argmax(axis=0), len(near) - 1 - near[::-1, xs].argmax(axis=0)
        outline = np.concatenate([np.stack([xs, tops], 1), np.stack([xs, bottoms], 1)[::-1]])
        centreline = np.stack([np.linspace(0, ink.shape[1] - 1, 8), np.full(8, baseline)], 1)
        if not self.regions or self.regions[-1][0] != role:
            self.regions.append((role, []))
        self.regions[-1][1].append((placed(outline), placed(centreline), line[1]))

    def finish(self) -> tuple[Grey, Page]:
        style, (height, width) = self.style, self.ink.shape
        lift = np.float32(style.bend * style.em) * smooth_noise(self.rng, (height, width), 12 * style.em)
        ys, xs = np.indices((height, width), np.float32)
        grey = on_paper(cv2.remap(self.ink, xs, ys + lift, cv2.INTER_LINEAR), self.rng, style.em, style.wear)
        if style.bed:
            grey = on_scanner_bed(grey, self.rng, round((0.1 if style.notes else 0.35) * style.margin * style.em) + 1)
        return grey, self.truth(lift)

    def truth(self, lift: Floats) -> Page:
        """Once each pixel has been moved up by `lift`."""
        height, width = self.ink.shape

        def bent(points: Floats) -> Outline:
            inside = points.round().astype(int).clip(0, (width - 1, height - 1))
            return tuple((x, min(max(round(y - lift[y, x]), 0), height - 1)) for x, y in inside.tolist())

        regions = []
        for number, (role, drawn) in enumerate((region for region in self.regions if region[1]), 1):
            lines = tuple(
                Line(id=f"r{number}l{index}", outline=bent(outline), baseline=bent(centreline), text=text)
                for index, (outline, centreline, text) in enumerate(drawn, 1)
            )
            points = np.concatenate([line.outline for line in lines])
            outline = box(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())
            regions.append(Region(id=f"r{number}", role=role, outline=outline, lines=lines))
        return Page(width=width, height=height, regions=tuple(regions), direction=self.style.direction)
