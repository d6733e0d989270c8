"""Drawn pages in families of ornament that the layout network was not trained on."""

import re
from collections.abc import Iterator

import numpy as np
from common import Bench, print_table

import mistara
from mistara.lm.text.normalise import TextRule, normalise
from mistara.recognizer.io.text.corpus import read_corpus
from mistara.train.synth.fonts import load_fonts
from mistara.train.synth.hand import Hand
from mistara.train.synth.illuminated import Decoration, IlluminatedPage, Writers, digits_of, draw_illuminated
from mistara.train.synth.page import PageStyle
from mistara.train.synth.patterns import LEFT_OUT
from mistara.train.synth.scribe import Scribe
from mistara.train.synth.text import Corpus

_FACES = ("AmiriQuran", "Scheherazade-Regular", "Lateef-Regular", "KacstNaskh")
_ROUNDEL = re.compile("\u06dd\\d*")
KINDS = {
    "Framed, with roundels": {"frame": 1.4, "head_pieces": 1, "roundels": True, "medallions": 2},
    "Illuminated, with cloud bands": {"frame": 4, "head_pieces": 2, "roundels": True, "clouds": True},
    "A picture, stamps and show-through": {"picture": True, "stamps": 2, "show_through": 0.2},
}


def drawn_pages(corpus: Corpus, kind: str, seeds: range) -> Iterator[IlluminatedPage]:
    fonts = load_fonts(_FACES)
    for seed in seeds:
        rng, font = np.random.default_rng(seed), fonts[seed % len(fonts)]
        write, narrow = Scribe(corpus, font, Hand(), rng, "rtl"), "clouds" in KINDS[kind]
        style = PageStyle(lines=6 if narrow else 10, width=11 if narrow else 17, pitch=1.9, margin=4, wear=0.4)
        writers = Writers(write, write, write, digits_of(fonts[0]))
        yield draw_illuminated(writers, style, Decoration(LEFT_OUT, **KINDS[kind]), rng)


def ornament(bench: Bench) -> None:
    paragraphs = read_corpus([bench.data / "text/arabic-vowelled.txt.xz"])
    corpus, recognizer = Corpus(normalise(each, TextRule()) for each in paragraphs), mistara.Recognizer(bench.model)

    def body(page: mistara.Page) -> str:
        return " ".join(line.text for region in page.regions if region.role != "margin" for line in region.lines)

    def rate(truths: list[str], readings: list[str]) -> float:
        pairs = [
            (_ROUNDEL.sub("", truth), _ROUNDEL.sub("", read)) for truth, read in zip(truths, readings, strict=True)
        ]
        return float(bench.score.error_rates(pairs)["cer_plain"])

    def row(kind: str) -> list[object]:
        pages = list(drawn_pages(corpus, kind, range(8)))
        truths = [body(page.truth) for page in pages]
        plain, read = (
            [body(recognizer.transcribe(getattr(page, name))) for page in pages] for name in ("writing", "image")
        )
        wanted, found = ([_ROUNDEL.findall(text) for text in texts] for texts in (truths, read))
        right = sum(len(set(one) & set(other)) for one, other in zip(wanted, found, strict=True))
        return [kind, rate(truths, plain), rate(truths, read), sum(map(len, wanted)), sum(map(len, found)), right]

    head = ["", "bare text", "ornamented", "roundels", "written", "with their numbers"]
    print_table("Drawn pages, `cer_plain`", head, map(row, KINDS))


TABLES = (ornament,)
