"""Runs a batch from the flags that transcribe, prepare and segment share, and reports on it."""

import sys
from contextlib import ExitStack, closing
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from mistara.base.errors import MistaraError, SettingsError
from mistara.cli.options import RECOGNIZER
from mistara.cli.terminal import complain, need_extra, progress_bar, say

if TYPE_CHECKING:
    from mistara.batch.driver import Batch
    from mistara.batch.output.journal import Journal
    from mistara.batch.setup import Setup
    from mistara.batch.tasks import Task
    from mistara.recognizer.config import Setting

_INTERRUPTED = 130


def setup_of(context: typer.Context, *settings: "Setting") -> "Setup":
    """From the command's flags. `settings` override those of -c."""
    from mistara.batch.setup import Setup

    given = context.meta.get(RECOGNIZER, {})
    return Setup(given | {"config": [*given.get("config", ()), *filter(None, settings)]})


def run(context: typer.Context, task: "Task", setup: "Setup") -> None:
    from mistara.batch.driver import Batch
    from mistara.batch.output.journal import LOG, Journal

    flags = {name: value for name, value in context.params.items() if value}
    flags |= {name: Path(flags[name]) for name in flags.keys() & {"output", "listing", "layout", "log"}}
    output, log = flags.get("output"), flags.get("log")
    if log and log.is_file() and log.stat().st_size and not _is_log(log):
        raise SettingsError(f"{log}: --log must be a new file, or the log of an earlier run")
    if "scheduler" in flags:
        need_extra("cluster", "distributed")
    own = {field.name: flags[field.name] for field in fields(Batch) if field.name in flags}
    batch, journal = Batch(task=task, setup=setup, debug=context.obj, **own), Journal(log or (output and output / LOG))
    try:
        _follow(batch, journal)
        status = 1 if journal.counts["failed"] else 0
    except KeyboardInterrupt:
        complain("interrupted" + ("; the same command goes on where it stopped" if output else ""))
        status = _INTERRUPTED
    except MistaraError as error:
        if not journal.counts or context.obj:
            raise
        complain(error)
        status = 1
    if (output or log) and (journal.counts.total() > 1 or journal.counts["skipped"]):
        for line in journal.summary():
            say(line)
    raise typer.Exit(status)


def _is_log(path: Path) -> bool:
    with path.open("rb") as file:
        return b'"status"' in file.readline(100_000)


def _follow(batch: "Batch", journal: "Journal") -> None:
    from mistara.batch.driver import run_batch

    with ExitStack() as stack:
        shown = sys.stderr.isatty() and (batch.output is not None or not sys.stdout.isatty())
        if progress := stack.enter_context(progress_bar()) if shown else None:
            bar = progress.add_task("", total=1)
        for step in stack.enter_context(closing(run_batch(batch, journal))):
            if step.message:
                complain(step.message)
            elif progress:
                progress.update(bar, advance=step.share, description=f"{journal.counts.total():,} pages")
