"""Loads, draws and pastes the pages of a layout recipe."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from mistara.lm.text.order import direction_of
from mistara.recognizer.dataset.index import Collection, Pair
from mistara.recognizer.dataset.truth import TruthLine, read_truth
from mistara.recognizer.io.text.corpus import read_corpus
from mistara.recognizer.line.normalise import HEIGHT, BlankLineError, LineFrame, fit_frame, ink_of, sample
from mistara.train.layout.pages import MappedPage, map_page
from mistara.train.layout.recipe import PageSet
from mistara.train.synth.fonts import load_fonts
from mistara.train.synth.hand import random_hand
from mistara.train.synth.line import DrawnLine
from mistara.train.synth.page import Writer, draw_page, random_style
from mistara.train.synth.scribe import Scribe
from mistara.train.synth.text import Corpus

_EM = 24


def load_pages(source: PageSet, root: Path, rng: np.random.Generator) -> Iterator[MappedPage]:
    if source.kind == "pages":
        for pair in (pair for name in source.data for pair in Collection(root / name).pairs()):
            if isinstance(pair, Pair) and pair.layout and not pair.scan.path.name.startswith(source.without):
                yield map_page(pair.scan.picture().grey, pair.layout, source.any_way)
        return
    for write, written in (_scribes if source.kind == "drawn" else _pasters)(source, root, rng):
        style = random_style(rng, _EM, written)
        if rng.random() < 0.05:
            style = replace(style, lines=int(rng.integers(0, 3)), margin=10)
        yield map_page(*draw_page(write, style, rng))


def _scribes(source: PageSet, root: Path, rng: np.random.Generator) -> Iterator[tuple[Writer, bool]]:
    corpus, fonts = Corpus(read_corpus(root / name for name in source.data)), load_fonts(source.fonts)
    direction = direction_of(corpus.words(rng, 2000))
    for number in range(source.count):
        hand = random_hand(rng, 0.65)
        yield Scribe(corpus, fonts[number % len(fonts)], hand, rng, direction), bool(hand.unrest)


def _pasters(source: PageSet, root: Path, rng: np.random.Generator) -> Iterator[tuple[Writer, bool]]:
    sets = []
    for name in source.data:
        documents = defaultdict(list)
        for line in read_truth(root / name):
            if isinstance(line, TruthLine) and len(line.text) > 10:
                documents[line.document].append(line)
        sets.append(list(documents.values()))
    for number in range(source.count):
        choices = sets[number % len(sets)]
        yield _paster(choices[rng.integers(len(choices))], rng), bool(rng.random() < 0.7)


def _paster(lines: Sequence[TruthLine], rng: np.random.Generator) -> Writer:
    def write(width: float, em: float) -> tuple[DrawnLine, str]:
        rows, parts = round(1.35 * em), [np.zeros((HEIGHT, 1), np.float32)]
        while sum(part.shape[1] for part in parts) * rows / HEIGHT < width:
            try:
                ink = ink_of(lines[int(rng.integers(len(lines)))].grey())
                frame = fit_frame(ink)
            except BlankLineError:
                continue
            xs = np.arange(frame.xs[0], frame.xs[-1], frame.row_step)
            parts.append(sample(ink, LineFrame(xs, np.interp(xs, frame.xs, frame.centres), frame.row_step)))
        joined = np.hstack(parts)[:, : round(width * HEIGHT / rows) + 4]
        return DrawnLine(cv2.resize(joined, (round(width) + 1, rows), interpolation=cv2.INTER_AREA), 0.6 * rows), ""

    return write
