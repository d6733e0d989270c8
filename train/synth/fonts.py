"""Finds fonts, and shapes text into outlines with HarfBuzz."""

import io
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import uharfbuzz as hb
from fontTools.pens.basePen import BasePen
from fontTools.ttLib import TTFont, TTLibError

from mistara.base.arrays import Floats
from mistara.base.errors import unusable
from mistara.base.files import read_bytes
from mistara.lm.text.order import Direction

_SUFFIXES = (".ttf", ".otf", ".woff")
_CURVE = np.array([[(1 - t) ** 3, 3 * (1 - t) ** 2 * t, 3 * (1 - t) * t**2, t**3] for t in np.linspace(0.2, 1, 5)])

Point = tuple[float, float]
Part = tuple[Floats, ...]
"""An outer contour and its holes, in ems, with y down and 0 on the baseline."""


@dataclass(frozen=True, slots=True)
class ShapedGlyph:
    parts: tuple[Part, ...]
    sizes: tuple[float, ...]
    """The longer side of each part."""
    origin: tuple[float, float]
    advance: float
    character: int
    """Index in the text of the first character that it draws."""


def installed_fonts() -> list[Path]:
    """Font files in the folders of MISTARA_FONTS, then in the system's."""
    folders = [Path(name) for name in os.environ.get("MISTARA_FONTS", "").split(os.pathsep) if name]
    folders += [Path(name).expanduser() for name in ("~/.local/share/fonts", "~/.fonts", "~/Library/Fonts")]
    folders += map(Path, ("/usr/share/fonts", "/usr/local/share/fonts", "/Library/Fonts", "/System/Library/Fonts"))
    folders += [Path(os.environ["WINDIR"]) / "Fonts"] if "WINDIR" in os.environ else []
    return [path for folder in folders for path in sorted(folder.rglob("*")) if path.suffix.lower() in _SUFFIXES]


def load_fonts(names: Sequence[str]) -> list["Font"]:
    """Each name is a file, or the name of an installed one with or without its extension."""
    known = {key: path for path in reversed(installed_fonts()) for key in (path.name, path.stem)}
    loaded: dict[str, Font] = {}
    for name in dict.fromkeys(names):
        path = Path(name) if Path(name).is_file() else known.get(name)
        if path is None:
            raise unusable(name, "no such font file, in the system's folders or in MISTARA_FONTS")
        loaded[name] = Font(path)
    return [loaded[name] for name in names]


class Font:
    def __init__(self, path: Path) -> None:
        self.path = path
        face = hb.Face(_plain_font(path))
        self.characters = frozenset(map(chr, face.unicodes))
        if not self.characters:
            raise unusable(path, "not a font")
        self.characters |= {"\u200c", "\u200d"}  # the shaper needs no glyph for them
        self._font, self._em = hb.Font(face), face.upem
        self._parts: dict[int, tuple[tuple[Part, ...], tuple[float, ...]]] = {}

    def shape(
        self, text: str, direction: Direction, features: dict[str, bool] | None = None
    ) -> list[ShapedGlyph] | None:
        """Glyphs from left to right, or None if the font lacks one."""
        buffer = hb.Buffer()
        buffer.add_codepoints([ord(character) for character in text])
        buffer.direction = direction
        buffer.guess_segment_properties()
        hb.shape(self._font, buffer, features)
        glyphs, pen = [], 0.0
        for info, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
            if info.codepoint == 0:
                return None
            origin = (pen + place.x_offset / self._em, -place.y_offset / self._em)
            glyphs.append(ShapedGlyph(*self._outline(info.codepoint), origin, place.x_advance / self._em, info.cluster))
            pen += place.x_advance / self._em
        drawn = any(glyph.parts for glyph in glyphs)
        return glyphs if drawn else None  # some fonts map characters to empty glyphs

    def _outline(self, glyph: int) -> tuple[tuple[Part, ...], tuple[float, ...]]:
        if glyph not in self._parts:
            pen = _Flattener()
            self._font.draw_glyph_with_pen(glyph, pen)
            scale = np.array([1, -1]) / self._em
            contours = [_thinned((points * scale).astype(np.float32)) for points in pen.contours()]
            parts = _with_holes(contours)
            self._parts[glyph] = parts, tuple(float(np.ptp(part[0], axis=0).max()) for part in parts)
        return self._parts[glyph]


def _plain_font(path: Path) -> bytes:
    data = read_bytes(path)
    if not data.startswith(b"wOFF"):
        return data
    try:
        font, buffer = TTFont(io.BytesIO(data)), io.BytesIO()
        font.flavor = None
        font.save(buffer)
    except TTLibError as error:
        raise unusable(path, "a damaged font") from error
    return buffer.getvalue()


def _thinned(contour: Floats) -> Floats:
    """Without the points that lie closer together than a pixel, which only cost time."""
    cells = np.abs(contour[1:] - contour[:-1]).sum(axis=1).cumsum() // 0.018
    kept = contour[2:][cells[1:] > cells[:-1]]
    return kept if len(kept) > 5 else contour


def _with_holes(contours: list[Floats]) -> tuple[Part, ...]:
    """A hole winds against the outer contour that it lies in."""
    parts: list[list[Floats]] = []
    for contour in sorted(contours, key=cv2.contourArea, reverse=True):
        winding, point = cv2.contourArea(contour, True), tuple(map(float, contour[0]))
        around = (part for part in parts if cv2.pointPolygonTest(part[0], point, False) >= 0)
        if outer := next((part for part in around if cv2.contourArea(part[0], True) * winding < 0), None):
            outer.append(contour)
        else:
            parts.append([contour])
    return tuple(map(tuple, parts))


class _Flattener(BasePen):  # type: ignore[misc]
    """Keeps every segment as a cubic curve. Straight edges get points too, so that a warp can bend them."""

    def __init__(self) -> None:
        super().__init__()
        self._contours: list[list[tuple[Point, Point, Point, Point]]] = []

    def contours(self) -> list[Floats]:
        return [(_CURVE @ np.array(curves)).reshape(-1, 2) for curves in self._contours if len(curves) > 1]

    def _moveTo(self, point: Point) -> None:
        self._contours.append([])

    def _lineTo(self, point: Point) -> None:
        self._curveToOne(self._getCurrentPoint(), point, point)

    def _curveToOne(self, first: Point, second: Point, end: Point) -> None:
        self._contours[-1].append((self._getCurrentPoint(), first, second, end))
