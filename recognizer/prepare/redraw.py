"""Puts paper in the place of graphics, and draws the writing among them anew, dark on light."""

import cv2
import numpy as np

from mistara.base.arrays import Grey, Mask
from mistara.recognizer.geometry import resized, resized_mask
from mistara.recognizer.maps.centres import KINDS
from mistara.recognizer.maps.writing import WritingMap, WritingMapper, best_scale
from mistara.recognizer.prepare.masks import grown
from mistara.recognizer.prepare.survey import MOST_PIXELS, Survey

_WRITTEN, _PLAIN = -0.5, -2.7  # log odds on the map
_PLAIN_DEPTH = 0.12  # of the ink's
_FIRM = (np.interp(np.arange(256), (50, 235), (0, 255))).astype(np.uint8)  # from a chance of ink to its strength


def look_closely(grey: Grey, chroma: Grey | None, seen: Survey, mapper: WritingMapper, wanted: Mask) -> WritingMap:
    """`wanted` is in the page's map."""
    zoom = best_scale(seen.text_scale) / seen.text_scale if seen.text_scale else 1
    close = resized(grey, min(zoom, np.sqrt(3 * MOST_PIXELS / grey.size)))
    colour = None if chroma is None else cv2.resize(chroma, close.shape[::-1])
    return mapper(close, colour, resized_mask(wanted, close.shape))


def firm(ink: Grey, place: Mask) -> Grey:
    """The strength of the ink that has these chances, within a place of the map."""
    return np.asarray(cv2.copyTo(cv2.LUT(ink, _FIRM), cv2.resize(place.view(np.uint8), ink.shape[::-1])))


def erased(grey: Grey, seen: Survey, gone: Mask, ink: Grey | None = None) -> Grey:
    """Paper where the map's pixels are `gone`, with this `ink` on it."""
    tones = cv2.dilate(cv2.resize(grey, gone.shape[::-1], interpolation=cv2.INTER_NEAREST), np.ones((3, 3), np.uint8))
    lit = seen.found & (seen.centres.odds("dark ground") < 0)
    usual = float(np.median(tones[lit]) if lit.any() else np.quantile(tones, 0.85))
    known = np.where(lit, np.float32(1), np.float32(0.05)) * (~gone & (tones > 0.7 * usual))
    paper = (cv2.blur(tones * known, (31, 31)) + 1e-3 * usual) / (cv2.blur(known, (31, 31)) + 1e-3)
    drawn = cv2.resize(paper.astype(np.uint8), grey.shape[::-1])
    if ink is not None and len(strokes := grey[::2, ::2][resized_mask(ink > 200, grey[::2, ::2].shape)]):
        depth = np.clip(1 - np.quantile(strokes, 0.25) / max(usual, 1), 0.45, 0.95)  # that of the page's other writing
        bar = cv2.convertScaleAbs(drawn, alpha=1 - _PLAIN_DEPTH * depth)
        light = 255 - (depth * np.arange(256)).astype(np.uint8)
        drawn = cv2.multiply(drawn, cv2.LUT(_to_size(ink, grey.shape), light), scale=1 / 255)
        kept = cv2.resize(_plain_writing(seen).view(np.uint8), grey.shape[::-1]) & (grey < bar)
        cv2.copyTo(cv2.min(grey, drawn), kept, drawn)
    return np.asarray(cv2.copyTo(grey, cv2.resize((~gone).view(np.uint8), grey.shape[::-1]), drawn))


def _plain_writing(seen: Survey) -> Mask:
    """Where the map sees writing and nothing else, no stroke is lost: close up, a kashida looks like a rule."""
    others = np.max([seen.centres.odds(kind) for kind in KINDS if kind != "show-through"], axis=0)
    return (grown(seen.centres.odds("writing") > _WRITTEN, 1) | grown(seen.centres.any > 0.5, 2)) & (others < _PLAIN)


def _to_size(image: Grey, shape: tuple[int, ...]) -> Grey:
    method = cv2.INTER_CUBIC if shape[0] > len(image) else cv2.INTER_AREA
    return np.asarray(cv2.resize(image, shape[::-1], interpolation=method))
