"""The recogniser: one method for each stage."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from PIL import Image

from mistara.base.errors import InputError, unusable
from mistara.base.settings import check_choice
from mistara.base.version import VERSION
from mistara.lm.text.order import Direction
from mistara.recognizer.config import Setting, load_config
from mistara.recognizer.document import Line, Page, Provenance, Region, box, with_lines
from mistara.recognizer.formats.images import Picture, to_picture
from mistara.recognizer.formats.layout_reader import fit_to_image
from mistara.recognizer.formats.leaves import leaves_of
from mistara.recognizer.layout.given import with_outlines
from mistara.recognizer.layout.page import find_lines
from mistara.recognizer.line.colour import flag_red_words
from mistara.recognizer.line.language import LanguagePicker
from mistara.recognizer.line.normalise import BlankLineError, light_line_on_dark
from mistara.recognizer.line.reader import LineReader, ScoredLine
from mistara.recognizer.line.straighten import Strip, cut_line, whole_image
from mistara.recognizer.model import find_model, read_info
from mistara.recognizer.prepare.page import Maps, PreparedPage, prepare
from mistara.recognizer.prepare.upright import upright_note

ImageSource = str | os.PathLike[str] | Image.Image | np.ndarray | Picture
"""A file, a Pillow image, or an array of grey, RGB or RGBA pixels."""


class Recognizer:
    """Loads a model once and reads any number of pages with it. No page affects another.

    `model` is a shipped model's name or a model folder. `lm` is a language model file to use in place of the
    model's own, or "none". `language` names one of the model's languages, which are otherwise chosen for each
    page. `config` is a preset's name, a TOML file or a table of settings, or a list of them.
    """

    def __init__(
        self,
        model: str | os.PathLike[str] = "arabic",
        *,
        lm: str | os.PathLike[str] | None = None,
        language: str | None = None,
        config: Setting | Sequence[Setting] = (),
    ) -> None:
        self._config = load_config([config] if isinstance(config, str | Path | Mapping) else config)
        folder = find_model(os.fspath(model))
        self._info = read_info(folder)
        self._maps, self._reader = Maps(), LineReader(folder, self._info, self._config.line)
        self._picker = LanguagePicker(folder, self._info, os.fspath(lm) if lm else None, language, self._config.search)
        self._provenance = Provenance(
            version=VERSION,
            model=folder.resolve().name,
            lm=Path(lm).name if lm else "model",
            settings=json.dumps(asdict(self._config)),
        )

    def transcribe(self, image: ImageSource, *, page: int | None = None) -> Page:
        """All three stages. `page` picks one page, counted from 1, of a file that has several."""
        prepared = self.prepare(image, page=page)
        return self.recognize(prepared, self.segment(prepared))

    def prepare(self, image: ImageSource, *, page: int | None = None) -> PreparedPage:
        """Find the sheet, its ink and its skew."""
        return prepare(_load(image, page), self._maps, self._config, self._reader.doubt)

    def segment(self, prepared: PreparedPage, *, direction: Direction | None = None) -> Page:
        """Find the lines, in reading order and without text. The direction is the model's unless it is given."""
        check_choice("direction", direction or self._info.direction, Direction)
        page = find_lines(prepared, self._maps, self._config.layout, direction or self._info.direction)
        regions = (
            upright_note(r, prepared.grey, self._reader.doubt) if r.role == "margin" else r for r in page.regions
        )
        return replace(page, regions=tuple(regions))

    def recognize(self, prepared: PreparedPage, layout: Page) -> Page:
        """Read each line of a layout. Ids, regions and order stay as they are, and so do confirmed lines."""
        height, width = prepared.grey.shape
        layout = with_outlines(fit_to_image(layout, width, height), prepared._spread or height / 200)
        scored: list[ScoredLine | BlankLineError] = []
        for line in layout.lines:
            try:
                scored.append(self._reader.score(cut_line(prepared.grey, line)))
            except BlankLineError as error:
                scored.append(error)
        page = self._read(replace(layout, image=prepared.image or layout.image, direction=self._info.direction), scored)
        return page if prepared._redness is None else flag_red_words(page, prepared.ink, prepared._redness)

    def transcribe_line(self, image: ImageSource, *, page: int | None = None) -> Page:
        """Read an image that is one line. The result is a page with that one line."""
        picture = _load(image, page)
        grey, name = picture.grey, picture.name
        height, width = grey.shape
        outline, baseline = box(0, 0, width - 1, height - 1), ((0, 2 * height // 3), (width - 1, 2 * height // 3))
        region = Region(id="r1", outline=outline, lines=(Line(id="r1l1", outline=outline, baseline=baseline),))
        layout = Page(width=width, height=height, regions=(region,), image=name, direction=self._info.direction)
        strip: Strip = whole_image(255 - grey if light_line_on_dark(grey) else grey)
        try:
            return self._read(layout, [self._reader.score(strip)])
        except BlankLineError as error:
            return self._read(layout, [error])

    def _read(self, layout: Page, scored: Sequence[ScoredLine | BlankLineError]) -> Page:
        choice = self._picker.choose([each.scores for each in scored if isinstance(each, ScoredLine)])
        results = iter(scored)

        def read(line: Line) -> Line:
            result = next(results)
            if line.confirmed:
                return line
            if isinstance(result, ScoredLine):
                return self._reader.read(line, result, choice.guide, choice.spelling, self._config.search)
            return Line(id=line.id, outline=line.outline, baseline=line.baseline, problem=str(result))

        return replace(with_lines(layout, read), language=choice.language, provenance=self._provenance)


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
    leaves = leaves_of(path := Path(image))
    if page is None and len(leaves) != 1:
        raise unusable(path, f"has {len(leaves)} pages; choose one with `page`")
    if page is not None and not 1 <= page <= len(leaves):
        raise unusable(path, f"has no page {page}, only {len(leaves)}")
    return leaves[(page or 1) - 1].picture()
