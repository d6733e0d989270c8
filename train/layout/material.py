"""Loads the real pages, lines, texts and cuttings of a layout recipe."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from mistara.base.arrays import Grey
from mistara.recognizer.dataset.index import Collection, Pair
from mistara.recognizer.dataset.truth import TruthLine, read_truth
from mistara.recognizer.engine import Recognizer
from mistara.recognizer.io.text.corpus import read_corpus
from mistara.recognizer.line.normalise import (
    BlankLineError,
    LineFrame,
    dark_on_light,
    fit_frame,
    ink_of,
    sample,
)
from mistara.train.layout.pages import MappedPage, map_page
from mistara.train.layout.recipe import Cutting, PageSet

Material = list[MappedPage] | list[list[Grey]] | str
"""Real pages, the straightened lines of each of some documents, or a text."""

_CHARACTERS = 200_000


def load_material(source: PageSet, root: Path, text_scale: float) -> Material:
    if source.kind == "drawn":
        return " ".join(list(read_corpus(root / name for name in source.data))[::7])[:_CHARACTERS]
    if source.kind == "pasted":
        return [lines for name in source.data for lines in _documents(root / name, source.count)]
    return list(_real_pages(source, root, text_scale))


def _real_pages(source: PageSet, root: Path, text_scale: float) -> Iterator[MappedPage]:
    def wanted(path: Path) -> bool:
        return path.name.startswith(source.only) and not path.name.startswith(source.without)

    if source.kind == "pages":
        for pair in (pair for name in source.data for pair in Collection(root / name).pairs()):
            if isinstance(pair, Pair) and pair.layout and wanted(pair.scan.path):
                yield map_page(_opened(pair.scan.path), pair.layout, source.any_way, text_scale)
        return
    recognizer = Recognizer(config=source.presets)
    for path in filter(wanted, sorted(path for name in source.data for path in (root / name).glob("*.jpg"))):
        ink = path.with_suffix(".ink.png")
        layout = recognizer.segment(recognizer.prepare(ink if ink.exists() else path))
        yield map_page(_opened(path), layout, False, text_scale)


def _documents(table: Path, count: int) -> list[list[Grey]]:
    lines = [line for line in read_truth(table) if isinstance(line, TruthLine) and len(line.text) > 10]
    documents = defaultdict(list)
    for line in (line for index, line in enumerate(lines) if index // 12 % max(len(lines) // count, 1) == 0):
        try:
            frame = fit_frame(ink := ink_of(dark_on_light(line.grey())))
        except BlankLineError:
            continue
        xs = np.arange(frame.xs[0], frame.xs[-1], frame.row_step)
        level = sample(ink, LineFrame(xs, np.interp(xs, frame.xs, frame.centres), frame.row_step))
        if level.mean() < 0.3:  # or else it is the ground of light writing
            documents[line.document].append((255 * level.clip(0, 1)).astype(np.uint8))
    return [lines for lines in documents.values() if len(lines) > 4]


def load_cutting(cutting: Cutting, root: Path) -> Grey:
    """RGB, on white paper."""
    page = _opened(root / cutting.page)
    left, top, right, bottom = np.multiply(cutting.box, page.shape[1::-1] * 2).astype(int)
    piece = page[top:bottom, left:right]
    return np.asarray((265 * (piece / np.quantile(piece, 0.75, axis=(0, 1)))).clip(0, 255), np.uint8)


def _opened(path: Path) -> Grey:
    return np.asarray(Image.open(path).convert("RGB"))
