"""A training run, from data to a model folder."""

import functools
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

import torch

from mistara.base.errors import InputError, SettingsError, unusable
from mistara.recognizer.model import CARD, DESCRIPTION, STUDENT_WEIGHTS, WEIGHTS, find_model, methods_of, read_info
from mistara.train.augment.splice import SplicedLines
from mistara.train.core.checkpoint import CHECKPOINT, Position, load_checkpoint, load_weights, save_checkpoint
from mistara.train.core.device import best_device, own_threads
from mistara.train.core.recipe import Recipe
from mistara.train.core.writer import write_model
from mistara.train.ctc.dev import DevSets
from mistara.train.ctc.network import LineNetwork
from mistara.train.ctc.plan import Plan, make_plan
from mistara.train.ctc.trainer import Trainer
from mistara.train.data.batches import Sampler
from mistara.train.data.weighted import reader_of, weighted_source
from mistara.train.data.workers import batches
from mistara.train.finetune.adapt import Judge, Verdict, restore
from mistara.train.finetune.regulariser import Regulariser

DevRates = dict[str, dict[str, float]]
_CHECKPOINT_SECONDS = 60
_RETREATS = (1.0, 0.7, 0.4)


@dataclass(frozen=True, slots=True, kw_only=True)
class Job:
    data: tuple[Path, ...]
    output: Path
    recipe: Recipe = field(default_factory=Recipe)
    dev: tuple[Path, ...] = ()
    start: Path | None = None
    """The model whose weights the run begins with."""
    minutes: float | None = None
    """Where given, this ends the run, and the recipe's steps do not."""
    seed: int = 0
    resume: bool = False


class Watcher(Protocol):
    def planned(self, plan: Plan) -> None: ...

    def stepped(self, step: int, progress: float, loss: float) -> None: ...

    def checked(self, step: int, rates: DevRates) -> None: ...


def train(job: Job, watcher: Watcher) -> Verdict | None:
    """A run that adapts a model to plain DATA gives its verdict. A worse result is replaced by what it began with."""
    check_output(job)
    schedule, start = job.recipe.schedule, read_info(job.start) if job.start else None
    if job.start and "ctc" not in methods_of(job.start):
        raise unusable(job.start, "has no line network to begin with")
    reader = find_model(job.recipe.reader) if job.recipe.reader else job.start
    with own_threads(schedule.shards) as threads:
        plan = make_plan(job.recipe, job.data, job.dev, start, threads, reader, ctc=True)
        watcher.planned(plan)
        alphabet = plan.info.codec
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(job.seed)
            network = LineNetwork(plan.info.architecture, len(alphabet), len(plan.info.marks))
            quick = LineNetwork(plan.info.quick, len(alphabet), len(plan.info.marks)) if plan.info.quick else None
        if job.start:
            network.load_grown(load_weights(job.start / WEIGHTS))
            if quick:
                quick.load_grown(load_weights(job.start / STUDENT_WEIGHTS))
        trainer = Trainer(network, schedule, job.seed, best_device(), quick)
        texts = [line.text for _, lines in plan.sources for line in lines]
        regulariser = Regulariser(trainer, texts, plan.new_characters, job.recipe.halfway if start else 0)
        read = reader_of(reader, alphabet) if reader else None
        weighted_sources = [
            weighted_source(*source, plan.root, plan.corpora, alphabet, read) for source in plan.sources
        ]
        if read and job.recipe.spliced and not job.recipe.sources:
            with suppress(InputError):  # the model reads this hand too badly to find its words
                spliced, share = SplicedLines(plan.sources[0][1], alphabet, read), job.recipe.spliced
                weighted_sources.append(replace(weighted_sources[0], source=spliced, share=share / (1 - share)))
        sampler = Sampler(weighted_sources, plan.info, schedule, job.seed)
        position = Position(plan.fingerprint(job.recipe, job.seed))
        if job.resume:
            position = load_checkpoint(
                job.output / CHECKPOINT, trainer.networks, trainer.optimiser, position.fingerprint
            )
        dev = DevSets(plan.dev, alphabet, plan.info.form)

        @functools.cache
        def rates_at(step: int, share: float) -> DevRates:
            """The last check and the model's card share one reading."""
            with regulariser.drawn_back(share):
                return dev.rates(trainer, threads)

        def check(step: int) -> None:
            watcher.checked(step, rates_at(step, regulariser.share))

        def write(share: float) -> None:
            rates = rates_at(position.step, share)
            with regulariser.drawn_back(share):
                write_model(job.output, trainer, plan, job.recipe, job.start, position.step, rates, sampler)

        if start or job.resume:
            check(position.step)
        position = _learn(job, trainer, sampler, position, threads, watcher, check)
        check(position.step)
        if job.start and not job.recipe.sources:
            return _write_no_worse(job.output, job.start, plan, regulariser.share, write)
        write(regulariser.share)
        return None


def _write_no_worse(folder: Path, start: Path, plan: Plan, share: float, write: Callable[[float], None]) -> Verdict:
    """A model that reads worse is drawn nearer to its start, and in the end replaced by it."""
    held_out = [line for lines in plan.dev.values() for line in lines]
    judge = Judge(start, held_out or plan.sources[0][1], plan.info.text_rule, bool(held_out))
    had_card = (folder / CARD).exists()
    for retreat in _RETREATS:
        if not had_card:
            (folder / CARD).unlink(missing_ok=True)
        write(share * retreat)
        if not (verdict := judge.verdict(folder)).worse:
            return verdict
    restore(folder, start, plan.info)
    return verdict


def _learn(
    job: Job,
    trainer: Trainer,
    sampler: Sampler,
    position: Position,
    threads: ThreadPoolExecutor,
    watcher: Watcher,
    check: Callable[[int], None],
) -> Position:
    schedule, path = job.recipe.schedule, job.output / CHECKPOINT

    def progress() -> float:
        return position.seconds / (60 * job.minutes) if job.minutes else position.step / schedule.steps

    began, saved = time.monotonic() - position.seconds, position.seconds
    save_checkpoint(path, trainer.networks, trainer.optimiser, position)
    weighted = batches(sampler, position.step, trainer.device, threads)
    while progress() < 1:
        loss = trainer.step(next(weighted), schedule.rate_at(progress()), position.step + 1, threads)
        position = replace(position, step=position.step + 1, seconds=time.monotonic() - began)
        due = position.step % schedule.check_every == 0
        if due or progress() >= 1 or position.seconds > saved + _CHECKPOINT_SECONDS:
            save_checkpoint(path, trainer.networks, trainer.optimiser, position)
            saved = position.seconds
        watcher.stepped(position.step, min(progress(), 1), loss)
        if due and progress() < 1:
            check(position.step)
    return position


def check_output(job: Job) -> None:
    """Hours of training are never overwritten by a slip."""
    if job.start and job.start.resolve() == job.output.resolve():
        raise SettingsError(f"{job.output}: -o must not be the model given with --from")
    if job.resume and not (job.output / CHECKPOINT).is_file():
        raise unusable(job.output, f"no {CHECKPOINT} to resume from")
    if not job.resume and any((job.output / name).exists() for name in (CHECKPOINT, DESCRIPTION)):
        raise SettingsError(f"{job.output}: holds a model or a run already; add --resume, or choose another folder")
