"""Sets corpus text in real ink, from pages that have a box for each connected piece of a word."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.base.errors import InputError
from mistara.lm.text.joining import pieces
from mistara.lm.text.normalise import TextRule, normalise
from mistara.recognizer.dataset.index import Pair
from mistara.recognizer.document import Outline
from mistara.recognizer.line.normalise import BlankLineError, fit_frame, ink_of
from mistara.train.data.sources import Example, line_length
from mistara.train.synth.text import Corpus, as_scribes_write

_ROWS = 64


@dataclass(frozen=True, slots=True)
class _Piece:
    ink: Floats
    """All of one height, with the line's centre in the middle row."""
    overhang: int
    """Columns at the left that hold only a tail, which the next piece may stand over."""


class PieceLines:
    """One hand to a line. Pages are of one hand when their names agree up to the first hyphen."""

    def __init__(self, pages: Iterable[Pair], corpus: Corpus, rule: TextRule) -> None:
        hands: dict[str, dict[str, list[_Piece]]] = defaultdict(lambda: defaultdict(list))
        for page, scan in ((pair.layout, pair.scan) for pair in pages if pair.layout):
            grey = scan.picture().grey
            for boxes in ([(word.text, word.outline) for word in line.words] for line in page.lines):
                for text, piece in _cut_pieces(grey, boxes):
                    hands[scan.path.name.partition("-")[0]][normalise(text, rule)].append(piece)
        if not hands:
            raise InputError("the pages of a source of pieces have no Word boxes")
        self._hands, self._corpus = [dict(hand) for hand in hands.values()], corpus

    def draw(self, rng: np.random.Generator) -> Example | None:
        hand, length = self._hands[rng.integers(len(self._hands))], line_length(rng)
        offered = as_scribes_write(self._corpus.words(rng, length + length // 3))
        words = [word for word in offered if all(piece in hand for piece in pieces(word))]
        word_gap, placed, pen = rng.uniform(0, 9), [], 0.0
        for word in words:
            for text in pieces(word):
                piece = hand[text][rng.integers(len(hand[text]))]
                placed.append((round(pen), piece.ink))
                pen += max(piece.ink.shape[1] - piece.overhang * rng.uniform(0.3, 1) + rng.normal(-1, 1.2), 2)
            pen += word_gap
        if not placed:
            return None
        width = max(start + ink.shape[1] for start, ink in placed)
        line = np.zeros((_ROWS, width), np.float32)
        for start, ink in placed:
            place = line[:, width - start - ink.shape[1] : width - start]
            np.maximum(place, ink, out=place)
        return Example(line, " ".join(words))


def _cut_pieces(page: Grey, boxes: list[tuple[str, Outline]]) -> Iterator[tuple[str, _Piece]]:
    if len(boxes) < 4:
        return
    corners = np.array([(*np.min(outline, axis=0), *np.max(outline, axis=0)) for _, outline in boxes])
    left, top = np.maximum(corners[:, :2].min(axis=0) - 3, 0)
    right, bottom = corners[:, 2:].max(axis=0) + 4
    crop = page[top:bottom, left:right]
    zoom = 24 / np.median(corners[:, 3] - corners[:, 1])
    try:
        ink = ink_of(cv2.resize(crop, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC))
        frame = fit_frame(ink)
    except BlankLineError:
        return
    _, labels = cv2.connectedComponents((ink > 0.45).view(np.uint8))
    sizes = np.bincount(labels.ravel())
    scaled = (corners - (left, top, left, top) + (-0.5, -0.5, 1.5, 1.5)) * len(ink) / len(crop)
    for (text, _), (x0, y0, x1, y1) in zip(boxes, np.maximum(scaled.round().astype(int), 0), strict=True):
        inside = labels[y0:y1, x0:x1]
        held = np.bincount(inside.ravel(), minlength=len(sizes))
        held[0] = 0
        own = (held > 0.6 * sizes) | (held > 0.4 * held.sum())  # not the neighbours that reach into the box
        mask = cv2.dilate(own[inside].view(np.uint8), np.ones((3, 3), np.uint8)) if own.any() else None
        offset = _ROWS // 2 - round(float(np.interp((x0 + x1) / 2, frame.xs, frame.centres))) + y0
        if mask is None or offset < 0 or offset + len(inside) > _ROWS:
            continue
        column = np.zeros((_ROWS, inside.shape[1]), np.float32)
        column[offset : offset + len(inside)] = ink[y0:y1, x0:x1] * mask
        yield text, _Piece(column, int((column[: _ROWS // 2 + 5] > 0.45).any(axis=0).argmax()))
