"""Training lines as our own layout cuts them. Their text is a transcription's, or a model's reading."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np
from rapidfuzz.distance import Levenshtein

from mistara.base.arrays import Ints, Mask
from mistara.base.errors import SettingsError
from mistara.base.files import files_under, read_text
from mistara.lm.text.normalise import TextRule, bare, normalise
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.document import Line, Page
from mistara.recognizer.engine import Recognizer
from mistara.recognizer.io.layout_reader import fit_to_image, read_layout
from mistara.recognizer.io.names import TRUTH
from mistara.recognizer.io.page_source import SUFFIXES, page_sources_of
from mistara.recognizer.line.straighten import cut_line
from mistara.recognizer.prepare.page import PreparedPage
from mistara.train.core.recipe import SourceRecipe

_LEAST_OVERLAP = 0.85  # shared ink over all the ink of the two
_LEAST_ALIKE, _MOST_LENGTH_GAP = 0.5, 0.14  # of a reading and the transcribed line that it is paired with
_FEWEST_LETTERS = 12  # of a reading that becomes a label; a model is as sure of a short stain as of a word


def found_lines(folder: Path, source: SourceRecipe, reader: Path | None) -> Iterator[TruthLine]:
    recognizer = Recognizer(reader or "arabic", config=source.settings)

    def read(prepared: PreparedPage) -> Page:
        if reader is None:
            raise SettingsError(f"{folder}: pages without outlines need a model to read them; give one with --from")
        return recognizer.recognize(prepared, recognizer.segment(prepared))

    files = [folder] if folder.is_file() else files_under(folder)
    scans = (path for path in files if path.suffix.lower() in SUFFIXES and source.takes(path.stem))
    page_sources = [page_source for path in scans for page_source in page_sources_of(path)]
    for page_source in page_sources[:: -(-len(page_sources) // source.most_pages) or 1]:
        path = page_source.path.with_stem(page_source.path.stem + page_source.tag)
        outlined, plain = path.with_suffix(".xml"), path.with_suffix(TRUTH)
        if source.self_labelled is None and not (outlined.exists() or plain.exists()):
            continue
        prepared = recognizer.prepare(page_source.picture())
        if source.self_labelled is not None:
            pairs = _sure_readings(read(prepared), source.self_labelled)
        elif outlined.exists():
            truth = fit_to_image(read_layout(outlined), *prepared.grey.shape[::-1])
            pairs = _by_ink(recognizer.segment(prepared, direction=truth.direction), truth, prepared.ink)
        else:
            pairs = _by_text(read(prepared), read_text(plain).splitlines())
        for line, text in pairs:
            yield TruthLine(f"{path}:{line.id} as found", path.stem, text, cut_line(prepared.grey, line).grey)


def _sure_readings(page: Page, least: float) -> Iterator[tuple[Line, str]]:
    for line in page.lines:
        if (line.confidence or 0) >= least and len(line.text) >= _FEWEST_LETTERS:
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
