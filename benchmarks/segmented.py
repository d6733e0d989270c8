"""Reading by lines against reading by letters, over all three scripts."""

import functools
import io
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import cv2
import pyarrow.parquet
from common import Bench, images, print_table
from PIL import Image

import mistara
from mistara.recognizer.config import ONE_VIEW, Config
from mistara.recognizer.io.page.writer import write_page_xml
from mistara.recognizer.methods.ctc.method import CtcMethod
from mistara.recognizer.methods.opening import open_method
from mistara.recognizer.methods.segmented.words import WordsMethod
from mistara.recognizer.model import ModelInfo

SETS = {
    "arabic-print": ("arabic", "lines"),
    "khatt": ("arabic", "lines"),
    "isaiah": ("hebrew", "pages"),
    "cam1753": ("hebrew", "pages"),
    "kannada-print": ("kannada", "pages"),
}
LETTERS = {"hmbd": ("arabic", "letters"), "kannada": ("kannada", "letters")}
_EVERY = 17  # the fallback is measured on a sample of the letters


@dataclass(frozen=True)
class Outcome:
    scores: dict[str, float]
    seconds: float
    """Of the processor, for all stages, without loading."""


def line_level_or_segmented(bench: Bench) -> None:
    def rows() -> Iterator[list[object]]:
        for method, lm in (("ctc", None), ("words", None), ("segmented", None), ("ctc", "none"), ("segmented", "none")):
            rates = (_read(bench, name, *SETS[name], method, lm).scores["cer_plain"] for name in SETS)
            yield [f"`{method}`{', no LM' if lm else ''}", *rates]
        pairs = ([_read(bench, name, *SETS[name], method, None) for method in ("segmented", "ctc")] for name in SETS)
        yield ["time of `segmented`, in that of `ctc`", *(one.seconds / other.seconds for one, other in pairs)]

    print_table("Line-level or segmented? `cer_plain`", ["", *SETS], rows())


def single_letters(bench: Bench) -> None:
    """It also trains the recipe for hhd, which takes a minute."""
    if not (model := bench.work / "hhd").joinpath("model.json").exists():
        command = ["train", bench.data, "-c", "letters-hhd", "--method", "segmented", "-o", model]
        subprocess.run([sys.executable, "-m", "mistara", *map(str, command)], check=True)
    sets = LETTERS | {"hhd": (str(model), "letters")}
    exact = [_read(bench, name, *sets[name], "segmented", "none").scores["exact"] for name in sets]
    print_table("Single letters, `exact`", list(sets), [exact])


def fallback(bench: Bench) -> None:
    rows = (
        [name, *(_read(bench, name, *kind, method, None, _EVERY).scores["cer_plain"] for method in ("ctc", "auto"))]
        for name, kind in LETTERS.items()
    )
    print_table(f"Every {_EVERY}th single letter, `cer_plain`", ["", "`ctc`", "`auto`"], rows)


def _by_words(_: str, folder: Path, info: ModelInfo, config: Config) -> tuple[WordsMethod, CtcMethod]:
    """Only `mistara compare` offers this method."""
    ctc = CtcMethod(folder, info, config.line)
    return WordsMethod(ctc, info.codec, config.segmented), ctc


@functools.cache
def _read(bench: Bench, name: str, model: str, kind: str, method: str, lm: str | None, every: int = 1) -> Outcome:
    cv2.setNumThreads(1)
    model = bench.model if model == "arabic" else model
    with mock.patch("mistara.recognizer.reader.open_method", _by_words if method == "words" else open_method):
        reader = mistara.Recognizer(model, method="ctc" if method == "words" else method, lm=lm, config=ONE_VIEW)
    if kind == "pages":
        layouts = _layouts(bench, name, model)
        jobs = [functools.partial(reader.recognize, *layout) for layout, _ in layouts]
    else:
        rows = pyarrow.parquet.read_table(bench.data / kind / name / "test.parquet").to_pylist()[::every]
        pictures = (Image.open(io.BytesIO(row["image"]["bytes"])) for row in rows)
        jobs = [functools.partial(reader.transcribe_line, picture) for picture in pictures]
    jobs[0]()
    began, pages = time.process_time(), [job() for job in jobs]
    seconds = time.process_time() - began
    if kind == "pages":
        scores, seconds = _score_pages(bench, name, pages), seconds + sum(each for _, each in layouts)
    else:
        pairs = [(row["text"], page.text) for row, page in zip(rows, pages, strict=True)]
        exact = sum(bench.score.strict(truth) == bench.score.strict(text) for truth, text in pairs)
        scores = bench.score.error_rates(pairs) | {"exact": 100 * exact / len(pairs)}
    return Outcome(scores, seconds)


@functools.cache
def _layouts(bench: Bench, name: str, model: str) -> list[tuple[tuple[mistara.PreparedPage, mistara.Page], float]]:
    """With the time that each took. All methods find the same lines."""
    reader, files, found = mistara.Recognizer(model, method="ctc"), images(bench.pages(name)), []
    for path in [files[0], *files]:
        began, prepared = time.process_time(), reader.prepare(path)
        found.append(((prepared, reader.segment(prepared)), time.process_time() - began))
    return found[1:]


def _score_pages(bench: Bench, name: str, pages: list[mistara.Page]) -> dict[str, float]:
    shutil.rmtree(output := bench.work / "methods", ignore_errors=True)
    output.mkdir(parents=True)
    for path, page in zip(images(bench.pages(name)), pages, strict=True):
        (output / f"{path.stem}.txt").write_text(page.text, "utf-8")
        (output / f"{path.stem}.page.xml").write_bytes(write_page_xml(page))
    return (bench.score.score_pages if name == "kannada-print" else bench.score.score_text)(bench.pages(name), output)


TABLES = (line_level_or_segmented, single_letters, fallback)
