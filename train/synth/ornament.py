"""Paints frames, head-pieces, medallions, roundels and cloud bands, and records where they lie."""

from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Mask
from mistara.recognizer.maps.centres import KINDS, Kind
from mistara.train.synth.furniture import Box
from mistara.train.synth.noise import smooth_noise
from mistara.train.synth.patterns import WHITE, Brush, Colour, lobed, pattern, random_palette


def polygon(points: Floats, shape: tuple[int, ...]) -> Mask:
    """Points are complex numbers."""
    corners = np.stack([points.real, points.imag], 1).round().astype(np.int32)
    return np.asarray(cv2.fillPoly(np.zeros(shape[:2], np.uint8), [corners], 1)).view(bool)


def hull_of(mask: Mask) -> Mask:
    return polygon(cv2.convexHull(cv2.findNonZero(mask.view(np.uint8)))[:, 0] @ np.array([1, 1j]), mask.shape)


def grown(mask: Mask, reach: float) -> Mask:
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * max(round(reach), 1) + 1,) * 2)
    return np.asarray(cv2.dilate(mask.view(np.uint8), disc)).view(bool)


class Illuminator:
    """Works on one page in one palette. `paint` is RGB on white, and `kinds` has a mask for each of `KINDS`."""

    def __init__(self, shape: tuple[int, ...], em: float, families: Sequence[str], rng: np.random.Generator) -> None:
        self.paint = np.full((*shape[:2], 3), 255, np.uint8)
        self.kinds = {kind: np.zeros(shape[:2], bool) for kind in KINDS}
        self.numbers = np.zeros(shape[:2], np.uint8)
        """The ink of the digits in roundels."""
        self.palette, self.em, self.rng, self._families = random_palette(rng), em, rng, families

    def area(self, box: Box) -> tuple[slice, slice]:
        return np.s_[max(box[1], 0) : max(box[3], 0), max(box[0], 0) : max(box[2], 0)]

    def frame(self, inner: Box, thickness: float) -> Box:
        """Bands and rules round a box, and the box round them."""
        rng, (left, top, right, bottom) = self.rng, inner
        guard, narrow = round(rng.uniform(0.15, 0.35) * min(thickness, 1.5 * self.em)), rng.random() < 0.5
        main = max(round(thickness) - 2 * guard * narrow, 4)
        edging, length = None, max(self.paint.shape) * 2
        for width in (guard, main, guard) if narrow and guard > 2 else (main,):
            band = self._band(width, length) if width == main or edging is None else edging
            edging = edging if width == main else band
            left, top, right, bottom = left - width, top - width, right + width, bottom + width
            across, down = band[:, : right - left], band[:, : bottom - top].transpose(1, 0, 2)
            self._put(across, left, top)
            self._put(across[::-1], left, bottom - width)
            self._put(down, left, top)
            self._put(down[:, ::-1], right - width, top)
        return left, top, right, bottom

    def ruling(self, inner: Box) -> None:
        """A plain band of colour between thin rules."""
        width, rng = max(round(self.em * self.rng.uniform(0.15, 0.4)), 3), self.rng
        left, top, right, bottom = inner
        band = np.full((width, max(self.paint.shape), 3), self._fill(), np.uint8)
        band[[0, -1, int(rng.integers(width))]] = self.palette.outline
        for y in (top - width, bottom):
            self._put(band[:, : right - left + 2 * width], left - width, y)
        for x in (left - width, right):
            self._put(band[:, : bottom - top].transpose(1, 0, 2), x, top)

    def panel(self, box: Box) -> None:
        """A band or a field, with a border."""
        (left, top, right, bottom), rng = box, self.rng
        height, edge = bottom - top, round(min(bottom - top, 3 * self.em) * rng.uniform(0.08, 0.2))
        self._put(self._band(height, right - left), left, top)
        if edge > 3 and rng.random() < 0.6:
            self.frame((left + edge, top + edge, right - edge, bottom - edge), edge)

    def cartouche(self, middle: complex, width: float, height: float, round_: bool = False) -> Colour:
        """Clears a place for a title, and gives its ground."""
        rng = self.rng
        ends = lobed(int(rng.choice([2, 4, 8, 12])), rng.uniform(0, 0.25)) * height / 2
        points = ends + np.sign(ends.real) * max(width - 0.5 * height, 0) / 2
        points = lobed(16, 0.05).real * width / 2 + 0.5j * height * lobed(16, 0.05).imag if round_ else points
        ground = WHITE if rng.random() < 0.5 else self.palette.grounds[rng.integers(len(self.palette.grounds))]
        inside = polygon(middle + points, self.paint.shape)
        brush = Brush(self.paint, 1, self.palette, ground, rng)
        brush.pen = 1
        self.kinds["ornament"] |= grown(inside, 0.1 * self.em + 1)
        self.paint[inside] = ground
        brush.strap(middle + np.append(points, points[0]), self._fill(), rng.uniform(0.03, 0.12) * self.em)
        inside = ~grown(~inside, 0.06 * self.em + 1)
        if ground != WHITE and rng.random() < 0.4:  # faint scrolls behind the title
            scrolls = self._pattern(self.paint.shape, height)[inside]
            self.paint[inside] = self.paint[inside] * 0.8 + scrolls * 0.2
        self.kinds["ornament"] &= ~inside
        self.kinds["dark ground"] |= inside & is_dark(ground)
        return ground

    def medallion(self, middle: complex, radius: float) -> None:
        """Round or drawn out to points, as in a margin or over a head-piece."""
        rng = self.rng
        points = lobed(int(rng.choice([4, 8, 12, 16])), rng.uniform(0, 0.25))
        points = points.real + 1j * points.imag * (1 + rng.choice([0, 0.3, 0.9]) * np.abs(points.imag) ** 6)
        side = round(2 * radius) + 2
        tile = np.full((2 * side, 2 * side, 3), 255, np.uint8)
        for size in (1, rng.uniform(0.5, 0.8)):
            quarter = self._pattern((side, side), radius * rng.uniform(0.4, 1))
            whole = np.pad(quarter, ((side, 0), (side, 0), (0, 0)), "symmetric")
            outline = complex(side, side) + size * radius * points
            np.copyto(tile, whole, where=polygon(outline, tile.shape)[..., None])
            Brush(tile, 1, self.palette, WHITE, rng).stroke(outline, self.palette.outline, 0.05 * self.em, True)
        inside = grown(polygon(complex(side, side) + radius * points, tile.shape), 1)
        if rng.random() < 0.5:
            reach = rng.uniform(0.7, 1) * side
            stem = np.array([side + 1j * (side - reach), side + 1j * (side + reach)])
            spike = grown(polygon(stem, tile.shape), 0.04 * self.em) & ~inside
            tile[spike], inside = self.palette.outline, inside | spike
        self._put(tile, round(middle.real) - side, round(middle.imag) - side, inside)

    def wreath(self, middle: complex, radius: float) -> None:
        """A ring of beads or small flowers on the bare paper."""
        rng, before = self.rng, self.paint.copy()
        brush, colour = Brush(self.paint, 1, self.palette, WHITE, rng), self._fill()
        brush.pen, size = 1, radius * rng.uniform(0.06, 0.16)
        count, bead = round(rng.uniform(1.9, 3) * radius / size), lobed(int(rng.integers(3, 7)), rng.choice([0, 0.6]))
        for point in np.exp(2j * np.pi * np.arange(count) / count):
            brush.shape(middle + radius * complex(point.real, 1.25 * point.imag) + size * bead, colour)
        self._mark_changes(before)

    def sprays(self, outer: Box, reach: float) -> None:
        """Scrolls on the bare paper round a frame."""
        palette, self.palette = self.palette, replace(self.palette, grounds=(WHITE,))
        where = np.zeros(self.paint.shape[:2], bool)
        where[
            self.area(
                (outer[0] - round(reach), outer[1] - round(reach), outer[2] + round(reach), outer[3] + round(reach))
            )
        ] = True
        where[self.area(outer)] = False
        self._put(self._pattern(where.shape, self.em * self.rng.uniform(1.5, 4)), 0, 0, where)
        self.palette = palette

    def clouds(self, box: Box, ink: Floats, hatched: bool = False) -> None:
        """Gold or hatching between the lines, which leaves a cloud of bare paper round the writing."""
        rng, area = self.rng, self.area(box)
        near = cv2.GaussianBlur(
            grown(ink[area] > 0.3, self.em * rng.uniform(0.1, 0.25)) * np.float32(1), (0, 0), 0.12 * self.em
        )
        outside = (near + 0.08 * smooth_noise(rng, near.shape, 0.3 * self.em) < 0.35) & ~grown(ink[area] > 0.3, 2)
        ground = np.full((*near.shape, 3), self._fill(), np.uint8)
        if hatched:
            ys, xs = np.indices(near.shape, np.float32) * np.float32(rng.uniform(25, 55) / self.em)
            strokes = np.maximum(np.sin(ys + rng.normal() * xs), rng.integers(2) * np.sin(xs - ys))
            ground[strokes < rng.uniform(0, 0.7)] = WHITE
        elif rng.random() < 0.6:
            ground = cv2.addWeighted(ground, 0.5, self._pattern(near.shape, self.em * rng.uniform(0.3, 1.5)), 0.5, 0)
        ground[outside & grown(~outside, 0.03 * self.em)] = self.palette.outline
        self._put(ground, area[1].start, area[0].start, outside)

    def roundel(self, radius: float, numbered: bool, is_open: bool = False) -> tuple[Grey, Mask]:
        """The sign between two verses, with a clear middle if it is to hold a number."""
        rng, tile = self.rng, np.full((128, 128, 3), 255, np.uint8)
        brush, middle = Brush(tile, 48, self.palette, WHITE, rng), (64 + 64j) / 48
        brush.pen, lobes = rng.uniform(0.05, 0.14), int(rng.choice([6, 8, 8, 12, 16]))
        edge = lobed(lobes, rng.choice([0, 0.12, 0.25]))
        edge.real *= rng.uniform(0.85, 1)
        if is_open:
            rays, taper = np.exp(2j * np.pi * np.linspace(0, 1, rng.integers(9, 22), False)), rng.uniform(0, 0.5)
            ray = rng.uniform(0.09, 0.16) * np.array(([1.4, -0.7 + 1j, -0.7 - 1j], lobed(6, 0))[rng.integers(2)])
            for way in rays:
                brush.fill(middle + way * (0.9 + ray * (1 - taper * way.imag)), self.palette.outline)
        else:
            brush.shape(np.asarray(middle + edge), brush.colour())
        if rng.random() < 0.4:  # a crown above and below
            for way in (-1j, 1j):
                brush.flower(middle + 0.9 * way, rng.uniform(0.2, 0.35), 4)
                brush.spiral(middle + 0.8 * way + 0.4, 0.22, 0, 1)
                brush.spiral(middle + 0.8 * way - 0.4, 0.22, 3, -1)
        if rng.random() < 0.5:
            colour = brush.colour()
            for point in np.exp(2j * np.pi * np.arange(lobes) / lobes):
                brush.shape(middle + 0.85 * point + 0.11 * lobed(6, 0), colour)
        if numbered and not is_open and rng.random() < 0.75:
            brush.shape(middle + rng.uniform(0.68, 0.8) * lobed(8, 0), WHITE)
        elif numbered:
            cv2.circle(tile, (64, 64), 34, WHITE, -1)
        elif rng.random() < 0.8:
            brush.flower(middle, rng.uniform(0.15, 0.8), lobes)
        inside = polygon(48 * (middle + edge), tile.shape) | (tile.min(axis=2) < 230)
        size = (round(radius * 128 / 48),) * 2
        return cv2.resize(tile, size, interpolation=cv2.INTER_AREA), cv2.resize(inside * np.float32(1), size) > 0.2

    def typeset_roundel(self, radius: float, sign: Floats) -> tuple[Grey, Mask]:
        """From the ink of a font's own sign."""
        side = round(radius * 128 / 48)
        ink = np.pad(
            cv2.resize(sign, (side - side // 8 * 2, side - 2), interpolation=cv2.INTER_AREA), ((1, 1), (side // 8,) * 2)
        )
        tile = 255 - ink[..., None] * (255 - np.array(self.palette.outline))
        return tile.astype(np.uint8), hull_of(ink > 0.1)

    def put_roundel(self, figure: tuple[Grey, Mask], number: Floats | None, middle: complex, size: float) -> None:
        """The digits are `size` times as high as usual."""
        tile, side = figure[0].copy(), len(figure[0])
        left, top = round(middle.real - side / 2), round(middle.imag - side / 2)
        if number is not None:
            zoom = min(0.3 * size * side / len(number), 0.46 * side / number.shape[1])
            number = cv2.resize(number, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
            place = tile[(side - len(number)) // 2 :, (side - number.shape[1]) // 2 :][: len(number), : number.shape[1]]
            place[:] = place * (1 - 0.9 * number[..., None].clip(0, 1))
            own = self.numbers[top + (side - len(number)) // 2 :, left + (side - number.shape[1]) // 2 :]
            own[: len(number), : number.shape[1]] = 255 * number.clip(0, 1)[: len(own), : own.shape[1]]
        self._put(tile, left, top, figure[1], "roundel")

    def put_picture(self, picture: Grey, left: int, top: int) -> None:
        self._put(picture, left, top, None, "picture")

    def _fill(self) -> Colour:
        fills = [each for each in self.palette.fills if each != WHITE]
        return fills[self.rng.integers(len(fills))]

    def _pattern(self, shape: tuple[int, ...], unit: float) -> Grey:
        return pattern(str(self.rng.choice(self._families)), shape, unit, self.palette, self.rng)

    def _band(self, height: int, length: int) -> Grey:
        """A broad one is parted into compartments of finer patterns."""
        rng = self.rng
        fine = height > 1.3 * self.em and rng.random() < 0.6
        band = self._pattern((height, length), self.em * rng.uniform(0.5, 2) if fine else height).copy()
        if fine or (height > 0.8 * self.em and rng.random() < 0.25):
            period = round(height * rng.uniform(0.8, 3))
            edge = lobed(int(rng.choice([4, 8, 12])), rng.uniform(0.1, 0.4))
            points = period * (0.5 + 0.48 * edge.real) + 1j * height * (
                rng.choice([0.5, 1]) + rng.uniform(0.4, 0.8) * edge.imag
            )
            inside = polygon(points, (height, period))
            tile, rim = (
                self._pattern((height, period), min(height, self.em * rng.uniform(0.5, 2))).copy(),
                grown(inside, 0.08 * self.em),
            )
            tile[rim & ~inside] = self._fill()
            columns = np.arange(length) % period
            np.copyto(band, tile[:, columns], where=rim[:, columns, None])
        if rng.random() < 0.85:
            rule = min(max(round(self.em * rng.uniform(0.02, 0.16)), 1), height // 5 + 1)
            band[:rule] = band[-rule:] = self._fill() if rng.random() < 0.6 else WHITE
            band[[0, -1, rule - 1, -rule]] = self.palette.outline
        return band

    def finials(self, box: Box) -> None:
        """Darts that stand out from a frame."""
        rng, (left, top, right, bottom) = self.rng, box
        before, brush = self.paint.copy(), Brush(self.paint, self.em, self.palette, WHITE, rng)
        step, length, colour = rng.uniform(0.4, 2) * self.em, rng.uniform(0.3, 1.2), self._fill()
        feet = [(x + 1j * y, way) for x in np.arange(left, right, step) for y, way in ((top, -1j), (bottom, 1j))]
        feet += [(x + 1j * y, way) for y in np.arange(top, bottom, step) for x, way in ((left, -1), (right, 1))]
        for foot, way in feet:
            brush.stroke(foot / self.em + np.array([0, way * length]), colour, 0.04)
            brush.leaf(foot / self.em + 0.1 * way, 0.5 * way * length, colour, 0)
        self._mark_changes(before)

    def _mark_changes(self, before: Grey) -> None:
        self.kinds["ornament"] |= grown(cv2.cvtColor(cv2.absdiff(before, self.paint), cv2.COLOR_RGB2GRAY) > 0, 2)

    def _put(self, image: Grey, left: int, top: int, where: Mask | None = None, kind: Kind = "ornament") -> None:
        area = self.area((left, top, left + image.shape[1], top + len(image)))
        height, width = self.paint[area].shape[:2]
        part = np.s_[max(-top, 0) : max(-top, 0) + height, max(-left, 0) : max(-left, 0) + width]
        where = np.ones((height, width), bool) if where is None else where[part]
        np.copyto(self.paint[area], image[part], where=where[..., None])
        for name, mask in self.kinds.items():
            mask[area][where] = name == kind


def is_dark(colour: Colour, level: float = 125) -> bool:
    return float(np.dot(colour, (0.3, 0.59, 0.11))) < level
