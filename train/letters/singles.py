"""A supply of single letters, with things that are not one letter made from them."""

from collections.abc import Sequence

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from mistara.base.arrays import Floats
from mistara.recognizer.methods.segmented.classes import NEXT, parts_of
from mistara.recognizer.methods.segmented.description import LetterInfo
from mistara.recognizer.methods.segmented.windows import SHIFT, TURN, ZOOM, Windows, boxed, ink_box, joined
from mistara.train.letters.examples import Examples
from mistara.train.letters.tables import Letter

_WRONG = (0.06, 0.15)  # the share that is not one letter, with lines to learn that from and without


class Singles:
    def __init__(self, letters: Sequence[Letter], info: LetterInfo) -> None:
        self._letters, self._info = letters, info
        windows = (boxed(letter.ink(), info.network) for letter in letters)
        stored = [((255 * each.images[0, 0]).astype(np.uint8), each.measures[0]) for each in windows]
        self._images, self._measures = map(np.array, zip(*stored, strict=True))
        self._outputs = np.array([info.classes.outputs(parts_of(letter.text)) for letter in letters])

    def draw(self, count: int, rng: np.random.Generator) -> Examples:
        chosen = rng.integers(len(self._letters), size=count)
        images = np.zeros((count, 2, *self._images.shape[1:]), np.float32)
        images[:, 0], measures, outputs = self._images[chosen] / 255, self._measures[chosen], self._outputs[chosen]
        if wrong := rng.binomial(count, _WRONG[not self._info.from_lines]):
            made = joined([self._not_one(rng) for _ in range(wrong)])
            images[:wrong], measures[:wrong], outputs[:wrong] = made.images, made.measures, np.full(NEXT + 1, -1)
        own = torch.from_numpy(images[:, :1])
        if self._info.network.kind == "paper":
            images[:, :1] = _moved(own, _paper_moves(count, rng), 0, rng).numpy()
        else:
            images[:, :1] = _other_pen(_moved(own, _moves(count, rng), 0.05, rng), rng).numpy()
            measures[:, 1:3] += rng.normal(0, 0.05, (count, 2))
        return Examples(images, measures, outputs, np.full(count, -1), np.ones(count, np.float32))

    def _not_one(self, rng: np.random.Generator) -> Windows:
        """Two or three letters side by side. Without lines, also a part of a letter, or one with a part of the next."""
        inks = [self._cropped(rng) for _ in range(rng.choice([2, 2, 3]))]
        if not self._info.from_lines and rng.random() < 0.5:
            part = inks[1][:, : max(int(inks[1].shape[1] * rng.uniform(0.35, 0.6)), 1)]
            wide = inks[1].shape[1] > 0.8 * len(inks[1])
            inks = [part] if wide and rng.random() < 0.4 else [inks[0], part]
        row = np.hstack([np.pad(ink, ((0, 0), (0, int(rng.integers(6))))) for ink in inks])
        return boxed(row, self._info.network)

    def _cropped(self, rng: np.random.Generator) -> Floats:
        """48 rows high."""
        ink = self._letters[int(rng.integers(len(self._letters)))].ink()
        left, top, width, height = ink_box(ink)
        scale = rng.uniform(34, 48) / max(height, 0.7 * width)
        size = max(round(width * scale), 1), max(round(height * scale), 1)
        ink = cv2.resize(ink[top : top + height, left : left + width], size, interpolation=cv2.INTER_AREA)
        above = int(rng.integers(49 - size[1]))
        return np.pad(ink, ((above, 48 - size[1] - above), (0, 0)))


def _paper_moves(count: int, rng: np.random.Generator) -> Floats:
    zoom, across, down, turn = rng.uniform(-1, 1, (4, count)) * np.array([[ZOOM], [SHIFT], [SHIFT], [np.radians(TURN)]])
    cosine, sine = np.cos(turn) / (1 + zoom), np.sin(turn) / (1 + zoom)
    return np.stack([cosine, -sine, 2 * across, sine, cosine, 2 * down], axis=1).reshape(count, 2, 3)


def _moves(count: int, rng: np.random.Generator) -> Floats:
    moves = np.eye(2, 3) + rng.normal(0, ((0.07, 0.13, 0.045), (0.07, 0.07, 0.045)), (count, 2, 3))
    turns = rng.normal(0, 0.06, count)
    moves[:, 0, 1], moves[:, 1, 0] = moves[:, 0, 1] - turns, moves[:, 1, 0] + turns
    return moves


def _moved(images: Tensor, moves: Floats, wobble: float, rng: np.random.Generator) -> Tensor:
    """Each image by its own affine map, and a smooth warp of the strength `wobble`. The window runs from -1 to 1."""
    places = np.stack([*np.meshgrid(*[np.linspace(-1, 1, 6)] * 2), np.ones((6, 6))])
    coarse = np.einsum("nij,jyx->niyx", moves, places) + rng.normal(0, wobble, (len(moves), 2, 6, 6))
    grid = functional.interpolate(
        torch.from_numpy(coarse).float(), images.shape[2:], mode="bilinear", align_corners=True
    )
    return functional.grid_sample(images, grid.permute(0, 2, 3, 1), align_corners=True)


def _other_pen(images: Tensor, rng: np.random.Generator) -> Tensor:
    """Bolder or finer, by moving the strokes' grey edges."""
    levels = torch.from_numpy(rng.uniform(-0.5, 0.35, (len(images), 1, 1, 1))).float()
    return ((images - levels.clamp(min=0)) / (1 - levels.abs())).clamp(0, 1)
