"""Brings a line image to the form that a network reads. Training and reading share it.

A model records the version that it was trained with. A change that alters the pixels needs a new version beside
these. Version 2 is version 1, but that it enlarges a tall script until it fills the rows, and moves the line
so that its highest marks fit.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Ints

VERSION = 2
HEIGHT = 48
FRAME = 4
"""Columns for each output of the network."""

Zoom = tuple[float, float]
"""Of the letters' width and height. A script with wide letters or deep subscripts is read smaller than Arabic."""
NO_ZOOM: Zoom = (1.0, 1.0)

_TEXT_SCALES = 8.5  # the rows hold this many times the ink's mean distance from the centre line
_STRETCH = (0.6, 2.2)
_LONGEST_GAP = 28  # columns; a longer blank is shortened to this
_MARGIN = 8
_MOST_ROWS = 160
_LEAST_CONTRAST = 0.07
_PLAIN_ROWS, _ROWS_FOR_AN_EDGE, _MOST_ROWS_FILLED = 33.0, 6.5, 43.0  # that the ink should span
_PLAIN_EDGES, _BEYOND = 2.3, 10
_MOST_SHRUNK, _TALL, _MOST_ENLARGED = 0.92, 1.08, 1.7
ROOMY = 3.0
"""The frames for a letter to which version 2 widens a dense line, once a first reading has counted its letters."""


class BlankLineError(ValueError):
    """Lets a page flag this one line and carry on with the rest."""


@dataclass(frozen=True, slots=True)
class LineForm:
    """How a model wants its lines."""

    version: int = 1
    zoom: Zoom = NO_ZOOM


PLAIN_FORM = LineForm()


@dataclass(frozen=True, slots=True)
class LineFrame:
    """Where each column of the normalised line lies in the line image, from left to right."""

    xs: Floats
    centres: Floats
    row_step: float
    """Pixels of the line image for one normalised row."""


def ink_of(grey: Grey) -> Floats:
    """Ink from 0 to 1, free of the paper's colour and shading. A tall image comes back smaller."""
    if grey.shape[0] > _MOST_ROWS:
        width = max(round(grey.shape[1] * _MOST_ROWS / grey.shape[0]), 1)
        grey = cv2.resize(grey, (width, _MOST_ROWS), interpolation=cv2.INTER_AREA)
    side = max(int(grey.shape[0] * 0.3), 8) | 1
    calm = cv2.copyMakeBorder(cv2.blur(grey, (3, 3)), side, side, side, side, cv2.BORDER_REFLECT)
    paper = cv2.morphologyEx(calm, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))[side:-side, side:-side]
    depth = ~cv2.divide(grey, np.maximum(paper, 1), scale=255)
    level, _ = cv2.threshold(depth, 0, 255, cv2.THRESH_OTSU)
    counts = cv2.calcHist([depth], [0], None, [256], [0, 256]).ravel()
    light, dark = counts[: int(level) + 1].cumsum(), counts[int(level) + 1 :].cumsum()
    if dark.size == 0 or dark[-1] == 0:
        raise BlankLineError("no ink")
    floor = float(light.searchsorted(0.6 * light[-1]))
    full = level + 1 + float(dark.searchsorted(0.8 * dark[-1]))
    if full - floor < 255 * _LEAST_CONTRAST:
        raise BlankLineError("no ink")
    table = np.clip((np.arange(256) - floor) / (full - floor), 0, 1).astype(np.float32)
    ink: Floats = cv2.LUT(depth, table)
    return ink


def fit_frame(ink: Floats, form: LineForm = PLAIN_FORM) -> LineFrame:
    """Follow the line's centre, scale by the ink's spread round it, and give every hand like room for a letter."""
    firm = cv2.threshold(ink, 0.35, 0, cv2.THRESH_TOZERO)[1]
    if not firm.any():
        raise BlankLineError("no ink")
    centres, text_scale = centre_line(firm)
    row_step = max(_TEXT_SCALES * text_scale, 0.3 * ink.shape[0], 12) / HEIGHT
    level = _levelled(ink, centres, row_step)
    if form.version > 1 and (fit := _enlargement(level, _profile(firm, centres, row_step))) != (1, 0):
        centres, row_step = centres + fit[1] * row_step, row_step / fit[0]
        level = _levelled(ink, centres, row_step)
    used = np.flatnonzero((level > 0.3).any(axis=0))
    if used.size < 2:
        raise BlankLineError("no ink")
    stretch = _stretch(level[10:-10], int(np.minimum(np.diff(used), _LONGEST_GAP).sum()))
    steps = np.minimum(np.diff(used) * stretch, _LONGEST_GAP)
    places = np.concatenate([[0, _MARGIN], _MARGIN + np.cumsum(steps), [2 * _MARGIN + steps.sum()]])
    sources = np.concatenate([[used[0] - _MARGIN / stretch], used, [used[-1] + _MARGIN / stretch]]) * row_step
    width = int(np.ceil(places[-1] / FRAME)) * FRAME
    xs = np.interp(np.arange(width), places, sources)
    return zoomed(LineFrame(xs, np.interp(xs, np.arange(len(centres)), centres), row_step), form.zoom)


def _levelled(ink: Floats, centres: Floats, row_step: float) -> Floats:
    """The line at its new height, neither widened nor with its gaps closed."""
    xs = np.arange(0, ink.shape[1], row_step, dtype=np.float32)
    return sample(ink, LineFrame(xs, np.interp(xs, np.arange(len(centres)), centres), row_step))


def _profile(firm: Floats, centres: Floats, row_step: float) -> Ints:
    """The ink in each row of the normalised line, and in `_BEYOND` rows above and below it."""
    half = firm[:, ::2] > 0
    ys = (places := np.flatnonzero(half)) // half.shape[1]  # several times as fast as np.nonzero
    xs = places - ys * half.shape[1]
    rows = ((ys - centres[2 * xs]) / row_step + HEIGHT / 2 + _BEYOND).astype(int)
    return np.bincount(rows[(rows >= 0) & (rows < HEIGHT + 2 * _BEYOND)], minlength=HEIGHT + 2 * _BEYOND)


def _enlargement(level: Floats, profile: Ints) -> tuple[float, float]:
    """How much larger a line should be, and how many rows lower its centre must then lie for all of it to fit.

    Marks, tall shafts and stacked words spread the ink evenly, so the spread alone leaves their letters small and the
    outer rows empty. The more strokes a column crosses, the more rows the line gets.
    """
    firm = level * (level > 0.35)
    if not (columns := np.count_nonzero(firm.any(axis=0))):
        return 1.0, 0.0
    shares = firm.sum(axis=1).cumsum() / firm.sum()
    top, bottom = np.interp((0.01, 0.99), shares, np.arange(HEIGHT) + 1 - HEIGHT / 2)
    edges = np.abs(np.diff(firm, axis=0)).sum() / columns
    rows = min(_PLAIN_ROWS + _ROWS_FOR_AN_EDGE * max(edges - _PLAIN_EDGES, 0), _MOST_ROWS_FILLED)
    factor = float(min(max(rows / (bottom - top + 1), 1), _MOST_ENLARGED))
    if factor > _TALL or not profile.any():
        return factor, float(min(max(0, bottom - (HEIGHT / 2 - 2) / factor), top + (HEIGHT / 2 - 2) / factor))
    # In a plain script the few marks that stand over all else must fit too, even if the letters shrink a little.
    reach = np.arange(len(profile)) + 1 - len(profile) / 2
    highest, lowest = np.interp((0.003, 0.995), profile.cumsum() / profile.sum(), reach)
    factor = max(min(factor, (HEIGHT - 3) / (lowest - highest + 1)), _MOST_SHRUNK)
    room = (HEIGHT / 2 - 1.5) / factor
    return float(factor), float(max(min(max(0, lowest - room), highest + room), bottom - room))


def zoomed(frame: LineFrame, zoom: Zoom) -> LineFrame:
    if zoom == NO_ZOOM:
        return frame
    width = max(round(len(frame.xs) * zoom[0] / FRAME), 1) * FRAME
    old, new = np.arange(len(frame.xs)), np.linspace(0, len(frame.xs) - 1, width)
    return LineFrame(np.interp(new, old, frame.xs), np.interp(new, old, frame.centres), frame.row_step / zoom[1])


def sample(ink: Floats, frame: LineFrame, shift: tuple[Floats, Floats] | None = None) -> Floats:
    """The HEIGHT rows of a frame. `shift` moves each pixel's source, for augmentation."""
    rows = (np.arange(HEIGHT, dtype=np.float32)[:, None] - (HEIGHT - 1) / 2) * np.float32(frame.row_step)
    ys: Floats = frame.centres.astype(np.float32) + rows
    xs: Floats = frame.xs.astype(np.float32)[None]
    if shift is not None:
        xs, ys = xs + shift[0], ys + shift[1]
    if frame.row_step > 1.2:
        ink = cv2.GaussianBlur(ink, (0, 0), 0.4 * frame.row_step)
    parts = []
    for start in range(0, xs.shape[1], 4096):  # OpenCV remaps at most 32,767 columns
        across, down = xs[:, start : start + 4096], ys[:, start : start + 4096]
        left = min(max(int(across.min() - 1), 0), ink.shape[1] - 1)
        across = (across - left).repeat(HEIGHT // len(across), axis=0)
        parts.append(cv2.remap(ink[:, left : left + 32000], across, down, cv2.INTER_LINEAR))
    return np.hstack(parts) if len(parts) > 1 else parts[0]


def _stretch(body: Floats, width: int) -> float:
    """The widening that gives a letter about three frames.

    Letters per column rise with the upright stroke edges in a column and fall with the pen's weight. The powers
    come from a regression over print, modern hands and manuscripts, whose error is about a fifth.
    """
    edges, weight = np.abs(np.diff(body, axis=1)).sum() / width, body.sum() / width
    return float(np.clip(0.59 * edges**1.6 / max(weight, 0.1) ** 0.36, *_STRETCH))


def centre_line(firm: Floats) -> tuple[Floats, float]:
    """The centre row of each column, and the spread: the ink's mean distance from it.

    The second pass discounts ink far from the first one's centre, such as the neighbours' tails.
    """
    height, width = firm.shape
    step = max(height // 12, 1)
    count = max(width // step, 1)
    coarse = cv2.resize(firm, (count, height), interpolation=cv2.INTER_AREA)
    rows = np.arange(height, dtype=np.float32)[:, None]
    xs = (np.arange(count) + 0.5) * width / count - 0.5
    weights, text_scale = coarse, height / 8
    for _ in range(2):
        mass = weights.sum(axis=0) + 1e-9
        moment = (weights * rows).sum(axis=0)
        total = mass.sum()
        across = xs - (xs * mass).sum() / mass.sum(dtype=float)
        # A word or two says little about the slope, so it is shrunk for short lines.
        slope = (moment * across).sum() / (mass * (across**2 + (6 * text_scale) ** 2)).sum()
        trend = moment.sum() / total + slope * across
        both = np.array([moment - trend * mass, mass])
        reach = 9 * text_scale / step
        rest, near = cv2.GaussianBlur(both, (int(6 * reach) | 1, 1), reach, borderType=cv2.BORDER_CONSTANT)
        centres = trend + rest / (near + 0.05 * mass.mean())
        distance = np.abs(rows - centres.astype(np.float32))
        text_scale = max(float((coarse * distance).sum() / coarse.sum()), 0.5)
        weights = coarse / (1 + np.square(np.square(distance / (2.5 * text_scale))))
    far = np.square(distance / (4 * text_scale))
    kept = coarse / (1 + far * far * far)
    return np.interp(np.arange(width), xs, centres), max(float((kept * distance).sum() / kept.sum()), 0.5)


def dark_on_light(grey: Grey) -> Grey:
    """The image of a line, or its negative where the strokes are lighter than the ground round them."""
    small = cv2.resize(grey, (max(grey.shape[1] * HEIGHT // len(grey), 1), HEIGHT), interpolation=cv2.INTER_AREA)
    relief = small[:, :1000].astype(np.float32) - cv2.medianBlur(small[:, :1000], 21)
    most = np.quantile(np.abs(relief), 0.97) + 4  # so that a hole in dark paper does not outweigh the writing
    cubes = relief.clip(-most, most) ** 3
    return 255 - grey if cubes.sum() > 0.6 * np.abs(cubes).sum() else grey
