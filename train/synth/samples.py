"""Drawn lines and pages as files, with their transcriptions."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mistara.base.errors import InputError
from mistara.lm.text.normalise import TextRule, normalise
from mistara.lm.text.order import direction_of
from mistara.recognizer.io.images.reader import encode_png
from mistara.recognizer.io.page.writer import write_page_xml
from mistara.recognizer.io.text.corpus import read_corpus
from mistara.train.synth.fonts import Font, installed_fonts, load_fonts
from mistara.train.synth.hand import random_hand
from mistara.train.synth.page import draw_page, random_style
from mistara.train.synth.paper import on_paper
from mistara.train.synth.scribe import Scribe
from mistara.train.synth.text import Corpus

_EM = 44
_LEAST_COVERED = 0.97  # of a corpus's letters, for a font that was not asked for


class Studio:
    """Each sample depends on the seed and its own number alone. Methods give contents by the files' endings."""

    def __init__(self, corpora: Sequence[Path], fonts: Sequence[str], written: float, wear: float, seed: int) -> None:
        paragraphs = [text for paragraph in read_corpus(corpora) if (text := normalise(paragraph, TextRule()))]
        if not paragraphs:
            raise InputError(f"{', '.join(map(str, corpora))}: no text")
        self._corpus, sample = Corpus(paragraphs), "".join(paragraphs[:200])
        self._direction, self._written, self._wear, self._seed = direction_of([sample]), written, wear, seed
        self._fonts = load_fonts(fonts) if fonts else _fitting_fonts(sample)

    def line(self, number: int) -> dict[str, bytes]:
        rng = np.random.default_rng([self._seed, number])
        drawn, text = self._scribe(rng)[0](rng.uniform(8, 24) * _EM, _EM)
        grey = on_paper(np.pad(drawn.ink, _EM // 8), rng, _EM, self._wear)
        return {".png": encode_png(grey), ".gt.txt": f"{text}\n".encode()}

    def page(self, number: int, name: str) -> dict[str, bytes]:
        rng = np.random.default_rng([self._seed, number])
        scribe, written = self._scribe(rng)
        style = random_style(rng, _EM, written)
        style = replace(style, wear=self._wear, bed=style.bed and self._wear > 0, direction=self._direction)
        grey, page = draw_page(scribe, style, rng)
        return {".png": encode_png(grey), ".page.xml": write_page_xml(replace(page, image=f"{name}.png"))}

    def _scribe(self, rng: np.random.Generator) -> tuple[Scribe, bool]:
        font, hand = self._fonts[rng.integers(len(self._fonts))], random_hand(rng, self._written, self._corpus.cursive)
        # The transcription is the corpus's own text, so the image may have no vowel that it lacks.
        return Scribe(self._corpus, font, replace(hand, vowels=0), rng, self._direction), bool(hand.unrest)


def _fitting_fonts(sample: str) -> list[Font]:
    letters, fonts = Counter(filter(str.isalpha, sample)), []
    for path in installed_fonts():
        try:
            font = Font(path)
        except InputError:
            continue  # a broken font that nobody asked for
        if (
            sum(count for letter, count in letters.items() if letter in font.characters)
            >= _LEAST_COVERED * letters.total()
        ):
            fonts.append(font)
    if not fonts:
        raise InputError("no installed font has the corpus's letters; name a file with --font")
    return fonts
