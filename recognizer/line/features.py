"""The inputs of a line network."""

import numpy as np

from mistara.base.arrays import Floats
from mistara.lm.text.order import Direction
from mistara.recognizer.line.gravity import gravity_histogram


def network_inputs(line: Floats, direction: Direction) -> tuple[Floats, Floats]:
    """A normalised line (rows by columns) and its gravity features (columns by 8), both in scan order."""
    scan = in_scan_order(line, direction)
    return scan, gravity_of(scan)


def in_scan_order(line: Floats, direction: Direction) -> Floats:
    return np.ascontiguousarray(line[:, ::-1] if direction == "rtl" else line, dtype=np.float32)


def gravity_of(scan: Floats) -> Floats:
    return gravity_histogram(scan > 0.5)
