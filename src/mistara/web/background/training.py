"""Runs `mistara train` for the page, in a process of its own, so that the page goes on answering and can stop it."""

import functools
import importlib
import importlib.util
import json
import os
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from mistara.base.errors import InputError, SettingsError
from mistara.base.files import write_whole
from mistara.lm.text.editorial import is_edited
from mistara.recognizer.document import ALIGNED, Line
from mistara.recognizer.io.images.reader import encode_png
from mistara.recognizer.line.normalise import BlankLineError
from mistara.recognizer.line.straighten import cut_line
from mistara.web.correcting.edits import is_typed
from mistara.web.storage.scans import Scan
from mistara.web.storage.workspace import Workspace

FEWEST_LINES = 10  # with fewer, none could be held out to measure on
_INSTALLER = "MISTARA_INSTALL_TRAINING"
"""The variable in which `run.py` gives the command that installs the extra `train`, as a JSON list."""


def lacks_pytorch() -> bool:
    importlib.invalidate_caches()  # it may have been installed since the server started
    return importlib.util.find_spec("torch") is None


def installer() -> list[str] | None:
    return json.loads(os.environ.get(_INSTALLER, "null"))


def needs() -> str | None:
    """What to tell a user before learning starts."""
    if not lacks_pytorch():
        return None
    if installer():
        return "The first time, this downloads PyTorch, which takes a few minutes and about 1 GB of disk."
    return 'Learning needs PyTorch. In Mistara\'s folder, run: pip install ".[train]". Then start it here again.'


def check_possible() -> None:
    if lacks_pytorch() and not installer():
        raise SettingsError(needs())


def is_true(line: Line, unconfirmed: bool = False) -> bool:
    """Whether a model may learn from it."""
    checked = line.confirmed or (line.method == ALIGNED and not line.problem) or (unconfirmed and is_typed(line))
    return checked and bool(line.text) and not is_edited(line.text)


def write_true_lines(workspace: Workspace, folder: Path, unconfirmed: bool, problems: list[str]) -> int:
    written, wanted = 0, functools.partial(is_true, unconfirmed=unconfirmed)
    for scan in workspace.transcribed():
        lines = workspace.load(scan)[0].lines if any(map(wanted, workspace.texts(scan))) else ()
        for line in filter(wanted, lines):
            try:
                image = encode_png(cut_line(workspace.pictures.grey(scan.source), line).grey)
            except BlankLineError as error:
                problems.append(f"{scan.name}, line {line.id}: {error}")
                continue
            written += 1
            write_whole(folder / f"{written}.png", image)
            write_whole(folder / f"{written}.gt.txt", line.text)
    return written


def write_page(workspace: Workspace, scan: Scan, path: Path, problems: list[str]) -> None:
    """A copy, so that training sees the folder's own pages and nothing else, whatever kind of file holds them."""
    try:
        write_whole(path, encode_png(scan.source.picture().grey))
    except InputError as error:
        problems.append(workspace.shown(error))


def train_command(*arguments: object) -> list[str]:
    return [sys.executable, "-m", "mistara", "train", *map(str, arguments)]


def run(command: Sequence[str], log: Path, cancelled: threading.Event, tick: Callable[[], None]) -> str:
    """Gives what the command said."""
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("wb") as file:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=file, stderr=file)
        while process.poll() is None:
            if cancelled.wait(0.2):
                process.kill()
                process.wait()
            tick()
    report = log.read_text(errors="replace").strip()
    if process.returncode and not cancelled.is_set():
        raise SettingsError(f"Learning failed: {report.rpartition(chr(10))[2]}")
    return report


def verdict(report: str) -> tuple[float, float, bool]:
    """The CER of the held-out lines before and after, and whether the model was found to be worse."""
    if not (figures := re.findall(r"^ +(?:before|after): CER ([\d.]+)%", report, re.MULTILINE)):
        raise SettingsError("Learning failed: too few usable lines")
    return float(figures[0]), float(figures[-1]), "made it worse" in report
