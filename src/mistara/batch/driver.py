"""Takes a command's inputs through a task to their outputs."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, groupby, islice
from pathlib import Path

from mistara.base.errors import InputError, SettingsError
from mistara.base.fetch import Fetcher
from mistara.base.files import file_digest
from mistara.batch.inputs import Item, find_inputs
from mistara.batch.outputs import OutputFolder
from mistara.batch.paging import folio_labels, page_filter
from mistara.batch.tasks import Result, Setup, Task
from mistara.batch.units import Unit, fetched, units_of
from mistara.batch.workers import attempt, in_workers, usable_cores
from mistara.recognizer.formats.volume import Style, Volume
from mistara.recognizer.formats.writers import render, write_text


@dataclass(frozen=True, slots=True, kw_only=True)
class Batch:
    task: Task
    setup: Setup
    inputs: Sequence[str]
    output: Path | None
    """Without one, text is printed."""
    volume_formats: tuple[str, ...] = ()
    style: Style = field(default_factory=Style)
    pages: str | None = None
    first_folio: str | None = None
    jobs: int | None = None
    pages_for_a_worker: int = 4
    """Fewer are done before another process has started."""
    overwrite: bool = False
    debug: bool = False


@dataclass(frozen=True, slots=True)
class Step:
    share: float = 0.0
    """Of the whole batch."""
    error: str | None = None


def run_batch(batch: Batch) -> Iterator[Step]:
    if batch.output and batch.output.exists() and not batch.output.is_dir():
        raise SettingsError(f"{batch.output}: -o must be a folder")
    wanted, labels = page_filter(batch.pages), folio_labels(batch.first_folio) if batch.first_folio else None
    try:
        recognizer = batch.setup.recognizer()
    except InputError as error:  # a model that cannot be opened makes the whole call wrong
        raise SettingsError(str(error)) from error
    folder, fetcher = OutputFolder(batch.output, batch.overwrite) if batch.output else None, Fetcher()
    items, errors = find_inputs(batch.inputs, folder.holds if folder else lambda _: False)
    yield from (Step(error=str(error)) for error in errors)
    if folder:
        folder.protect(item.path for item in items)
    units = units_of(items, wanted, labels, fetcher)
    first = list(islice(units, batch.jobs or usable_cores() * batch.pages_for_a_worker))
    jobs = len(first) if batch.jobs else len(first) // batch.pages_for_a_worker
    units = (fetched(unit, fetcher) for unit in chain(first, units))
    if jobs > 1:
        results = in_workers(batch.task, batch.setup, units, jobs, batch.debug)
    else:
        results = ((unit, attempt(batch.task, recognizer, unit, batch.debug)) for unit in units)
    for item, group in groupby(results, key=lambda pair: pair[0].item):
        for step in _finish(batch, item, group, folder):
            yield Step(step.share / len(items), step.error)


def _finish(
    batch: Batch, item: Item, results: Iterator[tuple[Unit, Result]], folder: OutputFolder | None
) -> Iterator[Step]:
    """A page's own files are written as it is done, and the input's with its last page, without any that failed."""
    pages, scans, identity = [], [], ""
    for number, (unit, result) in enumerate(results, 1):
        yield Step(1 / unit.of, result.error)
        files = {unit.leaf.tag + ending: content for ending, content in result.files.items()}
        try:
            if result.page and not folder:
                sys.stdout.write(write_text(Volume([result.page], style=batch.style)).decode())
                sys.stdout.flush()
            elif result.page and batch.volume_formats:
                pages.append(result.page)
                scans.append(unit.leaf)
            if pages and number == unit.of:
                files |= render(Volume(pages, item.name.name, scans, batch.style), batch.volume_formats, [])
            if folder and files:
                identity = identity or item.url or file_digest(item.path)
                folder.write(item.location, identity, item.name, files)
        except InputError as error:
            yield Step(error=str(error))
        if number == unit.of:
            return  # without waiting for the next input's first page
