"""Loads, draws and pastes the pages of a layout recipe."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from mistara.base.arrays import Grey
from mistara.lm.text.order import direction_of
from mistara.recognizer.dataset.index import Collection, Pair
from mistara.recognizer.dataset.truth import TruthLine, read_truth
from mistara.recognizer.engine import Recognizer
from mistara.recognizer.io.text.corpus import read_corpus
from mistara.recognizer.line.normalise import (
    HEIGHT,
    BlankLineError,
    LineFrame,
    dark_on_light,
    fit_frame,
    ink_of,
    sample,
)
from mistara.train.layout.pages import MappedPage, map_drawn, map_page
from mistara.train.layout.recipe import PageSet
from mistara.train.synth.fonts import load_fonts
from mistara.train.synth.hand import Hand, calligrapher, random_hand
from mistara.train.synth.illuminated import Writers, digits_of, draw_illuminated, random_decoration
from mistara.train.synth.line import DrawnLine
from mistara.train.synth.ornament import Illuminator, grown
from mistara.train.synth.page import Writer, random_style
from mistara.train.synth.patterns import TRAINED
from mistara.train.synth.scribe import Scribe
from mistara.train.synth.stamps import add_stamp, draw_picture
from mistara.train.synth.text import Corpus

Material = list[MappedPage] | list[list[Grey]] | str
"""Real pages, the straightened lines of each of some documents, or a text."""

_EM, _CHARACTERS = 23, 200_000
_LEGENDS = (
    "BIBLIOTHEQUE NATIONALE Ex Libris UNIVERSITY LIBRARY Archives du 19 No. 4827 Staatsbibliothek MUSEUM Acc. 1906"
)
_DIGIT_FONTS = ("Amiri-Regular", "Amiri-Bold", "Scheherazade-Regular", "NotoNaskhArabic-Regular")
_LATIN_FONTS = ("DejaVuSans", "NotoSerif-Regular", "NotoSans-Regular", "DejaVuSerifCondensed")


def load_material(source: PageSet, root: Path) -> Material:
    if source.kind == "drawn":
        return " ".join(list(read_corpus(root / name for name in source.data))[::7])[:_CHARACTERS]
    if source.kind == "pasted":
        return [lines for name in source.data for lines in _documents(root / name, source.count)]
    return list(_real_pages(source, root))


def _real_pages(source: PageSet, root: Path) -> Iterator[MappedPage]:
    def wanted(path: Path) -> bool:
        return path.name.startswith(source.only) and not path.name.startswith(source.without)

    def opened(path: Path) -> Grey:
        return np.asarray(Image.open(path).convert("RGB"))

    if source.kind == "pages":
        for pair in (pair for name in source.data for pair in Collection(root / name).pairs()):
            if isinstance(pair, Pair) and pair.layout and wanted(pair.scan.path):
                yield map_page(opened(pair.scan.path), pair.layout, source.any_way)
        return
    recognizer = Recognizer(config=source.presets)
    for path in filter(wanted, sorted(path for name in source.data for path in (root / name).glob("*.jpg"))):
        ink = path.with_suffix(".ink.png")
        yield map_page(opened(path), recognizer.segment(recognizer.prepare(ink if ink.exists() else path)), False)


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


class PageMaker:
    """Makes any number of pages from each source's material."""

    def __init__(self, sources: Sequence[PageSet], materials: Sequence[Material]) -> None:
        self.sources, self._materials = sources, materials
        self._corpora = {number: Corpus([text]) for number, text in enumerate(materials) if isinstance(text, str)}
        self._fonts = {number: load_fonts(sources[number].fonts) for number in self._corpora}
        self._digits, self._latin = list(map(digits_of, load_fonts(_DIGIT_FONTS))), load_fonts(_LATIN_FONTS)

    def __call__(self, number: int, rng: np.random.Generator) -> MappedPage:
        source, material = self.sources[number], self._materials[number]
        chosen = material[rng.integers(len(material))]
        legends = Corpus(rng.permutation(_LEGENDS.split()).tolist())
        latin = Scribe(legends, self._latin[rng.integers(len(self._latin))], Hand(), rng, "ltr")
        if isinstance(chosen, MappedPage):
            title = self._scribe(min(self._corpora), rng, True)[0]
            return _with_graphics(chosen, title, latin, rng) if rng.random() < 0.5 else chosen
        if isinstance(chosen, str):
            (text, written), title = self._scribe(number, rng, False), self._scribe(number, rng, True)[0]
            text, direction = _thrifty(text, rng), direction_of(self._corpora[number].words(rng, 300))
        else:
            text, written, direction = _paster(chosen, rng), bool(rng.random() < 0.7), "rtl"
            title = _paster(material[-1 - rng.integers(5)], rng) if rng.random() < 0.85 else text  # type: ignore[arg-type]
        text = _with_kashidas(text, rng) if direction == "rtl" and rng.random() < 0.5 else text
        rich = bool(rng.random() < source.decorated)
        style = replace(random_style(rng, _EM, written), direction=direction, lines=int(rng.integers(6, 17)))
        style = replace(style, page_number=bool(rng.random() < 0.75))
        decoration = random_decoration(rng, TRAINED, rich)
        if (form := rng.random()) < 0.07:  # a panel of calligraphy, or a nearly empty page
            style, text = replace(style, lines=int(rng.integers(4)), width=rng.uniform(5, 14), pitch=2.4), title
            style = replace(style, form="prose", heading=True)
        elif form < 0.17 and not rich:
            style = replace(style, notes=int(rng.integers(10, 26)), margin=rng.uniform(6, 11), lines=10, width=14)
        elif rich:
            width = rng.uniform(6, 12) if decoration.frame > 2.5 else rng.uniform(11, 21)
            style = replace(
                style, form="prose", width=width, lines=min(style.lines, round(0.8 * width)), rules=rng.random() < 0.15
            )
            style = replace(style, pitch=rng.uniform(1.3, 2.2), notes=min(style.notes, 2), margin=rng.uniform(1, 6))
        writers = Writers(text, title, latin, self._digits[rng.integers(len(self._digits))])
        return map_drawn(draw_illuminated(writers, style, decoration, rng))

    def _scribe(self, number: int, rng: np.random.Generator, for_titles: bool) -> tuple[Writer, bool]:
        corpus, fonts = self._corpora[number], self._fonts[number]
        hand = random_hand(rng, 0.5, corpus.cursive)
        hand = calligrapher(rng) if corpus.cursive and rng.random() < (0.5 if for_titles else 0.06) else hand
        if corpus.cursive and rng.random() < 0.2:  # like the small signs for pauses in a Qur'an
            hand = replace(hand, fillers=rng.uniform(0.1, 0.6))
        font = fonts[rng.integers(len(fonts))]
        return Scribe(corpus, font, hand, rng, direction_of(corpus.words(rng, 300))), bool(hand.unrest)


def _thrifty(write: Writer, rng: np.random.Generator) -> Writer:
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


def _with_kashidas(write: Writer, rng: np.random.Generator) -> Writer:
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


def _paster(lines: Sequence[Grey], rng: np.random.Generator) -> Writer:
    def write(width: float, em: float) -> tuple[DrawnLine, str]:
        rows, parts = round(1.35 * em), [np.zeros((HEIGHT, 1), np.uint8)]
        while sum(part.shape[1] for part in parts) * rows / HEIGHT < width:
            parts.append(lines[int(rng.integers(len(lines)))])
        joined = np.hstack(parts)[:, : round(width * HEIGHT / rows) + 4] / np.float32(255)
        return DrawnLine(cv2.resize(joined, (round(width) + 1, rows), interpolation=cv2.INTER_AREA), 0.6 * rows), ""

    return write


def _with_graphics(page: MappedPage, title: Writer, latin: Writer, rng: np.random.Generator) -> MappedPage:
    """A frame round a real page's writing, and stamps, medallions and pictures beside it."""
    written, (height, width) = page.owners > 0, page.owners.shape
    painter, near = Illuminator(written.shape, _EM, TRAINED, rng), grown(written, 4)
    if rng.random() < 0.5 and page.centres and not page.centres[0].in_margin:
        left, top, across, down = cv2.boundingRect(near.view(np.uint8))
        painter.frame((left, top, left + across, top + down), _EM * rng.uniform(0.5, 3))
    for x, y in (rng.random((8, 2)) * (width, height)).astype(int).tolist():
        side = round(_EM * rng.uniform(1.2, 4))
        if not near[painter.area((x - side, y - side, x + side, y + side))].any() and rng.random() < 0.6:
            if rng.random() < 0.5:
                painter.medallion(complex(x, y), 0.6 * side)
            else:
                painter.put_picture(draw_picture(2 * side, 2 * side, rng), x - side, y - side)
        elif rng.random() < 0.15:
            add_stamp(painter, complex(x, y), title, latin)
    del painter.kinds["show-through"]  # the real page may have its own
    return replace(page, image=cv2.multiply(page.image, painter.paint, scale=1 / 255), kinds=painter.kinds)
