"""What each command does with one page. A task is plain data, so that it can be sent to a worker."""

import io
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np

from mistara.batch.layouts import Layouts
from mistara.lm.text.order import Direction
from mistara.recognizer.document import Page
from mistara.recognizer.engine import Recognizer
from mistara.recognizer.formats.images import displayable, encode_png
from mistara.recognizer.formats.leaves import Leaf
from mistara.recognizer.formats.overlay import draw_overlay
from mistara.recognizer.formats.page_xml import write_page_xml
from mistara.recognizer.formats.volume import Volume
from mistara.recognizer.formats.writers import render
from mistara.recognizer.stages import draw_stages

PREPARE_FORMAT_VERSION = 1


@dataclass(frozen=True, slots=True)
class Result:
    files: dict[str, bytes] = field(default_factory=dict)
    """The page's own files, by what each one's name adds to the page's."""
    page: Page | None = None
    """For the files that hold all pages of an input."""
    error: str | None = None


@dataclass(frozen=True, slots=True)
class Setup:
    model: str = "arabic"
    lm: str | None = None
    language: str | None = None
    config: tuple[str, ...] = ()
    algorithm: str | None = None
    method: str = "auto"
    decoder: str = "native"
    lexicon: str | None = None
    known_text: str | None = None

    def recognizer(self) -> Recognizer:
        flags = {"layout": {"algorithm": self.algorithm}} if self.algorithm else {}
        return Recognizer(
            self.model,
            lm=self.lm,
            language=self.language,
            config=[*self.config, flags],
            method=self.method,
            decoder=self.decoder,
            lexicon=self.lexicon,
            known_text=self.known_text,
        )


class Task(Protocol):
    def __call__(self, recognizer: Recognizer, leaf: Leaf, name: Path) -> Result: ...


@dataclass(frozen=True, slots=True)
class Transcribe:
    page_formats: tuple[str, ...]
    lines: bool = False
    layouts: Layouts | None = None
    images: bool = False

    def __call__(self, recognizer: Recognizer, leaf: Leaf, name: Path) -> Result:
        if self.layouts:
            page = recognizer.recognize(recognizer.prepare(leaf.picture()), self.layouts.of(leaf, name))
        else:
            page = (recognizer.transcribe_line if self.lines else recognizer.transcribe)(leaf.picture())
        page = leaf.named(page)
        return Result(render(Volume([page]), self.page_formats, [""]) | _image(leaf, self.images), page)


@dataclass(frozen=True, slots=True)
class Segment:
    direction: Direction | None = None
    stages: bool = False
    images: bool = False

    def __call__(self, recognizer: Recognizer, leaf: Leaf, name: Path) -> Result:
        prepared = recognizer.prepare(leaf.picture())
        page = leaf.named(recognizer.segment(prepared, direction=self.direction))
        files = {".page.xml": write_page_xml(page), ".overlay.png": encode_png(draw_overlay(prepared.grey, page))}
        if self.stages:
            pictures = enumerate(draw_stages(prepared, page, recognizer._maps, recognizer._config.layout), 1)
            files |= {f".{number}-{stage}.png": encode_png(picture) for number, (stage, picture) in pictures}
        return Result(files | _image(leaf, self.images))


@dataclass(frozen=True, slots=True)
class Prepare:
    def __call__(self, recognizer: Recognizer, leaf: Leaf, name: Path) -> Result:
        prepared = recognizer.prepare(leaf.picture())
        clean = prepared.clean()
        pictures = {".clean.png": clean, ".ink.png": np.where(prepared.ink, np.uint8(0), np.uint8(255))}
        if prepared.fold:
            fold = round(prepared.fold * clean.shape[1])
            pictures |= {".clean-left.png": clean[:, :fold], ".clean-right.png": clean[:, fold:]}
        facts = {
            "format_version": PREPARE_FORMAT_VERSION,
            "skew": prepared.skew,
            "turn": prepared.turn,
            "fold": prepared.fold,
        }
        files = {ending: encode_png(picture) for ending, picture in pictures.items()}
        return Result(files | {".prepare.json": (json.dumps(facts) + "\n").encode()})


def _image(leaf: Leaf, wanted: bool) -> dict[str, bytes]:
    if not (wanted and leaf.source):
        return {}
    with leaf.opened() as image:
        displayable(image).save(buffer := io.BytesIO(), "PNG", compress_level=3)
    return {".png": buffer.getvalue()}
