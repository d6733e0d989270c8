"""Cuts a square of fixed size from a page, with maps of its truth, so that many can be kept."""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey, Ints
from mistara.recognizer.maps.centres import (
    ANY,
    AXIS,
    BODY,
    CHANNELS,
    HOME,
    HOME_UNIT,
    KINDS,
    SIZE,
    STRIDE,
    WRITING,
    Kind,
)
from mistara.train.layout.pages import KEPT_SCALE, MappedPage
from mistara.train.layout.recipe import PageSet

SIDE = 832
# The maps are the network's channels, with the line's direction in place of its axis, and then these weights:
ON_LINE, ON_INK, AT_END, OF_BODY, OF_ANY, OF_WRITING, OF_GRAPHICS, OF_BACK = range(CHANNELS, CHANNELS + 8)
MAPS = OF_BACK + 1
UNIT = 48
"""A signed value is stored as 128 and this many times itself."""
_RARE: tuple[Kind, ...] = ("roundel", "roundel", "stamp", "stamp", "picture", "dark ground")
_BAND = 1.15  # text scales to each side of the centre
_END = 3.5  # text scales round each end of a line
_SHIFT = 4  # bits of a pixel, for OpenCV's drawing


@dataclass(frozen=True, slots=True)
class Tile:
    image: Grey
    """RGB."""
    maps: Grey
    """Its targets and their weights. Those of the layout network are at half its size."""
    text_scale: float
    places: Floats
    """That are worth looking at."""
    any_way: bool = False
    """Its lines may point anywhere, and so may it."""


def cut_tile(page: MappedPage, source: PageSet, rng: np.random.Generator) -> Tile:
    height, width = page.owners.shape
    anchors = np.concatenate([centre.points for centre in page.centres] or [np.zeros((1, 2))])
    corner = (anchors[rng.integers(len(anchors))] - rng.uniform(0.1, 0.9, 2) * SIDE).astype(int)
    corner = np.where(
        [width > SIDE, height > SIDE],
        corner.clip(0, (width - SIDE, height - SIDE)),
        (np.array([width, height]) - SIDE) // 2,
    )
    matrix = np.array([[1, 0, -corner[0]], [0, 1, -corner[1]]], float)

    def cut(image: Ints, beyond: tuple[float, ...] = (0,)) -> Grey:
        return np.asarray(cv2.warpAffine(image, matrix, (SIDE, SIDE), flags=cv2.INTER_NEAREST, borderValue=beyond))

    def halved(mask: Grey) -> Grey:
        return np.asarray(
            cv2.resize(mask.view(np.uint8) * np.uint8(255), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        )

    paper = np.median(page.image[::8, ::8], axis=(0, 1)) if rng.random() < 0.6 else [rng.choice([20, 70, 255])] * 3
    maps = np.zeros((MAPS, SIDE // STRIDE, SIDE // STRIDE), np.uint8)
    owners = cut(page.owners)
    near = _draw_lines(maps, page, corner, cv2.dilate(owners, np.ones((2, 2), np.uint8))[1::2, 1::2])
    maps[WRITING] = halved(cv2.dilate((owners > 0).view(np.uint8), np.ones((3, 3), np.uint8)))
    for channel, kind in enumerate(KINDS, WRITING + 1):
        maps[channel] = halved(cut(page.kinds[kind].view(np.uint8))) if kind in page.kinds else 0
    judged = np.zeros((height, width), np.uint8)
    judged[int(0.13 * height) : int(0.87 * height)] = source.unlabelled == "top and bottom"
    judged = halved(cut(judged | (source.unlabelled == "nothing"), (1,)))
    known = near | maps[WRITING + 1 :][: len(KINDS)].max(axis=0)
    maps[OF_ANY] = maps[OF_WRITING] = known | judged
    maps[OF_BODY] = 0 if source.any_way else 255 if source.unlabelled == "margins" else maps[OF_ANY]
    maps[OF_GRAPHICS] = known if source.graphics else 255
    maps[OF_BACK] = 255 if "show-through" in page.kinds else maps[WRITING]
    places = rng.uniform(0.15, 0.85, (16, 2)) * np.minimum((width, height), SIDE) + (-corner).clip(0)
    if len(inside := anchors[((anchors > corner) & (anchors < corner + SIDE)).all(axis=1)]):
        places[: 15 if source.any_way else 7] = rng.choice(inside, 15 if source.any_way else 7) - corner
    words = [each.points[0] for each in page.centres if len(each.points) < 5 and not each.in_margin]
    if words := [word - corner for word in words if ((word > corner) & (word < corner + SIDE)).all()]:
        places[7:9] = rng.choice(words, 2)  # page numbers and catchwords
    for place, kind in enumerate(_RARE, 10):
        if len(rare := np.argwhere(maps[WRITING + 1 + KINDS.index(kind)])[:, ::-1]):
            places[place] = STRIDE * rare[rng.integers(len(rare))]
    return Tile(cut(page.image, tuple(map(float, paper))), maps, page.text_scale, places, source.any_way)


def _draw_lines(maps: Grey, page: MappedPage, corner: Floats, owners: Grey) -> Grey:
    """Fills in the maps that follow from the centres, and gives the mask of their surroundings."""
    segments, near, values = np.zeros(owners.shape, np.int32), np.zeros(owners.shape, np.uint8), [(0.0, 1.0, 0.0)]
    rows, columns = np.nonzero(owners)
    numbers, homes = owners[rows, columns], np.zeros((2, *owners.shape), np.float32)
    for number, centre in enumerate(page.centres, 1):
        points, text_scale = (centre.points - corner - (STRIDE - 1) / 2) / STRIDE, centre.text_scale / STRIDE
        along = np.gradient(points, axis=0)
        along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-6)
        # OpenCV fills half a pixel beyond an outline.
        across = along[:, ::-1] * (-1, 1) * max(_BAND * min(text_scale, 1.3 * page.text_scale / STRIDE) - 0.5, 0.2)
        band = (np.concatenate([points - across, (points + across)[::-1]]) * 2**_SHIFT).round().astype(np.int32)
        for channel in (ANY,) if centre.in_margin else (BODY, ANY):
            cv2.fillPoly(maps[channel], [band], 255, cv2.LINE_8, _SHIFT)
        for end in points[[0, -1]].round().astype(int).tolist():
            cv2.circle(maps[AT_END], end, round(_END * text_scale), 255 if centre.in_margin else 128, -1)
        cv2.polylines(near, [points.round().astype(np.int32)], False, 255, int(8 * text_scale) + 1)
        for (start, end), (x, y) in zip(pairwise(points.round().astype(int).tolist()), along, strict=False):
            cv2.line(segments, start, end, len(values), int(2.5 * text_scale) + 1)
            values.append((np.log(centre.text_scale / KEPT_SCALE), x, y))
        ys, xs = rows[numbers == number], columns[numbers == number]
        nearest = np.hypot(xs[:, None] - points[:, 0], ys[:, None] - points[:, 1]).argmin(axis=1)
        normals = (along[:, ::-1] * (-1, 1))[nearest]
        depths = ((points[nearest] - np.stack([xs, ys], 1)) * normals).sum(axis=1)
        homes[:, ys, xs] = normals.T * depths / (HOME_UNIT * text_scale)
    stored = (128.5 + UNIT * np.array(values)).clip(0, 255).astype(np.uint8)[segments].transpose(2, 0, 1)
    maps[SIZE], maps[AXIS], maps[HOME] = stored[0], stored[1:], (128.5 + UNIT * homes).clip(0, 255)
    maps[ON_LINE], maps[ON_INK] = (segments > 0) * 255, (owners > 0) * 255
    return near
