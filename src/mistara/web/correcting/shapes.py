"""How alike two written words look."""

import cv2
import numpy as np

from mistara.base.arrays import Floats, Grey

_ROWS, _LONGEST = 32, 400
_SCALES = (0.88, 1.0, 1.13)


def similarity(example: Grey, other: Grey) -> float:
    """The best correlation of the example's strokes with any part of the other, up to 1."""
    scale = min(_ROWS / len(example), _LONGEST / max(example.shape[1], other.shape[1], len(other)))
    template, best = _strokes(example, scale), 0.0
    for factor in _SCALES:
        image = _strokes(other, scale * factor)
        down, across = (
            max(need - have, 0) // 2 + 7 for need, have in zip(template.shape[:2], image.shape[:2], strict=True)
        )
        padded = np.pad(image, ((down, down), (across, across), (0, 0)))
        best = max(best, float(cv2.matchTemplate(padded, template, cv2.TM_CCOEFF_NORMED).max()))
    return best if template.std() > 0 else 0.0


def _strokes(grey: Grey, scale: float) -> Floats:
    """The strength of edges in each of four directions, blurred so that a stroke may lie a little aside."""
    size = max(round(grey.shape[1] * scale), 3), max(round(len(grey) * scale), 3)
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA).astype(np.float32)
    strength, angle = cv2.cartToPolar(cv2.Sobel(small, -1, 1, 0), cv2.Sobel(small, -1, 0, 1))
    shares = np.cos(2 * (angle[..., None] - np.arange(4, dtype=np.float32) * np.float32(np.pi / 4))).clip(0) ** 2
    edges = np.sqrt(cv2.GaussianBlur(strength[..., None] * shares, (0, 0), 1.5))
    return edges - cv2.GaussianBlur(edges, (0, 0), 5)  # or any two words would agree in having ink in the middle
