"""Runs a batch from the flags that transcribe, prepare and segment share, and reports on it."""

import gc
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from mistara.base.errors import MistaraError, SettingsError
from mistara.cli.terminal import complain, need_extra, progress_bar, say

if TYPE_CHECKING:
    from mistara.batch.driver import Batch
    from mistara.batch.output.journal import Journal
    from mistara.batch.setup import Setup
    from mistara.batch.tasks import Task

_INTERRUPTED = 130


def run(context: typer.Context, task: "Task", setup: "Setup", pages_for_a_worker: int) -> None:
    gc.set_threshold(50_000)  # by default, loading libraries or a long ledger spends much of its time collecting
    from mistara.batch.driver import Batch
    from mistara.batch.output.journal import LOG, Journal

    flags = context.params
    output, listing, log = (flags[name] and Path(flags[name]) for name in ("output", "listing", "log"))
    if not (flags["inputs"] or listing):
        raise SettingsError("give an INPUT, or a --list of them")
    if log and log.is_file() and log.stat().st_size and not _is_log(log):
        raise SettingsError(f"{log}: --log must be a new file, or the log of an earlier run")
    if flags["scheduler"]:
        need_extra("cluster", "distributed")
    batch = Batch(
        task=task,
        setup=setup,
        inputs=flags["inputs"] or (),
        listing=listing,
        output=output,
        first_folio=flags.get("first_folio"),
        pages_for_a_worker=pages_for_a_worker,
        debug=context.obj,
        **{name: flags[name] for name in ("pages", "jobs", "scheduler", "timeout", "overwrite", "again")},
    )
    journal = Journal(log or (output and output / LOG))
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
