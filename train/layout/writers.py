"""Quick writers for pages whose text does not matter."""

from collections.abc import Sequence

import cv2
import numpy as np

from mistara.base.arrays import Grey
from mistara.recognizer.line.normalise import (
    HEIGHT,
)
from mistara.train.synth.line import DrawnLine
from mistara.train.synth.page import Writer


def thrifty(write: Writer, rng: np.random.Generator) -> Writer:
    """Drawing is slow, so after a few lines it cuts pieces from those."""
    drawn: list[tuple[DrawnLine, float]] = []

    def again(width: float, em: float) -> tuple[DrawnLine, str]:
        if len(drawn) < 5 or rng.random() < 0.1 or width < 3 * em:
            line, text = write(width, em)
            drawn.extend([(line, em)] * int(width > 6 * em))
            return line, text
        line, size = drawn[rng.integers(len(drawn))]
        blanks = line.ink.sum(axis=0) + 0.3 * rng.random(line.ink.shape[1])
        ink = np.tile(
            np.roll(line.ink, -rng.choice(np.argsort(blanks)[:25]), 1), int(width * size / em / len(blanks)) + 1
        )
        shape = round(width) + 1, max(round(len(ink) * em / size), 2)
        ink = cv2.resize(ink[:, : round(width * size / em) + 1], shape, interpolation=cv2.INTER_AREA)
        return DrawnLine(ink, line.baseline * em / size), ""

    return again


def with_kashidas(write: Writer, rng: np.random.Generator) -> Writer:
    """Now and then one stroke takes up much of a line, as in a basmala, and is no rule."""

    def drawn_out(width: float, em: float) -> tuple[DrawnLine, str]:
        if width < 7 * em or rng.random() > 0.12:
            return write(width, em)
        line, text = write(width * rng.uniform(0.3, 0.75), em)
        firm, rows = line.ink > 0.4, np.arange(len(line.ink))[:, None]
        joins = np.flatnonzero(firm.any(axis=0) & ~(firm & (np.abs(rows - line.baseline) > 0.2 * em)).any(axis=0))
        if not len(joins) or (length := round(width) - firm.shape[1]) < 2:
            return line, text
        at = joins[-1 - rng.integers(len(joins) // rng.choice([1, 5]) or 1)]
        sag = np.sin(np.linspace(0, np.pi, length)) * em * rng.uniform(-0.05, 0.2)
        stroke = np.interp(rows - sag, rows[:, 0], line.ink[:, at]).astype(np.float32)
        return DrawnLine(np.hstack([line.ink[:, :at], stroke, line.ink[:, at:]]), line.baseline), text

    return drawn_out


def paster(lines: Sequence[Grey], rng: np.random.Generator) -> Writer:
    def write(width: float, em: float) -> tuple[DrawnLine, str]:
        rows, parts = round(1.35 * em), [np.zeros((HEIGHT, 1), np.uint8)]
        while sum(part.shape[1] for part in parts) * rows / HEIGHT < width:
            parts.append(lines[int(rng.integers(len(lines)))])
        joined = np.hstack(parts)[:, : round(width * HEIGHT / rows) + 4] / np.float32(255)
        return DrawnLine(cv2.resize(joined, (round(width) + 1, rows), interpolation=cv2.INTER_AREA), 0.6 * rows), ""

    return write
