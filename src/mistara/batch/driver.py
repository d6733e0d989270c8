"""Takes a command's inputs through a task to their outputs."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from mistara.base.errors import SettingsError
from mistara.batch.inputs import find_inputs, read_list
from mistara.batch.output.folder import OutputFolder
from mistara.batch.output.journal import Journal, Outcome
from mistara.batch.output.manifest import Manifest
from mistara.batch.output.writer import Printer, Writer
from mistara.batch.planner import PendingPage, Planner, fetched
from mistara.batch.pool.local import Pool, as_done, in_this_process, in_workers, usable_cores
from mistara.batch.pool.worker import Order
from mistara.batch.setup import Setup
from mistara.batch.tasks import Result, Task

TIMEOUT = 300.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Batch:
    task: Task
    setup: Setup
    inputs: Sequence[str]
    listing: Path | None = None
    output: Path | None
    """Without one, text is printed."""
    pages: str | None = None
    first_folio: str | None = None
    jobs: int | None = None
    scheduler: str | None = None
    timeout: float | None = None
    pages_for_a_worker: int = 4
    overwrite: bool = False
    again: bool = False
    debug: bool = False


@dataclass(frozen=True, slots=True)
class Step:
    share: float = 0.0
    """Of the whole batch."""
    message: str | None = None
    """An error or a warning."""


def run_batch(batch: Batch, journal: Journal) -> Generator[Step, None, None]:
    if batch.output and batch.output.exists() and not batch.output.is_dir():
        raise SettingsError(f"{batch.output}: -o must be a folder")
    task, planner = batch.task, Planner(batch.task, batch.pages, batch.first_folio)
    fingerprint = batch.setup.fingerprint() + task.fingerprint() if batch.output else ""
    folder = OutputFolder(batch.output, batch.overwrite) if batch.output else None
    listed = read_list(batch.listing) if batch.listing else []
    items, errors = find_inputs([*batch.inputs, *listed], folder.holds if folder else lambda _: False)
    writer: Writer | Printer = Printer()
    finished = None
    if folder:
        folder.protect(chain((item.path for item in items), filter(None, [batch.listing])))
        finished = Manifest(folder.folder, type(task).__name__.lower(), task.formats, batch.again)
        writer = Writer(task, folder, finished)
    try:
        for error in errors:
            journal.add(Outcome(str(error).rpartition(": ")[0], None, "failed", error=str(error)))
            yield Step(message=str(error))
        for place, unit, result in _results(batch, enumerate(planner.units(items, finished, fingerprint))):
            for outcome in writer.take(place, unit, result):
                if outcome.error or outcome.warning:
                    yield Step(message=outcome.error or f"{outcome.where}: warning: {outcome.warning}")
                journal.add(outcome)
            yield Step(1 / unit.source.of / len(items))
    finally:
        journal.flush()


def _results(batch: Batch, units: Iterator[tuple[int, PendingPage]]) -> Iterator[tuple[int, PendingPage, Result]]:
    """The first unfinished pages show how many workers are worth starting. If there are none, no model is loaded."""
    first, most = [], batch.jobs or usable_cores()
    for place, unit in units:
        if unit.finished:
            yield place, unit, Result()
            continue
        first.append((place, unit))
        if len(first) >= max(most, 2) * batch.pages_for_a_worker:
            break
    if first:
        with _pool(batch, len(first), most) as pool:
            yield from as_done(pool, ((place, fetched(unit)) for place, unit in chain(first, units)))


def _pool(batch: Batch, pages: int, most: int) -> AbstractContextManager[Pool]:
    order = Order(batch.task, batch.setup, batch.timeout or TIMEOUT, batch.debug, Path.cwd())
    if batch.scheduler:
        from mistara.batch.pool.cluster import on_cluster

        return on_cluster(order, batch.scheduler)
    jobs = min(pages if batch.jobs else pages // batch.pages_for_a_worker, most)
    if jobs < 2 and pages < 2 * batch.pages_for_a_worker and not batch.timeout:
        return in_this_process(order)
    return in_workers(order, max(jobs, 1))
