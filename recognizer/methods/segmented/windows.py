"""The letter network's inputs: a candidate in its line, or a single letter in its box."""

from dataclasses import dataclass

import cv2
import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.compiled import loop
from mistara.recognizer.methods.segmented.description import LetterInfo, Shape
from mistara.recognizer.methods.segmented.gaps import INK
from mistara.recognizer.methods.segmented.pieces import Cutting, Pieces

MEASURES = 11
ZOOM, SHIFT, TURN = 0.1, 0.1, 5.0
"""The paper's augmentation, in shares of the window and in degrees."""

_MARGIN = 7  # columns of the line to each side of a wide candidate
_WIDEST_INNER_GAP = 12
_FILL = 0.84
_LEAST_BOX = 0.4  # of the image's side, so that a dot in a form's cell stays small


@dataclass(frozen=True, slots=True, eq=False)
class Windows:
    images: Floats
    """Candidates by 2 by rows by columns: a candidate's own ink, and all other ink."""
    measures: Floats
    """Candidates by MEASURES: what the window does not show, such as its scale."""


def find_candidates(pieces: Pieces, cutting: Cutting) -> Ints:
    """The first cut, last cut, left and right of each run of pieces that may be a letter, sorted by the cuts."""
    found, boxes, gaps = [], pieces.boxes.tolist(), pieces.gaps.tolist()
    for first, (left, _, right, _) in enumerate(boxes):
        for last in range(first, min(first + cutting.most_pieces, len(boxes))):
            left, right = min(left, boxes[last][0]), max(right, boxes[last][2])
            if last > first and (right - left > cutting.widest_letter or gaps[last] > _WIDEST_INNER_GAP):
                break
            found.append((first, last + 1, left, right))
    return np.array(found, np.int64).reshape(-1, 4)


def candidate_windows(line: Floats, pieces: Pieces, candidates: Ints, info: LetterInfo, stretch: float = 1) -> Windows:
    """`stretch` is how much wider the line is than its writing was."""
    shape = info.network
    if not info.in_context:
        return joined([boxed(own_ink(line, pieces, a, b), shape, stretch) for a, b, _, _ in candidates])
    if len(line) != shape.rows:
        line = cv2.resize(line, (line.shape[1], shape.rows), interpolation=cv2.INTER_AREA)
    owners = pieces.owners[((np.arange(shape.rows) + 0.5) * len(pieces.owners) / shape.rows).astype(int)]
    cuts, measures = candidates[:, :2], np.zeros((len(candidates), MEASURES), np.float32)
    measures[:, 3] = (candidates[:, 3] - candidates[:, 2]) / shape.reach
    measures[:, 4] = cuts[:, 1] - cuts[:, 0] == 1
    measures[:, 5:] = np.hstack([np.tanh(pieces.gaps[cuts] / 10), pieces.parting[cuts], pieces.touching[cuts]])
    return Windows(
        _cut_out(np.ascontiguousarray(line, np.float32), owners, candidates, shape.columns, shape.reach), measures
    )


def own_ink(line: Floats, pieces: Pieces, first: int, last: int) -> Floats:
    """The ink between two cuts, in the columns that it takes."""
    columns = np.s_[:, max(pieces.boxes[first:last, 0].min() - 1, 0) : pieces.boxes[first:last, 2].max() + 1]
    return line[columns] * ((pieces.owners[columns] > first) & (pieces.owners[columns] <= last))


def boxed(ink: Floats, shape: Shape, stretch: float = 1) -> Windows:
    """All the ink of an image as one letter. It is scaled to the window, and goes halfway to filling it."""
    left, top, width, height = ink_box(ink)
    side = max(width / stretch, height, _LEAST_BOX * len(ink))
    across, down = (np.sqrt(side * max(each, 0.35 * side)) / _FILL for each in (width / stretch, height))
    across, down = (width, height) if shape.kind == "paper" else (across * stretch, down)
    steps = across / shape.columns, down / shape.rows
    if max(steps) > 1.2:
        ink = cv2.GaussianBlur(ink, (0, 0), 0.4 * steps[0], sigmaY=0.4 * steps[1], borderType=cv2.BORDER_CONSTANT)
    corner = left + (width - across + steps[0] - 1) / 2, top + (height - down + steps[1] - 1) / 2
    matrix = np.array([[steps[0], 0, corner[0]], [0, steps[1], corner[1]]])
    image = cv2.warpAffine(ink, matrix, (shape.columns, shape.rows), flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    images, measures = np.zeros((1, 2, shape.rows, shape.columns), np.float32), np.zeros((1, MEASURES), np.float32)
    images[0, 0] = np.minimum(image / max(0.85 * image.max(), 0.1), 1)
    if shape.kind == "paper":
        images[0, 0] = cv2.threshold((255 * images[0, 0]).astype(np.uint8), 0, 1, cv2.THRESH_OTSU)[1]
    measures[0, :3] = 1, np.log(width / stretch / height) / 2, max(width / stretch, height) / side
    return Windows(images, measures)


def ink_box(ink: Floats) -> tuple[int, int, int, int]:
    """Left, top, width and height. An image without ink gives its own."""
    left, top, width, height = cv2.boundingRect((ink > INK * min(ink.max(), 1)).view(np.uint8))
    return (left, top, width, height) if width else (0, 0, ink.shape[1], ink.shape[0])


def joined(windows: list[Windows]) -> Windows:
    return Windows(np.concatenate([w.images for w in windows]), np.concatenate([w.measures for w in windows]))


def varied(windows: Windows, view: int, strength: float) -> Windows:
    """Zoomed, shifted and turned in a way that depends on `view` alone. View 0 is the window as it is."""
    if view == 0:
        return windows
    zoom, across, down, turn = np.random.default_rng(view).uniform(-strength, strength, 4) * (ZOOM, SHIFT, SHIFT, TURN)
    rows, columns = windows.images.shape[2:]
    square = cv2.getRotationMatrix2D((0.5, 0.5), turn, 1 + zoom) + np.array([[0, 0, across], [0, 0, down]])
    matrix = square * [[columns], [rows]] / [columns, rows, 1]
    planes = [cv2.warpAffine(plane, matrix, (columns, rows)) for plane in windows.images.reshape(-1, rows, columns)]
    return Windows(np.reshape(planes, windows.images.shape), windows.measures)


def _cut_out(line: Floats, owners: Ints, candidates: Ints, columns: int, reach: int) -> Floats:
    """Each column of a window is the mean of two samples of the line, so that thin strokes survive the squeeze."""
    images = np.zeros((len(candidates), 2, len(line), columns), np.float32)
    _fill(line, owners, candidates, reach, images, np.zeros(2 * columns, int))
    return images


@loop
def _fill(line: Floats, owners: Ints, candidates: Ints, reach: int, images: Floats, sources: Ints) -> None:
    (rows, width), columns = line.shape, images.shape[3]
    for index in range(len(candidates)):
        first, last, left, right = candidates[index]
        span = max(reach, right - left + 2 * _MARGIN)
        for sample in range(2 * columns):
            sources[sample] = np.floor((left + right - span) / 2 + (sample + 0.5) * span / (2 * columns))
        for y in range(rows):
            for sample in range(2 * columns):
                x = sources[sample]
                if 0 <= x < width and line[y, x] > 0:
                    images[index, 0 if first < owners[y, x] <= last else 1, y, sample // 2] += 0.5 * line[y, x]
