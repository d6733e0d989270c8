"""The one piece of long work that runs in the background: reading pages, or learning a hand."""

import importlib.util
import re
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from mistara.base.errors import MistaraError, SettingsError
from mistara.base.files import write_whole
from mistara.lm.text.editorial import is_edited
from mistara.recognizer.io.images.reader import encode_png
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.straighten import cut_line
from mistara.web.reading import Reader
from mistara.web.workspace import OWN_FOLDER, ConflictError, Sheet, Workspace

FEWEST_LINES = 10  # with fewer, none could be held out to measure on


class JobState(BaseModel):
    doing: Literal["reading", "learning"] | None = None
    progress: float = 0
    message: str = ""
    problems: list[str] = []
    cer_before: float | None = None
    cer_after: float | None = None
    model: str | None = None
    """The hand that was learnt, if it reads better than the model that it began from."""


class Jobs:
    def __init__(self, workspace: Workspace, reader: Reader) -> None:
        self._workspace, self._reader = workspace, reader
        self.state, self._cancelled, self._starting = JobState(), threading.Event(), threading.Lock()
        self._thread: threading.Thread | None = None

    def cancel(self) -> None:
        self._cancelled.set()
        if self._thread:
            self._thread.join(30)

    def read(self, sheets: Sequence[Sheet], model: str) -> None:
        self._reader.folder_of(model)
        self._start("reading", lambda: self._read(sheets, model))

    def learn(self, model: str, minutes: float) -> None:
        if importlib.util.find_spec("torch") is None:
            raise SettingsError('learning needs PyTorch; in Mistara\'s folder, run: pip install ".[web,train]"')
        start = self._reader.folder_of(model)
        self._start("learning", lambda: self._learn(start, minutes))

    def _start(self, doing: Literal["reading", "learning"], work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                work()
            except (MistaraError, OSError) as error:
                self.state.message = self._workspace.shown(error)
            finally:
                self.state.message = "Cancelled." if self._cancelled.is_set() else self.state.message
                self.state.doing = None

        with self._starting:
            if self.state.doing:
                raise ConflictError(f"still {self.state.doing}; wait, or cancel it")
            self._cancelled.clear()
            self.state, self._thread = JobState(doing=doing), threading.Thread(target=run, daemon=True)
            self._thread.start()

    def _read(self, sheets: Sequence[Sheet], model: str) -> None:
        self.state.doing = "reading"
        for done, sheet in enumerate(sheets):
            if self._cancelled.is_set():
                return
            self.state.progress, self.state.message = done / len(sheets), f"Reading {sheet.name}"
            try:
                self._reader.read(sheet, model)
            except MistaraError as error:
                self.state.problems.append(self._workspace.shown(error))
        self.state.message = f"Read {len(sheets) - len(self.state.problems)} of {len(sheets)} pages."

    def _learn(self, start: Path, minutes: float) -> None:
        scratch = self._workspace.root / OWN_FOLDER / "learning"
        shutil.rmtree(scratch, ignore_errors=True)
        try:
            if (lines := self._write_confirmed_lines(scratch / "lines")) < FEWEST_LINES:
                raise SettingsError(f"Confirm at least {FEWEST_LINES} lines first. There are {lines}.")
            self.state.message = f"Learning from {lines} lines"
            figures, worse = self._train(start, scratch, minutes)
            if self._cancelled.is_set():
                return
            self.state.cer_before, self.state.cer_after = figures[0], figures[-1]
            if worse:
                self.state.message = "It read the held-out lines worse, so it was not kept. Confirm more lines."
                return
            name = next(name for n in count(1) if not (self._reader.hands / (name := f"hand-{n}")).exists())
            self._reader.hands.mkdir(exist_ok=True)
            (scratch / "hand").rename(self._reader.hands / name)
            self.state.model = name
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
        done = {sheet: self._workspace.progress(sheet) for sheet in self._workspace.sheets.values()}
        self._read([sheet for sheet, counts in done.items() if counts is None or counts[1] < counts[0]], name)

    def _write_confirmed_lines(self, folder: Path) -> int:
        written = 0
        for sheet in self._workspace.sheets.values():
            if not (self._workspace.progress(sheet) or (0, 0))[1]:
                continue
            for line in self._workspace.load(sheet)[0].lines:
                if line.confirmed and line.text and not is_edited(line.text):
                    try:
                        image = encode_png(cut_line(self._workspace.pictures.grey(sheet.page_source), line).grey)
                    except BlankLineError as error:
                        self.state.problems.append(f"{sheet.name}, line {line.id}: {error}")
                        continue
                    written += 1
                    write_whole(folder / f"{written}.png", image)
                    write_whole(folder / f"{written}.gt.txt", line.text)
        return written

    def _train(self, start: Path, scratch: Path, minutes: float) -> tuple[list[float], bool]:
        """In a process of its own, so that the page goes on answering. Gives the CERs, and whether they rose."""
        flags = [scratch / "lines", "-o", scratch / "hand", "--from", start, "--minutes", minutes]
        with (scratch / "log").open("wb") as log:
            process = subprocess.Popen([sys.executable, "-m", "mistara", "train", *map(str, flags)], stderr=log)
            began = time.monotonic()
            while process.poll() is None:
                if self._cancelled.wait(0.2):
                    process.kill()
                    process.wait()
                self.state.progress = min((time.monotonic() - began) / (60 * minutes + 15), 0.99)
        report = (scratch / "log").read_text(errors="replace").strip()
        figures = [float(figure) for figure in re.findall(r"^ +(?:before|after): CER ([\d.]+)%", report, re.MULTILINE)]
        if (process.returncode or not figures) and not self._cancelled.is_set():
            raise SettingsError(
                f"Learning failed: {report.rpartition(chr(10))[2] if process.returncode else 'too few usable lines'}"
            )
        return figures, "made it worse" in report
