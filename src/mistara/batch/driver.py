"""Takes a command's inputs through a task to their outputs."""

import os
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from mistara.base.errors import InputError, SettingsError
from mistara.batch.inputs import find_inputs, read_list
from mistara.batch.output.folder import OutputFolder
from mistara.batch.output.journal import Journal, Outcome
from mistara.batch.output.writer import Printer, Writer
from mistara.batch.paging import folio_labels, page_filter
from mistara.batch.planner import PendingPage, Planner
from mistara.batch.pool import Order, Pool, in_this_process, in_workers
from mistara.batch.setup import Setup
from mistara.batch.tasks import Result, Task
from mistara.recognizer.dataset.index import Collection
from mistara.recognizer.io.archive import is_archive
from mistara.recognizer.io.images import iiif

TIMEOUT = 300.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Batch:
    """Its fields are called as the commands' flags are."""

    task: Task
    setup: Setup
    inputs: Sequence[str] = ()
    listing: Path | None = None
    output: Path | None = None
    """Without one, text is printed."""
    layout: Path | None = None
    pages: str | None = None
    first_folio: str | None = None
    jobs: int | None = None
    scheduler: str | None = None
    timeout: float | None = None
    overwrite: bool = False
    again: bool = False
    debug: bool = False

    def __post_init__(self) -> None:
        if not (self.inputs or self.listing):
            raise SettingsError("give an INPUT, or a --list of them")
        page_filter(self.pages), folio_labels(self.first_folio or "1")

    def layouts(self) -> Collection | None:
        try:
            found = Collection(self.layout) if self.layout else None
        except InputError as error:
            raise SettingsError(str(error)) from error
        several = (
            self.listing or len(self.inputs) > 1 or any(Path(p).is_dir() or is_archive(Path(p)) for p in self.inputs)
        )
        if found and found.only and several:
            raise SettingsError(
                f"{self.layout}: one layout cannot serve several images; give the folder that holds theirs"
            )
        return found


@dataclass(frozen=True, slots=True)
class Step:
    share: float = 0.0
    """Of the whole batch."""
    message: str | None = None
    """An error or a warning."""


def run_batch(batch: Batch, journal: Journal) -> Generator[Step, None, None]:
    task, folder = batch.task, OutputFolder(batch.output, batch.overwrite) if batch.output else None
    planner = Planner(
        task=task,
        pages=batch.pages,
        first_folio=batch.first_folio,
        layouts=batch.layouts(),
        folder=folder,
        again=batch.again,
        fingerprint=batch.setup.fingerprint() + task.fingerprint() if folder else "",
    )
    listed = read_list(batch.listing) if batch.listing else []
    with ExitStack() as stack:
        writer = Writer(task, stack.enter_context(folder.locked())) if folder else Printer()
        stack.callback(journal.flush)
        items, errors = find_inputs([*batch.inputs, *listed], folder.holds if folder else lambda _: False)
        if folder:
            folder.protect(chain((item.path for item in items), filter(None, [batch.listing])))
        for error in errors:
            journal.add(Outcome(str(error).rpartition(": ")[0], None, "failed", error=str(error)))
            yield Step(message=str(error))
        for place, page, result in stack.enter_context(closing(_results(batch, enumerate(planner.plan(items))))):
            for outcome in writer.take(place, page, result):
                if outcome.error or outcome.warning:
                    yield Step(message=outcome.error or f"{outcome.where}: warning: {outcome.warning}")
                journal.add(outcome)
            yield Step(1 / page.source.of / len(items))


def _results(
    batch: Batch, pages: Iterator[tuple[int, PendingPage]]
) -> Generator[tuple[int, PendingPage, Result], None, None]:
    """The first unfinished pages show how many workers are worth starting. If there are none, no model is loaded."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    first, most = [], batch.jobs or cores
    for place, page in pages:
        if page.finished:
            yield place, page, Result()
            continue
        first.append((place, page))
        if len(first) >= max(most, 2) * batch.task.pages_for_a_worker:
            break
    if first:
        with _pool(batch, len(first), most) as pool:
            yield from _as_done(pool, chain(first, pages))


def _pool(batch: Batch, pages: int, most: int) -> AbstractContextManager[Pool]:
    order = Order(batch.task, batch.setup, batch.timeout or TIMEOUT, batch.debug, Path.cwd())
    if batch.scheduler:
        from mistara.batch.cluster import on_cluster

        return on_cluster(order, batch.scheduler)
    jobs = min(pages if batch.jobs else pages // batch.task.pages_for_a_worker, most)
    if jobs < 2 and pages < 2 * batch.task.pages_for_a_worker and not batch.timeout:
        return in_this_process(order)
    return in_workers(order, max(jobs, 1))


def _as_done(pool: Pool, pages: Iterable[tuple[int, PendingPage]]) -> Iterator[tuple[int, PendingPage, Result]]:
    """In the order in which they end. Images are downloaded here, so that a library sees one polite client."""
    pending: dict[Future[Result], tuple[int, PendingPage]] = {}

    def ended(most: int) -> Iterator[tuple[int, PendingPage, Result]]:
        while len(pending) > most:
            for future in wait(pending, 1, FIRST_COMPLETED).done:  # on Windows, Ctrl-C does not end a wait
                yield *pending.pop(future), future.result()

    for place, page in pages:
        if page.finished or page.error or not (job := page.job):
            yield place, page, Result(error=page.error)
            continue
        try:
            if job.scan.canvas:
                iiif.download(job.scan.canvas)
        except InputError as error:
            yield place, page, Result(error=f"{job.where}: {error}")
            continue
        pending[pool.submit(replace(job, scan=replace(job.scan, canvas=None)))] = place, page
        yield from ended(pool.room() - 1)
    yield from ended(0)
