"""Training lines as our own layout cuts them. Their text is a transcription's, or a model's reading."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from rapidfuzz.distance import Levenshtein

from mistara.base.arrays import Ints, Mask
from mistara.base.errors import SettingsError
from mistara.lm.text.normalise import TextRule, bare, normalise
from mistara.recognizer.dataset.index import Collection, Pair
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.document import Line, Page
from mistara.recognizer.engine import Recognizer
from mistara.recognizer.io.layout_reader import fit_to_image
from mistara.recognizer.io.page_source import SUFFIXES, PageSource, page_sources_of
from mistara.recognizer.line.straighten import cut_line
from mistara.recognizer.prepare.page import PreparedPage
from mistara.train.core.recipe import SourceRecipe

_LEAST_OVERLAP = 0.85  # shared ink over all the ink of the two
_LEAST_ALIKE, _MOST_LENGTH_GAP = 0.5, 0.14  # of a reading and the transcribed line that it is paired with
_FEWEST_LETTERS = 12  # of a reading that becomes a label; a model is as sure of a short stain as of a word


def found_lines(folder: Path, source: SourceRecipe, reader: Path | None) -> Iterator[TruthLine]:
    recognizer = Recognizer(reader or "arabic", config=source.settings, language=source.language)

    def read(prepared: PreparedPage) -> Page:
        if reader is None:
            raise SettingsError(f"{folder}: pages without outlines need a model to read them; give one with --from")
        return recognizer.recognize(prepared, recognizer.segment(prepared))

    pages: list[tuple[PageSource, Pair | None]]
    if source.self_labelled is None:
        pages = [(pair.scan, pair) for pair in Collection(folder).pairs() if isinstance(pair, Pair)]
    else:
        pages = [(scan, None) for scan in scans_of(folder)]
    pages = [(scan, pair) for scan, pair in pages if source.takes(scan.path.stem)]
    for scan, pair in pages[:: -(-len(pages) // source.most_pages) or 1]:
        path = scan.path.with_name(scan.path.stem + scan.tag)
        prepared = recognizer.prepare(scan.picture())
        if pair is None:
            pairs = _sure_readings(read(prepared), source.self_labelled or 0)
        elif pair.layout:
            truth = fit_to_image(pair.layout, *prepared.grey.shape[::-1])
            pairs = _by_ink(recognizer.segment(prepared, direction=truth.direction), truth, prepared.ink)
        else:
            pairs = _by_text(read(prepared), pair.text.splitlines())
        for line, text in pairs:
            yield TruthLine(f"{path}:{line.id} as found", path.name, text, cut_line(prepared.grey, line).grey)


def scans_of(path: Path) -> list[PageSource]:
    """Every page of a file or a collection, whether it has a transcription or not."""
    collection = Collection(path)
    files = [path] if collection.only else [file for file in collection.files if file.suffix.lower() in SUFFIXES]
    return [scan for file in files for scan in page_sources_of(file)]


def _sure_readings(page: Page, least: float) -> Iterator[tuple[Line, str]]:
    for line in page.lines:
        if (line.confidence or 0) >= least and not line.warning and len(line.text) >= _FEWEST_LETTERS:
            yield line, line.text


def _by_text(page: Page, texts: list[str]) -> Iterator[tuple[Line, str]]:
    """A line that was found in parts, or joined to another, has the wrong length and is left out."""
    plain = {_letters(text): text for text in texts}
    for line in page.lines:
        reading = _letters(line.text)
        alike, best = max(((Levenshtein.normalized_similarity(reading, each), each) for each in plain), default=(0, ""))
        if best and alike >= _LEAST_ALIKE and abs(len(reading) - len(best)) <= _MOST_LENGTH_GAP * len(best):
            yield line, plain[best]


def _letters(text: str) -> str:
    return bare(normalise(text, TextRule(keep_marks=False))).replace(" ", "")


def _by_ink(page: Page, truth: Page, ink: Mask) -> Iterator[tuple[Line, str]]:
    wanted = [(line.text, _ink_in(line, ink)) for line in truth.lines if line.text and len(line.outline) > 2]
    for line in page.lines:
        own = _ink_in(line, ink)
        for text, true in wanted:
            if len(own) and len(true) and own[0] <= true[-1] and true[0] <= own[-1]:
                shared = len(np.intersect1d(own, true, assume_unique=True))
                if shared >= _LEAST_OVERLAP * (len(own) + len(true) - shared):
                    yield line, text


def _ink_in(line: Line, ink: Mask) -> Ints:
    inside = cv2.fillPoly(np.zeros(ink.shape, np.uint8), [np.array(line.outline, np.int32)], 1)
    return np.flatnonzero(inside.view(bool) & ink)
