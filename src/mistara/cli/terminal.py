"""Messages and progress bars. They go to standard error, so that standard output holds results alone."""

import importlib.util
import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mistara.base.errors import SettingsError

if TYPE_CHECKING:
    from rich.progress import Progress

TRAINING = "torch", "albumentations", "onnx", "safetensors", "uharfbuzz", "skimage"
"""The modules of the extra `train`."""
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")


def use_utf8() -> None:
    """Results are UTF-8 whatever the console's code page. Messages keep it, and escape what it lacks."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr.reconfigure(errors="backslashreplace")


def say(message: object) -> None:
    """One line. Control codes in a file's name must not steer the terminal."""
    print(_CONTROL.sub(lambda code: repr(code[0])[1:-1], str(message)), file=sys.stderr, flush=True)


def complain(message: object) -> None:
    say(f"mistara: {message}")


@contextmanager
def progress_bar(shown: bool = True) -> Iterator["Progress"]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), TextColumn("{task.description}", markup=False)
    console, hidden = Console(stderr=True), not (shown and sys.stderr.isatty())
    with Progress(*columns, console=console, disable=hidden, transient=True, redirect_stdout=False) as progress:
        yield progress


def need_extra(extra: str, *modules: str) -> None:
    if missing := [name for name in modules if importlib.util.find_spec(name) is None]:
        raise SettingsError(f'this command needs {missing[0]}; in Mistara\'s folder, run: pip install ".[{extra}]"')
