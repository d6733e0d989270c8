"""The recogniser: one method for each stage."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from PIL import Image

from mistara.base.arrays import Floats, Grey
from mistara.base.errors import InputError, unusable
from mistara.base.settings import check_choice
from mistara.base.version import VERSION
from mistara.lm.text.order import Direction
from mistara.recognizer.config import Setting, load_config
from mistara.recognizer.decode.colour import flag_red_words
from mistara.recognizer.decode.compose import compose
from mistara.recognizer.decode.language import Guidance, LanguagePicker
from mistara.recognizer.decode.marks import without_marks
from mistara.recognizer.decode.reading import Scored
from mistara.recognizer.decode.warning import warning_for
from mistara.recognizer.document import Line, Page, Provenance, Region, box, with_lines
from mistara.recognizer.io.images.reader import Picture, to_picture
from mistara.recognizer.io.layout_reader import fit_to_image
from mistara.recognizer.io.page_source import page_sources_of
from mistara.recognizer.layout.given import with_outlines
from mistara.recognizer.layout.page import find_lines
from mistara.recognizer.line.normalise import BlankLineError, dark_on_light
from mistara.recognizer.line.straighten import Strip, cut_line, whole_image
from mistara.recognizer.line.view import LineView, view_line
from mistara.recognizer.methods.ctc.method import MOST_DOUBT
from mistara.recognizer.methods.opening import open_method
from mistara.recognizer.model import DESCRIPTION, find_model, read_info, shipped_preset
from mistara.recognizer.prepare.page import Maps, PreparedPage, prepare
from mistara.recognizer.prepare.upright import upright_note

ImageSource = str | os.PathLike[str] | Image.Image | np.ndarray | Picture
"""A file, a Pillow image, or an array of grey, RGB or RGBA pixels."""


class Recognizer:
    """Loads a model once and reads any number of pages with it. No page affects another.

    `model` is a shipped model's name or a model folder. `lm` is a language model file to use in place of the
    model's own, or "none". `language` names one of the model's languages, which are otherwise chosen for each
    page. `config` is a preset's name, a TOML file or a table of settings, or a list of them. `method` is "auto", "ctc",
    "hmm" or "segmented". `decoder` names the search, `lexicon` is a word list, and `known_text` is a corpus that
    may hold the text of the pages.
    """

    def __init__(
        self,
        model: str | os.PathLike[str] = "arabic",
        *,
        lm: str | os.PathLike[str] | None = None,
        language: str | None = None,
        config: Setting | Sequence[Setting] = (),
        method: str = "auto",
        decoder: str = "native",
        lexicon: str | os.PathLike[str] | None = None,
        known_text: str | os.PathLike[str] | None = None,
    ) -> None:
        folder = find_model(os.fspath(model))
        self._info = read_info(folder)
        own = [shipped_preset(name, folder / DESCRIPTION) for name in self._info.settings]
        self._config = load_config([*own, *([config] if isinstance(config, str | Path | Mapping) else config)])
        self._maps, self._alphabet = Maps(), self._info.codec
        self._method, self._ctc = open_method(method, folder, self._info, self._config)
        guidance = Guidance(
            lm=os.fspath(lm) if lm else None,
            language=language,
            lexicon=os.fspath(lexicon) if lexicon else None,
            decoder=decoder,
            method=method,
        )
        self._picker, self._known = LanguagePicker(folder, self._info, guidance, self._config.search), None
        if known_text:
            from mistara.recognizer.editions.known import KnownText

            self._known = KnownText(Path(known_text), self._info)
        given = {"lexicon": lexicon, "known_text": known_text}
        asked = {"method": method, "decoder": decoder} | {key: Path(file).name for key, file in given.items() if file}
        self._provenance = Provenance(
            version=VERSION,
            model=folder.resolve().name,
            lm=Path(lm).name if lm else "model",
            settings=json.dumps(asdict(self._config) | asked),
        )

    def transcribe(self, image: ImageSource, *, page: int | None = None) -> Page:
        """All three stages. `page` picks one page, counted from 1, of a file that has several."""
        prepared = self.prepare(image, page=page)
        return self.recognize(prepared, self.segment(prepared))

    def prepare(self, image: ImageSource, *, page: int | None = None) -> PreparedPage:
        """Find the sheet, its ink and its skew."""
        return prepare(_load(image, page), self._maps, self._config, self._doubt)

    def segment(self, prepared: PreparedPage, *, direction: Direction | None = None) -> Page:
        """Find the lines, in reading order and without text. The direction is the model's unless it is given."""
        check_choice("direction", direction or self._info.direction, Direction)
        page = find_lines(prepared, self._maps, self._config.layout, direction or self._info.direction)
        regions = (upright_note(r, prepared.grey, self._doubt) if r.role == "margin" else r for r in page.regions)
        return replace(page, regions=tuple(regions))

    def recognize(self, prepared: PreparedPage, layout: Page) -> Page:
        """Read each line of a layout. Ids, regions and order stay as they are, and so do confirmed lines."""
        height, width = prepared.grey.shape
        layout = with_outlines(fit_to_image(layout, width, height), prepared.text_scale or height / 200)
        layout = replace(layout, image=prepared.image or layout.image, direction=self._info.direction)
        page = self._read(layout, lambda line: cut_line(prepared.grey, line))
        return page if prepared.redness is None else flag_red_words(page, prepared.ink, prepared.redness)

    def transcribe_line(self, image: ImageSource, *, page: int | None = None) -> Page:
        """Read an image that is one line. The result is a page with that one line."""
        picture = _load(image, page)
        grey, name = picture.grey, picture.name
        height, width = grey.shape
        outline, baseline = box(0, 0, width - 1, height - 1), ((0, 2 * height // 3), (width - 1, 2 * height // 3))
        region = Region(id="r1", outline=outline, lines=(Line(id="r1l1", outline=outline, baseline=baseline),))
        layout = Page(width=width, height=height, regions=(region,), image=name, direction=self._info.direction)
        return self._read(layout, lambda _: whole_image(dark_on_light(grey)))

    def _view(self, strip: Strip) -> LineView:
        return view_line(strip, self._info.direction, self._config.line, self._info.form)

    def _doubt(self, grey: Grey) -> float:
        try:
            return self._ctc.doubt(self._view(whole_image(grey))) if self._ctc else 0.0
        except BlankLineError:
            return MOST_DOUBT

    def _read(self, layout: Page, cut: Callable[[Line], Strip]) -> Page:
        lines, scored = list(layout.lines), dict[int, tuple[Floats, Scored]]()
        for index, line in enumerate(lines):
            try:
                view = self._view(cut(line))
                scored[index] = view.edges, self._method.score(view)
            except BlankLineError as error:
                if not line.confirmed:
                    lines[index] = Line(id=line.id, outline=line.outline, baseline=line.baseline, problem=str(error))
        first = [each.first_labels() for _, each in scored.values()]
        choice, search = self._picker.choose(first), self._config.search
        passage = self._known.find(first) if self._known else None
        for place, (index, (edges, each)) in enumerate(scored.items()):
            if not lines[index].confirmed:
                reading = passage.search(place, each, choice, search) if passage else each.search(choice, search)
                marks = self._info.marks * self._config.line.marks
                line = compose(
                    lines[index], reading, edges, self._alphabet, choice.spelling, search.alternatives, marks
                )
                line = self._picker.mend(line if self._config.line.marks else without_marks(line))
                lines[index] = passage.mark(place, line) if passage else line
        read = iter(lines)
        page = with_lines(layout, lambda _: next(read))
        return replace(page, language=choice.language, provenance=self._provenance, warning=warning_for(page))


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
