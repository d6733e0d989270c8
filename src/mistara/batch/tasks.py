"""What each command does with one page.

A task is plain data, so that it can be sent to a worker. It imports the engine only when it runs.
"""

import io
import json
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mistara.lm.text.order import Direction
from mistara.recognizer.document import Line, Page, with_lines
from mistara.recognizer.io.images.reader import displayable, encode_png
from mistara.recognizer.io.json_result import write_json
from mistara.recognizer.io.layout_reader import read_layout
from mistara.recognizer.io.page.writer import write_page_xml
from mistara.recognizer.io.page_source import PageSource
from mistara.recognizer.io.volume import Style, Volume
from mistara.recognizer.io.writers import FORMATS, render

if TYPE_CHECKING:
    from mistara.recognizer.engine import Recognizer

PREPARE_FORMAT_VERSION = 1


@dataclass(frozen=True, slots=True)
class Job:
    scan: PageSource
    name: Path
    where: str
    """What messages call the page."""
    layout: Path | None = None

    def read(self, recognizer: "Recognizer") -> Page:
        if self.layout is None:
            return self.scan.named(recognizer.transcribe(self.scan.picture()))
        layout = read_layout(self.layout, self.scan.number)
        return self.scan.named(recognizer.recognize(recognizer.prepare(self.scan.picture()), layout))


@dataclass(frozen=True, slots=True)
class Result:
    files: dict[str, bytes] = field(default_factory=dict)
    """The page's own files, by what each one's name adds to the page's."""
    page: bytes | None = None
    """As a JSON result, for the files that hold all pages of an input."""
    confidence: float | None = None
    warning: str | None = None
    error: str | None = None
    seconds: float = 0.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Task:
    formats: tuple[str, ...] = ()
    style: Style = field(default_factory=Style)
    pages_for_a_worker: int = 4
    """Fewer are done before another process has started."""

    def __call__(self, recognizer: "Recognizer", job: Job) -> Result:
        raise NotImplementedError

    def warm_up(self) -> None:
        """Start, on cores that would be idle, what the first page will need."""

    @property
    def command(self) -> str:
        return type(self).__name__.lower()

    @property
    def volume_formats(self) -> tuple[str, ...]:
        return tuple(name for name in self.formats if not FORMATS[name].file_per_page)

    def fingerprint(self) -> str:
        """Without the formats, since fewer of them need no new reading."""
        return str(replace(self, formats=()))


@dataclass(frozen=True, slots=True, kw_only=True)
class Transcribe(Task):
    lines: bool = False
    images: bool = False
    printed: bool = False
    """Each page gives its own text, even of an input that has several."""

    def warm_up(self) -> None:
        from mistara.lm.search.warming import warm_up

        warm_up()

    def __call__(self, recognizer: "Recognizer", job: Job) -> Result:
        page = job.scan.named(recognizer.transcribe_line(job.scan.picture())) if self.lines else job.read(recognizer)
        later = self.volume_formats if job.scan.tag and not self.printed else ()
        now = [kind for kind in self.formats if kind not in later]
        files = render(Volume([page], job.name.name, [job.scan], self.style), now, [""])
        kept = write_json([_lean(page, later)]) if later else None
        return Result(files | page_image(job.scan, self.images), kept, mean_confidence(page), warning_of(page))


@dataclass(frozen=True, slots=True, kw_only=True)
class Segment(Task):
    direction: Direction | None = None
    stages: bool = False
    images: bool = False

    def __call__(self, recognizer: "Recognizer", job: Job) -> Result:
        from mistara.recognizer.io.images.overlay import draw_overlay
        from mistara.recognizer.layout.stages import draw_stages

        prepared = recognizer.prepare(job.scan.picture())
        page = job.scan.named(recognizer.segment(prepared, direction=self.direction))
        files = {".page.xml": write_page_xml(page), ".overlay.png": encode_png(draw_overlay(prepared.grey, page))}
        if self.stages:
            pictures = enumerate(draw_stages(prepared, page, recognizer.maps, recognizer.config.layout), 1)
            files |= {f".{number}-{stage}.png": encode_png(picture) for number, (stage, picture) in pictures}
        return Result(files | page_image(job.scan, self.images))


@dataclass(frozen=True, slots=True, kw_only=True)
class Prepare(Task):
    def __call__(self, recognizer: "Recognizer", job: Job) -> Result:
        prepared = recognizer.prepare(job.scan.picture())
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


def page_image(scan: PageSource, wanted: bool) -> dict[str, bytes]:
    if not (wanted and scan.source):
        return {}
    with scan.opened() as image:
        displayable(image).save(buffer := io.BytesIO(), "PNG", compress_level=3)
    return {".png": buffer.getvalue()}


def _lean(page: Page, formats: tuple[str, ...]) -> Page:
    """Without the letters and words that these formats leave out, which are most of a page."""

    def lean(line: Line) -> Line:
        return replace(line, words=() if formats == ("txt",) else tuple(replace(w, glyphs=()) for w in line.words))

    return page if "json" in formats else with_lines(replace(page, original=None), lean)


def warning_of(page: Page) -> str | None:
    """The page's own, and the lines that were not read or are not to be trusted, by their reasons."""
    reasons = defaultdict[str, list[str]](list)
    for line in page.lines:
        if not line.confirmed and (reason := line.warning if line.text else line.problem):
            reasons[f"{'doubtful' if line.text else 'not read'}: {reason}"].append(line.id)
    lines = (f"{len(ids)} line{'s' * (len(ids) > 1)} ({', '.join(ids)}) {reason}" for reason, ids in reasons.items())
    return "; ".join(filter(None, (page.warning, *lines))) or None


def mean_confidence(page: Page) -> float | None:
    """The mean of its lines', by their lengths."""
    pairs = [(line.confidence, len(line.text)) for line in page.lines if line.confidence is not None and line.text]
    return round(sum(share * size for share, size in pairs) / sum(size for _, size in pairs), 3) if pairs else None
