"""The recogniser: one method for each stage."""

import functools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
from PIL import Image

from mistara.base.arrays import Grey
from mistara.base.errors import InputError, unusable
from mistara.base.settings import check_choice
from mistara.lm.text.order import Direction
from mistara.recognizer.config import Config, Setting
from mistara.recognizer.decode.colour import flag_red_words
from mistara.recognizer.decode.language import Guidance
from mistara.recognizer.decode.roundels import sign_of, with_roundels
from mistara.recognizer.document import Line, Page, Region, box
from mistara.recognizer.io.images.reader import Picture, to_picture
from mistara.recognizer.io.layout_reader import fit_to_image
from mistara.recognizer.io.page_source import page_sources_of
from mistara.recognizer.io.text.corpus import read_corpus
from mistara.recognizer.layout.given import with_outlines
from mistara.recognizer.layout.page import find_lines
from mistara.recognizer.layout.roundels import place_roundels, without_roundels
from mistara.recognizer.line.normalise import BlankLineError, dark_on_light
from mistara.recognizer.line.straighten import cut_line, whole_image
from mistara.recognizer.maps.networks import Maps
from mistara.recognizer.model import SHIPPED, USUAL_MODEL, find_model, read_info, shipped_models
from mistara.recognizer.prepare.page import PreparedPage, first_look, prepare
from mistara.recognizer.prepare.survey import stretches
from mistara.recognizer.prepare.upright import upright_note
from mistara.recognizer.reader import ModelReader
from mistara.recognizer.script import MOST_PIECES, ScriptClassifier, script_of

ImageSource = str | os.PathLike[str] | Image.Image | np.ndarray | Picture
"""A file, a Pillow image, or an array of grey, RGB or RGBA pixels."""


class Recognizer:
    """Loads a model once and reads any number of pages with it. No page affects another.

    `model` is a shipped model's name or a model folder. Without one, each page's script chooses among the shipped
    models. `lm` is a language model file to use in place of the model's own, or "none". `language` names one of the
    model's languages, which are otherwise chosen for each page. `config` is a preset's name, a TOML file or a table of
    settings, or a list of them. `method` is "auto", "ctc", "hmm" or "segmented". `decoder` names the search, `lexicon`
    is a word list, and `known_text` is a corpus that may hold the text of the pages.
    """

    def __init__(
        self,
        model: str | os.PathLike[str] | None = None,
        *,
        lm: str | os.PathLike[str] | None = None,
        language: str | None = None,
        config: Setting | Sequence[Setting] = (),
        method: str = "auto",
        decoder: str = "native",
        lexicon: str | os.PathLike[str] | None = None,
        known_text: str | os.PathLike[str] | None = None,
    ) -> None:
        settings = [config] if isinstance(config, str | Path | Mapping) else list(config)
        guidance = Guidance(
            lm=os.fspath(lm) if lm else None,
            language=language,
            lexicon=os.fspath(lexicon) if lexicon else None,
            decoder=decoder,
            method=method,
        )
        self.maps, self._scripts = Maps(), ScriptClassifier()
        known = Path(known_text) if known_text else None
        self._open = functools.cache(lambda folder: ModelReader(folder, settings, guidance, known, self._scripts))
        given = find_model(os.fspath(model)) if model else _implied_model(guidance)
        self._usual, self._chooses = self._open(given or SHIPPED / USUAL_MODEL), given is None

    @property
    def config(self) -> Config:
        """The settings of the model that was given, or else of the usual one."""
        return self._usual.config

    def transcribe(self, image: ImageSource, *, page: int | None = None) -> Page:
        """All three stages. `page` picks one page, counted from 1, of a file that has several."""
        prepared = self.prepare(image, page=page)
        return self.recognize(prepared, self.segment(prepared))

    def prepare(self, image: ImageSource, *, page: int | None = None) -> PreparedPage:
        """Find the sheet, its script, its ink and its skew."""
        picture = _load(image, page)
        look = first_look(picture, self.maps, self.config)

        def prepared_for(script: str | None) -> PreparedPage:
            reader = self._reader(script)
            return replace(prepare(picture, self.maps, reader.config, reader.uncertainty, look), script=script)

        first = prepared_for(self._script(look.stretches(MOST_PIECES)))
        # A drawing may have spoken for the page, and is gone now.
        script = self._script(stretches(first.grey, first.seen, MOST_PIECES)) if first.graphics else None
        return first if script in (None, first.script) else prepared_for(script)

    def segment(self, prepared: PreparedPage, *, direction: Direction | None = None) -> Page:
        """Find the lines, in reading order and without text. The direction is the model's unless it is given."""
        reader = self._reader(prepared.script)
        check_choice("direction", direction := direction or reader.info.direction, Direction)
        page = find_lines(prepared, self.maps, reader.config.layout, direction)
        notes = (upright_note(r, prepared.grey, reader.uncertainty) if r.role == "margin" else r for r in page.regions)
        return replace(page, regions=tuple(notes))

    def recognize(self, prepared: PreparedPage, layout: Page) -> Page:
        """Read each line of a layout. Ids, regions and order stay as they are, and so do confirmed lines."""
        height, width = prepared.grey.shape
        layout = with_outlines(fit_to_image(layout, width, height), prepared.text_scale or height / 200)
        layout = replace(layout, image=prepared.image or layout.image)
        script = prepared.script or self._script(_strips(prepared.grey, layout.lines[:MOST_PIECES]))
        reader = self._reader(script)
        wanted = reader.script == (script or reader.script) == "arabic" and reader.config.prepare.ornament
        roundels = place_roundels(prepared.roundels, layout.lines) if wanted else []
        grey = without_roundels(prepared.grey, [roundel for _, roundel in roundels])
        page = reader.read(layout, functools.partial(cut_line, grey), script)
        page = with_roundels(page, [sign_of(line, each.contour, each.number, reader.number) for line, each in roundels])
        return page if prepared.redness is None else flag_red_words(page, prepared.ink, prepared.redness)

    def transcribe_line(self, image: ImageSource, *, page: int | None = None) -> Page:
        """Read an image that is one line. The result is a page with that one line."""
        picture = _load(image, page)
        grey, (height, width) = dark_on_light(picture.grey), picture.grey.shape
        outline, baseline = box(0, 0, width - 1, height - 1), ((0, 2 * height // 3), (width - 1, 2 * height // 3))
        region = Region(id="r1", outline=outline, lines=(Line(id="r1l1", outline=outline, baseline=baseline),))
        layout = Page(width=width, height=height, regions=(region,), image=picture.name)
        reader = self._reader(self._script([grey]) if self._chooses else None)
        return reader.read(layout, lambda *_: whole_image(grey), None)

    def model_for(self, prepared: PreparedPage) -> str:
        """The name of the model that reads a page."""
        return self._reader(prepared.script).name

    def _script(self, lines: Iterable[Grey]) -> str | None:
        return self._scripts.of_page(lines, self._usual.script, {self._usual.script, *shipped_models()})

    def _reader(self, script: str | None) -> ModelReader:
        return self._open(SHIPPED / script) if self._chooses and script and script in shipped_models() else self._usual


def _implied_model(guidance: Guidance) -> Path | None:
    """The shipped model that the options fit, where they fit only one: by a language or a word list."""
    folders = [SHIPPED / name for name in shipped_models()]
    if guidance.language:
        return next((f for f in folders if guidance.language in (e.name for e in read_info(f).languages)), folders[0])
    if guidance.lexicon:
        script = script_of("".join(islice(read_corpus([Path(guidance.lexicon)]), 200)))
        return SHIPPED / (script if script in shipped_models() else USUAL_MODEL)
    return None


def _strips(grey: Grey, lines: Iterable[Line]) -> Iterator[Grey]:
    for line in lines:
        with suppress(BlankLineError):
            yield cut_line(grey, line).grey


def _load(image: ImageSource, page: int | None) -> Picture:
    if isinstance(image, Picture):  # the commands open pages themselves
        return image
    if isinstance(image, np.ndarray):
        try:
            image = Image.fromarray(image)
        except (TypeError, ValueError, IndexError) as error:
            raise InputError(f"an array of shape {image.shape} and type {image.dtype} is not an image") from error  # type: ignore[union-attr]
    if isinstance(image, Image.Image):
        if not (image.width and image.height):
            raise InputError("the image has no pixels")
        return to_picture(image)
    page_sources = page_sources_of(path := Path(image))
    if page is None and len(page_sources) != 1:
        raise unusable(path, f"has {len(page_sources)} pages; choose one with `page`")
    if page is not None and not 1 <= page <= len(page_sources):
        raise unusable(path, f"has no page {page}, only {len(page_sources)}")
    return page_sources[(page or 1) - 1].picture()
