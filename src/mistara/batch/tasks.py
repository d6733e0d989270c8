"""What each command does with one file. A task is plain data, so that it can be sent to a worker."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from mistara.batch.layouts import Layouts
from mistara.lm.text.order import Direction
from mistara.recognizer.engine import Recognizer
from mistara.recognizer.formats.images import count_pages, encode_png
from mistara.recognizer.formats.overlay import draw_overlay
from mistara.recognizer.formats.page_xml import write_page_xml
from mistara.recognizer.formats.writers import page_tag, render
from mistara.recognizer.prepare.page import PreparedPage
from mistara.recognizer.stages import draw_stages

Files = dict[str, bytes]
"""Contents, by what each file's name adds to the input's."""

PREPARE_FORMAT_VERSION = 1


@dataclass(frozen=True, slots=True)
class Setup:
    model: str = "arabic"
    lm: str | None = None
    language: str | None = None
    config: tuple[str, ...] = ()
    algorithm: str | None = None

    def recognizer(self) -> Recognizer:
        flags = {"layout": {"algorithm": self.algorithm}} if self.algorithm else {}
        return Recognizer(self.model, lm=self.lm, language=self.language, config=[*self.config, flags])


class Task(Protocol):
    def __call__(self, recognizer: Recognizer, path: Path, name: Path) -> Files: ...


@dataclass(frozen=True, slots=True)
class Transcribe:
    formats: tuple[str, ...]
    lines: bool = False
    layouts: Layouts | None = None

    def __call__(self, recognizer: Recognizer, path: Path, name: Path) -> Files:
        if self.layouts:
            given = (
                (prepared, self.layouts.of(path, name, tag)) for tag, prepared in _prepared_pages(recognizer, path)
            )
            return render([recognizer.recognize(*pair) for pair in given], self.formats)
        read = recognizer.transcribe_line if self.lines else recognizer.transcribe
        return render([read(path, page=index + 1) for index in range(count_pages(path))], self.formats)


@dataclass(frozen=True, slots=True)
class Segment:
    direction: Direction | None = None
    stages: bool = False

    def __call__(self, recognizer: Recognizer, path: Path, name: Path) -> Files:
        files = {}
        for tag, prepared in _prepared_pages(recognizer, path):
            page = recognizer.segment(prepared, direction=self.direction)
            files[f"{tag}.page.xml"] = write_page_xml(page)
            files[f"{tag}.overlay.png"] = encode_png(draw_overlay(prepared.grey, page))
            if self.stages:
                pictures = enumerate(draw_stages(prepared, page, recognizer._maps, recognizer._config.layout), 1)
                files |= {f"{tag}.{number}-{stage}.png": encode_png(picture) for number, (stage, picture) in pictures}
        return files


@dataclass(frozen=True, slots=True)
class Prepare:
    def __call__(self, recognizer: Recognizer, path: Path, name: Path) -> Files:
        files = {}
        for tag, prepared in _prepared_pages(recognizer, path):
            facts = {"format_version": PREPARE_FORMAT_VERSION, "skew": prepared.skew, "turn": prepared.turn}
            clean = prepared.clean()
            files[f"{tag}.clean.png"] = encode_png(clean)
            if prepared.fold:
                fold = round(prepared.fold * clean.shape[1])
                files[f"{tag}.clean-left.png"] = encode_png(clean[:, :fold])
                files[f"{tag}.clean-right.png"] = encode_png(clean[:, fold:])
            files[f"{tag}.ink.png"] = encode_png(np.where(prepared.ink, np.uint8(0), np.uint8(255)))
            files[f"{tag}.prepare.json"] = (json.dumps(facts | {"fold": prepared.fold}) + "\n").encode()
        return files


def _prepared_pages(recognizer: Recognizer, path: Path) -> Iterator[tuple[str, PreparedPage]]:
    count = count_pages(path)
    return ((page_tag(index, count), recognizer.prepare(path, page=index + 1)) for index in range(count))
