"""Removes frames and head-pieces of one repeated figure, which the map may take for lines."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Mask
from mistara.recognizer.document import Outline, box
from mistara.recognizer.geometry import View, resized, resized_mask, to_outline
from mistara.recognizer.prepare.masks import grown
from mistara.recognizer.prepare.skew import measure_skew
from mistara.recognizer.prepare.survey import Survey
from mistara.recognizer.prepare.upright import Uncertainty

_SIDE = 700  # of the reduced page, in whose pixels the rest is measured
_THINNEST, _FEWEST_FIGURES = 6, 5
_REPEATS = 0.5  # the correlation of a band with itself one figure on; that of a line of writing stays below 0.3
_PLAIN = 40  # the variance of tones up to which a column is paper or a rule
_ILLEGIBLE = 0.45
_NO_ORNAMENT = -6.0  # log odds on the map


@dataclass(frozen=True, slots=True)
class _Band:
    top: int
    bottom: int
    left: int
    right: int
    period: int


def remove_ornament(
    grey: Grey, seen: Survey, text_scale: float, uncertainty: Uncertainty | None
) -> tuple[Grey, tuple[Outline, ...]]:
    """The page without it, or the same array if it has none, and the outline of each band and each side of a frame.

    A band that is part of no frame must be illegible, or it may be a refrain.
    """
    small = resized(grey, scale := min(_SIDE / max(grey.shape), 1))
    if min(small.shape) < 60:
        return grey, ()
    paper, (height, width) = int(np.quantile(small[::3, ::3], 0.75)), small.shape
    angle = measure_skew(small < 0.7 * paper, seen.angle, 1.2, 1.5, 4000)
    view = View.around(np.array([(0, 0), (width, 0), (0, height), (width, height)], float), angle, 1)
    level = view.of(small, paper)
    detail = cv2.GaussianBlur(level.astype(np.float32), (0, 0), 0.8)
    bands, gone, outlines = list(_bands(detail)), np.zeros(level.shape, bool), dict[tuple[_Band, int], Outline]()
    for band in bands:
        thickness, framed = band.bottom - band.top, False
        like = [b for b in bands if abs(b.left - band.left) + abs(b.right - band.right) < 2 * thickness]
        if len(like) == 2 and like[1].top - like[0].top > 3 * thickness:
            for edge, way in ((band.left, 1), (band.right - 1, -1)):
                side = np.s_[like[0].top : like[1].bottom, edge::way]
                if reach := _side(detail[side][:, : 2 * thickness + 8]):
                    gone[side][:, :reach] = framed = True
                    left, right = sorted((edge, edge + way * reach))
                    outlines[like[0], way] = box(left, like[0].bottom, right, like[1].top)
        area = np.s_[band.top : band.bottom, band.left : band.right]
        broad = thickness > 3.5 * text_scale * scale
        if framed or (broad and (not uncertainty or uncertainty(_full_size(grey, view, scale, band)) > _ILLEGIBLE)):
            gone[area] |= ~_cartouches(detail[area], band.period)
            outlines[band, 0] = box(band.left, band.top, band.right, band.bottom)
    if not gone.any():
        return grey, ()
    gone = cv2.warpAffine(gone.view(np.uint8), view.matrix, (width, height), flags=cv2.WARP_INVERSE_MAP)
    gone = cv2.dilate(gone, np.ones((5, 5), np.uint8)) > 0
    odds = seen.centres.odds("ornament")[resized_mask(gone, seen.found.shape)]
    if any(way for _, way in outlines) and len(odds) and np.median(odds) < _NO_ORNAMENT:
        return grey, ()  # even type that repeats like a frame, whose bands are not read before they go
    near = grown(gone, 20) & ~gone
    ground = np.uint8(np.quantile(small[near], 0.7) if near.any() else paper)
    return np.where(resized_mask(gone, grey.shape), ground, grey), tuple(
        to_outline(view.to_page(np.array(each)) / scale, *grey.shape[::-1]) for each in outlines.values()
    )


def _bands(image: Floats) -> Iterator[_Band]:
    """Runs of rows that are full of one repeated figure, with the rules that edge them."""
    width = image.shape[1]
    changes = cv2.blur(np.gradient(image, axis=1).clip(-25, 25), (3, 1))
    busy = cv2.blur(np.abs(changes), (15, 3)) > 2.5
    alike = _autocorrelation(changes * busy, width // _FEWEST_FIGURES)
    if alike.shape[1] < 6:
        return
    alike = cv2.blur(alike, (1, _THINNEST | 1))
    alike = alike[:, 4:] / (alike[:, :1] + 1e3)
    repeats = (alike.max(axis=1) > _REPEATS) & (busy.mean(axis=1) > 0.25)
    repeats = cv2.morphologyEx(repeats.view(np.uint8)[None], cv2.MORPH_CLOSE, np.ones((1, 5), np.uint8))[0]
    for top, bottom in np.flatnonzero(np.diff(repeats, prepend=0, append=0)).reshape(-1, 2).tolist():
        filled = (busy[top:bottom].mean(axis=0) > 0.5).view(np.uint8)
        figures = alike[top:bottom].mean(axis=0)
        period = int(np.argmax(figures > 0.85 * figures.max())) + 4
        joined = cv2.morphologyEx(
            np.pad(filled, period)[None], cv2.MORPH_CLOSE, np.ones((1, period // 2 | 1), np.uint8)
        )
        runs = np.flatnonzero(np.diff(joined[0, period:-period], prepend=0, append=0)).reshape(-1, 2)
        runs = runs[runs[:, 1] - runs[:, 0] >= 2 * max(period, bottom - top)]
        if bottom - top < _THINNEST or not len(runs) or figures.max() < 0.8 * _REPEATS:
            continue
        left, right = int(runs[0, 0]), int(runs[-1, 1])
        if right - left >= _FEWEST_FIGURES * period and busy[top:bottom, left:right].mean() > 0.6:
            yield _Band(max(top - 1, 0), bottom + 1, left, right, period)


def _autocorrelation(rows: Floats, steps: int) -> Floats:
    padded = np.pad(rows, ((0, 0), (0, cv2.getOptimalDFTSize(rows.shape[1] + steps) - rows.shape[1])))
    spectra = cv2.dft(np.ascontiguousarray(padded, np.float32), flags=cv2.DFT_ROWS)
    power = cv2.mulSpectrums(spectra, spectra, cv2.DFT_ROWS, conjB=True)
    return np.asarray(cv2.idft(power, flags=cv2.DFT_ROWS | cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)[:, :steps])


def _side(strip: Floats) -> int:
    """How many columns a frame's side takes of a strip that begins outside it: none unless it repeats a figure."""
    detail = (strip - cv2.blur(strip, (1, max(len(strip) // 8, 1)))).T
    alike = _autocorrelation(detail, len(strip) // 4) / len(strip)
    outer = alike[: len(alike) // 2].mean(axis=0)
    first = max(int(np.argmax(outer < 0)), 2)
    if len(outer) <= first or outer[first:].max() < 0.7 * _REPEATS * outer[0] or outer[0] < _PLAIN:
        return 0
    power, again = cv2.blur(alike[:, [0, first + outer[first:].argmax()]], (1, 3)).T
    figured = np.flatnonzero((again > 0.7 * _REPEATS * power) & (power > _PLAIN))
    written = np.flatnonzero((again < 0.5 * _REPEATS * power) & (power > _PLAIN))
    written = written[written > np.median(figured)] if len(figured) else np.zeros(1, int)
    last = figured[figured < written.min(initial=len(power))].max(initial=0)
    return int(min(written.min(initial=len(power)) - 3, last + len(power) // 5).clip(0))


def _cartouches(band: Floats, period: int) -> Mask:
    """The columns of a band in which the figure gives way to something else for long, as to a title."""
    detail, long = band - band.mean(axis=1, keepdims=True), max(3 * len(band), 2 * period) | 1
    steps = ((detail[:, period:] - detail[:, :-period]) ** 2).mean(axis=0)
    mismatch = np.minimum(*(np.pad(steps, ends, constant_values=np.inf) for ends in ((period, 0), (0, period))))
    odd = cv2.blur(mismatch[None], (len(band) // 2 | 1, 1)) > max(3 * np.quantile(mismatch, 0.3), 0.3 * detail.var())
    odd = cv2.morphologyEx(odd.view(np.uint8), cv2.MORPH_CLOSE, np.ones((1, 2 * len(band) | 1), np.uint8))
    return np.asarray(cv2.morphologyEx(odd, cv2.MORPH_OPEN, np.ones((1, long), np.uint8))[0]) > 0


def _full_size(grey: Grey, view: View, scale: float, band: _Band) -> Grey:
    thickness = band.bottom - band.top
    corners = [(x, y) for x in (band.left, band.right) for y in (band.top - thickness / 3, band.bottom + thickness / 3)]
    angle = float(np.degrees(np.arctan2(view.matrix[1, 0], view.matrix[0, 0])))
    return View.around(view.to_page(np.array(corners)) / scale, angle, min(60 * scale / thickness, 1)).of(grey, 255)
