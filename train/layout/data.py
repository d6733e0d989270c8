"""Draws, pastes and decorates the pages of a layout recipe."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from mistara.lm.text.order import direction_of
from mistara.train.layout.material import load_cutting, load_material
from mistara.train.layout.pages import MappedPage, map_drawn
from mistara.train.layout.recipe import LayoutRecipe, PageSet
from mistara.train.layout.task import by_share
from mistara.train.layout.writers import paster, thrifty, with_kashidas
from mistara.train.synth.fonts import load_fonts
from mistara.train.synth.hand import Hand, calligrapher, random_hand
from mistara.train.synth.illuminated import Writers, digits_of, draw_illuminated, random_decoration
from mistara.train.synth.ornament import Illuminator, grown
from mistara.train.synth.page import Writer, random_style
from mistara.train.synth.patterns import TRAINED
from mistara.train.synth.pictures import Cuttings, draw_picture
from mistara.train.synth.scribe import Scribe
from mistara.train.synth.stamps import add_stamp
from mistara.train.synth.text import Corpus

_EM = 6.1  # text scales
_LEGENDS = (
    "BIBLIOTHEQUE NATIONALE Ex Libris UNIVERSITY LIBRARY Archives du 19 No. 4827 Staatsbibliothek MUSEUM Acc. 1906 "
    "Received of the Registrar, Vu et enregistré à la Mairie le Greffier Folio Case Public Record Office Inventar Nr."
)
_DIGIT_FONTS = (
    *("Amiri-Regular", "Amiri-Bold", "AmiriQuran", "Scheherazade-Regular", "Scheherazade-Bold"),
    *("NotoNaskhArabic-Regular", "NotoNaskhArabic-Bold", "NotoSansArabic-Regular"),
)
_LATIN_FONTS = (
    *("DejaVuSans", "DejaVuSansCondensed-Bold", "DejaVuSerifCondensed", "NotoSerif-Regular", "NotoSerif-Bold"),
    *("NotoSerif-Italic", "NotoSans-Regular", "NotoSans-Bold"),
)


class PageMaker:
    """Makes any number of pages, with writing of `text_scale`. Drawn ones have `size` times the usual sides."""

    def __init__(self, recipe: LayoutRecipe, root: Path, text_scale: float, size: float = 1) -> None:
        self._sources, self._em, self._size = recipe.sources, _EM * text_scale, size
        self._materials = [load_material(source, root, text_scale) for source in recipe.sources]
        self._corpora = {n: Corpus([text]) for n, text in enumerate(self._materials) if isinstance(text, str)}
        self._fonts = {number: load_fonts(recipe.sources[number].fonts) for number in self._corpora}
        self._digits, self._latin = list(map(digits_of, load_fonts(_DIGIT_FONTS))), load_fonts(_LATIN_FONTS)
        self._cuttings: Cuttings = [(each.kind, load_cutting(each, root)) for each in recipe.cuttings]

    def __call__(self, rng: np.random.Generator) -> tuple[MappedPage, PageSet]:
        number = by_share([each.share for each in self._sources], rng)
        return self._page(number, rng), self._sources[number]

    def _page(self, number: int, rng: np.random.Generator) -> MappedPage:
        source, material = self._sources[number], self._materials[number]
        chosen = material[rng.integers(len(material))]
        legends = Corpus(rng.permutation(_LEGENDS.split()).tolist())
        latin = Scribe(legends, self._latin[rng.integers(len(self._latin))], Hand(), rng, "ltr")
        if isinstance(chosen, MappedPage):
            title = self._scribe(min(self._corpora), rng, True)[0]
            return _with_graphics(chosen, title, latin, self._cuttings, rng) if rng.random() < 0.55 else chosen
        if isinstance(chosen, str):
            (text, written), title = self._scribe(number, rng, False), self._scribe(number, rng, True)[0]
            text, direction = thrifty(text, rng), direction_of(self._corpora[number].words(rng, 300))
        else:
            text, written, direction = paster(chosen, rng), bool(rng.random() < 0.7), "rtl"
            title = paster(material[-1 - rng.integers(5)], rng) if rng.random() < 0.85 else text  # type: ignore[arg-type]
        text = with_kashidas(text, rng) if direction == "rtl" and rng.random() < 0.5 else text
        rich = bool(rng.random() < source.decorated)
        style = replace(random_style(rng, self._em, written), direction=direction, lines=int(rng.integers(6, 17)))
        style = replace(style, page_number=bool(rng.random() < 0.75))
        decoration = random_decoration(rng, TRAINED, rich)
        if (form := rng.random()) < 0.07:  # a panel of calligraphy, or a nearly empty page
            style, text = replace(style, lines=int(rng.integers(4)), width=rng.uniform(5, 14), pitch=2.4), title
            style = replace(style, form="prose", heading=True)
        elif form < 0.2 and not rich:
            style = replace(style, notes=int(rng.integers(10, 26)), margin=rng.uniform(6, 11), lines=10, width=14)
        elif rich:
            width = rng.uniform(6, 12) if decoration.frame > 2.5 else rng.uniform(11, 21)
            style = replace(
                style, form="prose", width=width, lines=min(style.lines, round(0.8 * width)), rules=rng.random() < 0.15
            )
            style = replace(style, pitch=rng.uniform(1.3, 2.2), notes=min(style.notes, 2), margin=rng.uniform(1, 6))
        elif form < 0.36:
            style = replace(style, labels=rng.uniform(0.7, 4) * rng.choice([1, 1, -1]))
        if form >= 0.07:
            width = style.width * self._size if style.form == "prose" else style.width * self._size**0.5
            style = replace(style, lines=max(round(style.lines * self._size), 4), width=max(width, 6))
            style = replace(style, margin=style.margin * self._size)
            style = replace(style, pitch=rng.uniform(1.1, 1.6)) if rng.random() < source.tight else style
        writers = Writers(text, title, latin, self._digits[rng.integers(len(self._digits))], self._cuttings)
        return map_drawn(draw_illuminated(writers, style, decoration, rng))

    def _scribe(self, number: int, rng: np.random.Generator, for_titles: bool) -> tuple[Writer, bool]:
        corpus, fonts = self._corpora[number], self._fonts[number]
        hand = random_hand(rng, 0.5, corpus.cursive)
        hand = calligrapher(rng) if corpus.cursive and rng.random() < (0.5 if for_titles else 0.06) else hand
        if corpus.cursive and rng.random() < 0.2:  # like the small signs for pauses in a Qur'an
            hand = replace(hand, fillers=rng.uniform(0.1, 0.6))
        font = fonts[rng.integers(len(fonts))]
        return Scribe(corpus, font, hand, rng, direction_of(corpus.words(rng, 300))), bool(hand.unrest)


def _with_graphics(
    page: MappedPage, title: Writer, latin: Writer, cuttings: Cuttings, rng: np.random.Generator
) -> MappedPage:
    """A frame and cloud bands round a real page's writing, stamps and pictures beside it, and its mirror behind it."""
    written, (height, width), em = page.owners > 0, page.owners.shape, _EM * page.text_scale
    painter, near = Illuminator(written.shape, em, TRAINED, rng), grown(written, 0.17 * em)
    if rng.random() < 0.45 and page.centres and not page.centres[0].in_margin:
        left, top, across, down = cv2.boundingRect(near.view(np.uint8))
        if rng.random() < 0.3:
            painter.clouds((left, top, left + across, top + down), written.astype(np.float32), rng.random() < 0.3)
        painter.frame((left, top, left + across, top + down), em * rng.uniform(0.5, 3))
    for x, y in (rng.random((8, 2)) * (width, height)).astype(int).tolist():
        side = round(em * rng.uniform(1.2, 4))
        clear = not near[painter.area((x - side, y - side, x + side, y + side))].any()
        if clear and rng.random() < 0.2:
            painter.medallion(complex(x, y), 0.6 * side)
        elif clear and rng.random() < 0.35:
            painter.put_picture(draw_picture(2 * side, 2 * side, rng, cuttings), x - side, y - side)
        elif rng.random() < (0.6 if clear else 0.12):
            add_stamp(painter, complex(x, y), title, latin, cuttings)
    paint = painter.paint
    if rng.random() < 0.3:
        back = np.roll(written[:, ::-1], int(rng.uniform(0, 2 * em)), 0)
        contrast = 1 - np.median(page.plain[written]) / np.median(page.plain[grown(written, 0.3 * em)]).clip(1)
        depth = cv2.GaussianBlur(back.astype(np.float32), (0, 0), em * rng.uniform(0.015, 0.06))
        paint = (paint * (1 - rng.uniform(0.15, 0.45) * max(contrast, 0) * depth[..., None])).astype(np.uint8)
    del painter.kinds["show-through"]  # the real page may have its own
    return replace(page, image=cv2.multiply(page.image, paint, scale=1 / 255), kinds=painter.kinds)
