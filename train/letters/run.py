"""A training run of a letter network, from data to a model folder."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Protocol

import torch

from mistara.base.errors import InputError, SettingsError, unusable
from mistara.recognizer.config import LineConfig, SegmentedConfig
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.evaluate.rates import error_rates
from mistara.recognizer.line.normalise import BlankLineError, dark_on_light
from mistara.recognizer.line.straighten import whole_image
from mistara.recognizer.line.view import view_line
from mistara.recognizer.methods.segmented.description import LETTER_WEIGHTS
from mistara.recognizer.methods.segmented.method import LetterReader
from mistara.recognizer.model import DESCRIPTION, ModelInfo
from mistara.train.core.checkpoint import CHECKPOINT, Position, load_checkpoint, load_weights, save_checkpoint
from mistara.train.core.device import own_threads
from mistara.train.core.recipe import Recipe
from mistara.train.core.request import Request
from mistara.train.ctc.run import DevRates
from mistara.train.data.batches import Sampler
from mistara.train.data.weighted import reader_of, weighted_source
from mistara.train.letters.network import LetterNetwork
from mistara.train.letters.plan import LetterPlan, plan_letters, reader_for
from mistara.train.letters.recipe import LetterRecipe, load_letter_recipe
from mistara.train.letters.singles import Singles
from mistara.train.letters.trainer import ROUND, Batches, LetterTrainer
from mistara.train.letters.writer import write_letter_model

LETTER_CHECKPOINT = f"letters-{CHECKPOINT}"
_CHECKPOINT_SECONDS = 60
_MOST_CHECKED = 60, 1000  # lines and letters of a dev set


class Watcher(Protocol):
    def planned_letters(self, plan: LetterPlan) -> None: ...

    def stepped(self, step: int, progress: float, loss: float) -> None: ...

    def checked(self, step: int, rates: DevRates) -> None: ...


def train_letters(request: Request, watcher: Watcher) -> None:
    _check_output(request)
    recipe, own = load_letter_recipe(request.recipe)
    with own_threads(max(own.threads, 2)) as threads:
        plan = plan_letters(request, recipe, own, threads)
        watcher.planned_letters(plan)
        if plan.earlier and not request.recipe:
            own = replace(own, steps=own.steps // 5, rate=own.rate / 4)
        own = replace(own, steps=request.steps or own.steps)
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(request.seed)
            network = LetterNetwork(plan.info.network, plan.info.classes, own.dropout).eval()
        if plan.earlier and request.start:
            network.load_grown(load_weights(request.start / LETTER_WEIGHTS), plan.earlier.classes, plan.info.classes)
        trainer, position = (
            LetterTrainer(network, plan.info, own, request.seed),
            Position(plan.fingerprint(own, request.seed)),
        )
        if request.resume:
            path = request.output / LETTER_CHECKPOINT
            position = load_checkpoint(path, trainer.network, trainer.optimiser, position.fingerprint)
        if plan.earlier or request.resume:
            watcher.checked(position.step, _dev_rates(plan, trainer))
        torch.set_num_threads(own.threads)
        position = _learn(request, plan, own, trainer, _batches(request, plan, recipe, own), position, threads, watcher)
        watcher.checked(position.step, rates := _dev_rates(plan, trainer))
        write_letter_model(request.output, trainer.network, plan, recipe, request.start, position.step, rates)


def _batches(request: Request, plan: LetterPlan, recipe: Recipe, own: LetterRecipe) -> Batches:
    lines, alphabet, reader = plan.lines, plan.lines.info.codec, reader_for(request, recipe)
    read = reader_of(reader, alphabet) if reader else None
    weighted_sources = [weighted_source(*source, lines.root, lines.corpora, alphabet, read) for source in lines.sources]
    sampler = Sampler(weighted_sources, lines.info, recipe.schedule, request.seed) if weighted_sources else None
    singles = Singles(plan.letters, plan.info) if plan.letters else None
    return Batches(sampler, singles, alphabet.characters, plan.info, own, request.seed)


def _learn(
    request: Request,
    plan: LetterPlan,
    own: LetterRecipe,
    trainer: LetterTrainer,
    batches: Batches,
    position: Position,
    threads: ThreadPoolExecutor,
    watcher: Watcher,
) -> Position:
    schedule, path = own.schedule, request.output / LETTER_CHECKPOINT

    def progress() -> float:
        return position.seconds / (60 * request.minutes) if request.minutes else position.step / own.steps

    began, saved, checked = time.monotonic() - position.seconds, position.seconds, position.step
    save_checkpoint(path, trainer.network, trainer.optimiser, position)
    while progress() < 1:
        number, done = divmod(position.step, ROUND)
        for batch in batches.round(number, trainer, threads)[done:]:
            if progress() < 1:
                loss = trainer.step(batch, schedule.rate_at(progress()), position.step + 1)
                position = replace(position, step=position.step + 1, seconds=time.monotonic() - began)
                watcher.stepped(position.step, min(progress(), 1), loss)
        due = position.step >= checked + own.check_every
        if due or progress() >= 1 or position.seconds > saved + _CHECKPOINT_SECONDS:
            save_checkpoint(path, trainer.network, trainer.optimiser, position)
            saved = position.seconds
        if due and progress() < 1:
            watcher.checked(checked := position.step, _dev_rates(plan, trainer))
    return position


def _dev_rates(plan: LetterPlan, trainer: LetterTrainer) -> DevRates:
    """On an even sample of each set, with one view of each letter."""
    alphabet, info = plan.lines.info.codec, replace(plan.info, network=replace(plan.info.network, views=1))
    reader = LetterReader(trainer.outputs, info, alphabet, SegmentedConfig())
    rates = {
        name: error_rates((e.text, _read(e, reader, plan.lines.info)) for e in _sample(v))
        for name, v in plan.dev.items()
    }
    return {name: figures for name, figures in rates.items() if figures}


def _sample(lines: Sequence[TruthLine]) -> Sequence[TruthLine]:
    most = _MOST_CHECKED[not any(" " in line.text for line in lines)]
    return lines[:: len(lines) // most + 1]


def _read(line: TruthLine, reader: LetterReader, model: ModelInfo) -> str:
    try:
        grey = line.grey()
        view = view_line(whole_image(dark_on_light(grey)), model.direction, LineConfig(), model.form)
        return model.codec.decode(reader.score(view).first_labels())[0]
    except (InputError, BlankLineError):
        return ""


def _check_output(request: Request) -> None:
    output = request.output
    if request.start and request.start.resolve() == output.resolve():
        raise SettingsError(f"{output}: -o must not be the model given with --from")
    if request.resume and not (output / LETTER_CHECKPOINT).is_file():
        raise unusable(output, f"no {LETTER_CHECKPOINT} to resume from")
    if not request.resume and ((output / DESCRIPTION).exists() or any(output.glob(f"*{CHECKPOINT}"))):
        raise SettingsError(f"{output}: holds a model or a run already; add --resume, or choose another folder")
