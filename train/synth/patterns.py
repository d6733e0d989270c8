"""Families of ornament. Each draws one tile of a pattern, in the colours of a palette."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np
from numpy.typing import ArrayLike

from mistara.base.arrays import Floats, Grey
from mistara.train.synth.noise import smooth_noise

Colour = tuple[int, int, int]
WHITE: Colour = (255, 255, 255)
"""Bare paper, since paint is multiplied by the paper's colour."""
GOLD, LAPIS, RED, BLACK = (205, 165, 75), (35, 55, 140), (195, 50, 40), (25, 22, 22)
_PIGMENTS = (GOLD, GOLD, LAPIS, RED, (60, 125, 90), (235, 140, 60), (240, 235, 225), (225, 150, 165), (70, 150, 175))
_TILE = 96


@dataclass(frozen=True, slots=True)
class Palette:
    grounds: tuple[Colour, ...]
    fills: tuple[Colour, ...]
    outline: Colour


def varied(colour: ArrayLike, rng: np.random.Generator, spread: float = 14) -> Colour:
    red, green, blue = (np.asarray(colour) * rng.uniform(0.85, 1.12) + rng.normal(0, spread, 3)).clip(0, 255).tolist()
    return int(red), int(green), int(blue)


def random_palette(rng: np.random.Generator) -> Palette:
    """Of a print in one ink, a print in tints, or an illumination."""
    if (kind := rng.random()) < 0.35:
        ink = varied(BLACK, rng, 4) if rng.random() < 0.7 else varied(_PIGMENTS[rng.integers(5)], rng)
        return Palette((WHITE, WHITE, ink), (WHITE, ink), ink)
    inks = [varied(_PIGMENTS[number], rng, 20) for number in rng.integers(len(_PIGMENTS), size=4)]
    if kind < 0.62:
        tints = [varied(255 - (255 - np.array(ink)) * rng.uniform(0.2, 0.6), rng, 3) for ink in inks]
        return Palette((WHITE, *tints[:2], inks[0]), (WHITE, *inks[:3], *tints), varied(np.array(inks[0]) * 0.4, rng))
    gold, lapis = varied(GOLD, rng, 8), varied(LAPIS, rng)
    return Palette((gold, gold, lapis, lapis, inks[0]), (gold, gold, lapis, *inks), varied((60, 45, 35), rng))


class Brush:
    """Paints in units of `unit` pixels."""

    def __init__(self, image: Grey, unit: float, palette: Palette, ground: Colour, rng: np.random.Generator) -> None:
        self.image, self.unit, self.rng = image, unit, rng
        self.width = image.shape[1] / unit
        self._fills = [each for each in palette.fills if each != ground] or [palette.outline]
        self._fills += [ground] * (ground == WHITE)
        self.outline = WHITE if palette.outline == ground else palette.outline
        self.stem = self.outline if (stem := self.colour()) == ground or rng.random() < 0.3 else stem
        self.pen = rng.uniform(0.012, 0.04)

    def colour(self) -> Colour:
        return self._fills[self.rng.integers(len(self._fills))]

    def stroke(self, points: Floats, colour: Colour, width: float, closed: bool = False) -> None:
        """Points are complex numbers."""
        cv2.polylines(self.image, [self._fixed(points)], closed, colour, max(round(width * self.unit), 1), 16, 3)

    def fill(self, points: Floats, colour: Colour) -> None:
        cv2.fillPoly(self.image, [self._fixed(points)], colour, cv2.LINE_AA, 3)

    def shape(self, points: Floats, colour: Colour) -> None:
        self.fill(points, colour)
        self.stroke(points, self.outline, 0.6 * self.pen, True)

    def strap(self, points: Floats, colour: Colour, width: float) -> None:
        self.stroke(points, self.outline, width + 1.5 * self.pen)
        self.stroke(points, colour, width)

    def flower(self, middle: complex, radius: float, petals: int) -> None:
        depth = self.rng.uniform(0.15, 0.7)
        for size in (1, 0.6, 0.25)[:: 1 if radius * self.unit > 8 else 2]:
            self.shape(middle + radius * size * lobed(petals, depth * (size > 0.3)), self.colour())

    def leaf(self, foot: complex, way: complex, colour: Colour, curl: float = 0.3, breadth: float = 0.25) -> None:
        along = np.linspace(0, 1, 9)
        side, spine = 1j * breadth * np.sin(np.pi * along**0.7), along + 1j * curl * along**2
        self.shape(foot + way * np.concatenate([spine + side, (spine - side)[::-1]]), colour)

    def spiral(self, middle: complex, radius: float, start: float, way: int) -> None:
        """A stem that winds in to a flower, with leaves along it."""
        rng, along = self.rng, np.linspace(0, 1, 40)
        points = middle + radius * (1 - 0.8 * along) * np.exp(1j * (start + way * rng.uniform(6, 13) * along))
        self.stroke(points, self.stem, self.pen * rng.uniform(0.8, 1.6))
        colour = self.colour()
        for index in rng.integers(30, size=rng.integers(2, 10)):
            step = points[index + 1] - points[index]
            turn = np.exp(1j * rng.choice([-0.8, 0.8]))
            self.leaf(
                points[index], step / abs(step) * turn * radius * rng.uniform(0.3, 0.8), colour, rng.normal(0, 0.4)
            )
        if rng.random() < 0.75:
            self.flower(middle, radius * rng.uniform(0.25, 0.55), int(rng.integers(4, 9)))

    def _fixed(self, points: Floats) -> Grey:
        return np.round(np.stack([points.real, points.imag], 1) * self.unit * 8).astype(np.int32)


def lobed(lobes: int, depth: float) -> Floats:
    """The unit circle, scalloped."""
    angles = np.linspace(0, 2 * np.pi, 6 * max(lobes, 6), endpoint=False)
    points: Floats = (1 - depth + depth * np.abs(np.cos(lobes * angles / 2))) * np.exp(1j * angles) * 1j
    return points


def _mirror(image: Grey, both: bool) -> None:
    half = image.shape[1] // 2
    image[:, -half:] = image[:, :half][:, ::-1]
    if both:
        image[-(len(image) // 2) :] = image[: len(image) // 2][::-1]


def _vine(brush: Brush) -> None:
    xs = np.linspace(0, brush.width, 40)
    brush.stroke(xs + 1j * (0.5 + 0.38 * np.sin(2 * np.pi * xs / brush.width)), brush.stem, 1.5 * brush.pen)
    for place, way in ((0.25, -1), (0.75, 1)):
        brush.spiral(place * brush.width + (0.5 + 0.05 * way) * 1j, 0.4, -way * np.pi / 2, way)


def _arabesque(brush: Brush) -> None:
    rng = brush.rng
    for _ in range(rng.integers(3, 9)):
        middle = complex(rng.uniform(0, brush.width / 2), rng.random())
        brush.spiral(middle, rng.uniform(0.15, 0.45), rng.uniform(0, 7), rng.choice([-1, 1]))
    if rng.random() < 0.6:
        brush.flower(brush.width / 2 + 0.5j, rng.uniform(0.2, 0.45), int(rng.choice([4, 6, 8])))
    _mirror(brush.image, rng.random() < 0.5)


def _rosettes(brush: Brush) -> None:
    rng, colour = brush.rng, brush.colour()
    for angle in rng.uniform(-1.4, 1.4, rng.integers(6)):
        brush.leaf(0.5j, np.exp(1j * angle) * rng.uniform(0.3, 0.6), colour, rng.normal(0, 0.4))
    brush.flower(brush.width / 2 + 0.5j, rng.uniform(0.3, 0.5), int(rng.choice([4, 6, 8, 12])))
    _mirror(brush.image, True)


def _stars(brush: Brush) -> None:
    rng, colour = brush.rng, brush.colour()
    count, width = int(rng.choice([6, 8, 10, 12])), rng.uniform(0.02, 0.07)
    tips, skip = np.exp(2j * np.pi * np.arange(count) / count), int(rng.integers(2, count // 2))
    for middle, radius in ((brush.width / 2 + 0.5j, rng.uniform(0.45, 0.8)), (0, rng.uniform(0.3, 0.6))):
        brush.shape(middle + 0.6 * radius * tips, brush.colour())
        for chord in zip(tips, np.roll(tips, skip), strict=True):
            brush.strap(middle + radius * np.array(chord), colour, width)
    _mirror(brush.image, True)


def _braid(brush: Brush) -> None:
    rng, xs = brush.rng, np.linspace(-0.1, 1.1, 49)
    strands, width, colour, angular = rng.integers(2, 6), rng.uniform(0.04, 0.16), brush.colour(), rng.random() < 0.4
    for strand in range(strands):
        wave = np.sin(2 * np.pi * (xs + strand / strands))
        brush.strap(xs * brush.width + 1j * (0.5 + 0.38 * (np.arcsin(wave) / 1.57 if angular else wave)), colour, width)


def _palmettes(brush: Brush) -> None:
    rng, foot = brush.rng, brush.width / 2 + 0.95j
    brush.shape(
        foot + (arch := lobed(int(rng.integers(4, 14)), 0.2)).real * brush.width / 2 + 0.95j * arch.imag, brush.colour()
    )
    colour = brush.colour()
    for angle in np.linspace(-1.4, 0, rng.integers(2, 6)):
        brush.leaf(foot, -1j * np.exp(1j * angle) * (0.8 + 0.2 * angle), colour, 0.3 * angle, rng.uniform(0.08, 0.2))
    brush.spiral(0.3j, 0.25, 0, 1)
    _mirror(brush.image, False)


def _flourishes(brush: Brush) -> None:
    """Strokes of a swelling pen, as in a printer's flowers. They are the nearest to writing."""
    rng = brush.rng
    for _ in range(rng.integers(4, 16)):
        start, way = complex(rng.uniform(0, brush.width), rng.random()), np.exp(7j * rng.random())
        if rng.random() < 0.5:
            brush.leaf(start, way * rng.uniform(0.15, 0.6), brush.stem, rng.normal(0, 0.6), rng.uniform(0.05, 0.3))
        else:
            turns = np.cumsum(np.linspace(rng.normal(0, 0.15), rng.normal(0, 0.6), 24))
            brush.stroke(start + way * 0.035 * np.cumsum(np.exp(1j * turns)), brush.stem, brush.pen * rng.uniform(1, 2))
    if rng.random() < 0.8:
        _mirror(brush.image, rng.random() < 0.5)


def _lozenges(brush: Brush) -> None:
    rng = brush.rng
    corners = np.array(([-1, -1j, 1, 1j], [-1 + 1j, -1j, 1 + 1j], lobed(4, 0), lobed(4, 0.6))[rng.integers(4)])
    for size in np.linspace(rng.uniform(0.7, 1.1), 0.2, rng.integers(1, 5)):
        brush.shape((1 + size * corners.real) * brush.width / 2 + 0.5j * (1 + size * corners.imag), brush.colour())
    for corner in (0, 0.5j)[: rng.integers(3)]:
        brush.flower(corner, 0.15, 4)
    _mirror(brush.image[:], False)


def _inlay(brush: Brush) -> None:
    rng = brush.rng
    field = smooth_noise(rng, brush.image.shape[:2], brush.unit * rng.uniform(0.08, 0.35))
    for level in np.sort(rng.uniform(-0.6, 1.2, rng.integers(1, 4))):
        brush.image[field > level] = brush.colour()
        brush.image[np.abs(field - level) < 4 * brush.pen] = brush.outline
    _mirror(brush.image, rng.random() < 0.7)


def _sprigs(brush: Brush) -> None:
    rng, colour, size = brush.rng, brush.colour(), brush.rng.uniform(0.07, 0.2)
    for _ in range(int(brush.width * rng.uniform(0.1, 0.3) / size**2)):
        place = complex(rng.uniform(0, brush.width), rng.random())
        brush.leaf(place, 2 * size * np.exp(7j * rng.random()), colour, rng.normal(0, 0.5))
        if rng.random() < 0.4:
            brush.flower(place, size * rng.uniform(0.4, 1), 5)


def _fleurons(brush: Brush) -> None:
    """A printer's flower in one ink, which stands apart from the next as a letter would."""
    rng, middle, size = brush.rng, brush.width / 2 + 0.5j, brush.rng.uniform(0.25, 0.48)
    brush.outline = brush.stem if rng.random() < 0.7 else brush.outline
    count, curl, breadth = int(rng.integers(2, 9)), rng.normal(0, 0.4), rng.uniform(0.08, 0.45)
    if rng.random() < 0.5:
        for way in np.exp(2j * np.pi * np.arange(count) / count):
            brush.leaf(middle + 0.15 * size * way, 0.85 * size * way, brush.stem, curl, breadth)
        return
    for _ in range(count // 2 + 1):
        way, foot = (
            np.exp(7j * rng.random()),
            middle + size * complex(brush.width * rng.normal(0, 0.4), rng.normal(0, 0.3)),
        )
        turns = np.cumsum(np.linspace(rng.normal(0, 0.1), rng.choice([-0.6, 0.6]), 24))
        brush.stroke(foot + way * 0.1 * size * np.cumsum(np.exp(1j * turns)), brush.stem, brush.pen * rng.uniform(1, 3))
        brush.leaf(foot, -way * size * rng.uniform(0.5, 1.1), brush.stem, curl, breadth)


def _swashes(brush: Brush) -> None:
    """Type ornaments of heavy curls, as large as letters, on bare ground."""
    rng, height = brush.rng, brush.rng.uniform(0.35, 0.9)
    along, level = np.linspace(0, 1, 36), 0.5 + rng.uniform(-0.5, 0.5) * (1 - height)
    for _ in range(rng.integers(2, 6)):
        turns = np.cumsum(rng.normal(0, 0.12) + rng.uniform(-0.5, 0.5, 2) @ np.array([along**2, (1 - along) ** 2]))
        spine = np.cumsum(steps := np.exp(1j * (turns + 7 * rng.random())))
        spine = (spine - spine.mean()) * height * rng.uniform(0.6, 1) / max(np.ptp(spine.real), np.ptp(spine.imag))
        spine += brush.width * rng.uniform(0.2, 0.8) + 1j * level
        side = (
            1j * steps * height * (0.012 + rng.uniform(0.03, 0.11) * np.sin(np.pi * along ** rng.uniform(0.5, 2)) ** 2)
        )
        brush.fill(np.concatenate([spine + side, (spine - side)[::-1]]), brush.stem)
        if rng.random() < 0.4:
            brush.fill(spine[-1] + height * rng.uniform(0.06, 0.25) * lobed(4, rng.choice([0, 0.6])), brush.stem)
    if rng.random() < 0.5:
        _mirror(brush.image, False)


def _meander(brush: Brush) -> None:
    xs, ys = np.array([(0, 7), (1, 7), (1, 1), (7, 1), (7, 5), (5, 5), (5, 3), (3, 3), (3, 7), (8, 7)]).T / 8
    brush.strap(xs * brush.width + 1j * ys, brush.stem, brush.rng.uniform(0.03, 0.1))


def _scales(brush: Brush) -> None:
    rows, colours = int(brush.rng.integers(2, 4)), (brush.colour(), brush.colour())
    for row, column, size in product(range(rows, -2, -1), range(-1, 3), (1, 0.6)):
        middle = (column + row % 2 / 2) * brush.width / 2 + 1j * row / rows
        brush.shape(middle + size * brush.width / 4 * lobed(8, 0), colours[size < 1])


def _garland(brush: Brush) -> None:
    colour, berry = brush.colour(), brush.colour()
    for step in range(-2, 4):
        foot = step * brush.width / 3 + 0.5j
        for way in (-1, 1):
            brush.leaf(foot, 0.6 * np.exp(0.6j * way), colour, 0.2 * way)
        brush.shape(foot + 0.07 * lobed(6, 0), berry)


FAMILIES: dict[str, Callable[[Brush], None]] = {
    draw.__name__[1:]: draw
    for draw in (
        *(_vine, _arabesque, _rosettes, _stars, _braid, _palmettes, _flourishes, _lozenges, _inlay, _sprigs),
        *(_fleurons, _swashes, _meander, _scales, _garland),
    )
}
LEFT_OUT = ("meander", "scales", "garland")
"""Of training, so that they can measure it."""
TRAINED = (
    *(name for name in FAMILIES if name not in LEFT_OUT),
    "fleurons",
    "swashes",
)  # twice, as the commonest in print


def pattern(family: str, shape: tuple[int, ...], unit: float, palette: Palette, rng: np.random.Generator) -> Grey:
    """An RGB image filled with tiles `unit` pixels high."""
    ground = palette.grounds[rng.integers(len(palette.grounds))]
    aspect = rng.uniform(1.5, 2.2) if family == "vine" else rng.uniform(0.8, 1.3) * rng.choice([1, 1, 2])
    aspect *= rng.choice([1, 3]) if family in ("sprigs", "inlay") else 1
    side = max(_TILE, round(unit))
    tile = np.full((side, round(side * aspect), 3), ground, np.uint8)
    FAMILIES[family](Brush(tile, side, palette, ground, rng))
    tile = cv2.resize(tile, (max(round(unit * aspect), 2), max(round(unit), 2)), interpolation=cv2.INTER_AREA)
    tile = np.concatenate([tile, tile[::-1]])
    return np.tile(tile, (shape[0] // len(tile) + 1, shape[1] // tile.shape[1] + 1, 1))[: shape[0], : shape[1]]
