"""Whole pages drawn in the calligraphic styles, in faces that no shipped network was trained on."""

from dataclasses import replace

import numpy as np
from common import Bench, print_table

import mistara
from mistara.lm.text.normalise import TextRule, normalise
from mistara.recognizer.dataset.truth import TruthLine, read_truth
from mistara.train.synth.fonts import load_fonts
from mistara.train.synth.hand import Hand
from mistara.train.synth.page import PageStyle, draw_page
from mistara.train.synth.scribe import Scribe
from mistara.train.synth.text import Corpus, as_scribes_write

FACES = {
    "naskh": ("Lateef-Regular", "NafeesWeb"),
    "nastaliq": ("KacstFarsi",),
    "ruqʿa": ("UKIJRu",),
    "thuluth": ("UKIJSls", "UKIJSlsTom"),
    "maghribi": ("ae_Kayrawan",),
    "kufi": ("reem-kufi-arabic-400-normal",),
}
_PAGES = 4
_HAND = Hand(word_gap=0.12, unrest=0.4, dots_wander=True, vowels=1.0, kashidas=0.03)
_STYLE = PageStyle(lines=11, width=19, pitch=2.0, frame=True, rules=True, ornament=True, bend=0.1, slope=0.3, wear=0.6)


def calligraphy(bench: Bench) -> None:
    """The text is that of the printed test lines, which no language model has seen."""
    lines = read_truth(bench.data / "lines" / "arabic-print" / "test.parquet")
    words = [word for line in lines if isinstance(line, TruthLine) for word in line.text.split()]
    plain = as_scribes_write([normalise(word, TextRule(keep_marks=False)) for word in words])
    corpus, recognizer, rows = Corpus(filter(str.isalpha, plain)), mistara.Recognizer(bench.model), []
    for style, names in FACES.items():
        fonts, pairs, warned = load_fonts(names), [], 0
        for number in range(_PAGES):
            rng = np.random.default_rng(number)
            scribe = Scribe(corpus, fonts[number % len(fonts)], _HAND, rng, "rtl")
            grey, truth = draw_page(scribe, replace(_STYLE, heading=number % 2 == 0), rng)
            page = recognizer.transcribe(grey)
            pairs.append((truth.text, page.text))
            warned += page.warning is not None
        rows.append([style, ", ".join(names), bench.score.error_rates(pairs)["cer_plain"], f"{warned} of {_PAGES}"])
    print_table("Drawn pages: framed, ruled and fully vowelled", ["style", "faces", "`cer_plain`", "warned"], rows)


TABLES = (calligraphy,)
