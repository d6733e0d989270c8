"""A training run of a letter network, from data to a model folder."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import torch

from mistara.base.errors import InputError
from mistara.recognizer.config import LineConfig, SegmentedConfig
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.evaluate.rates import error_rates
from mistara.recognizer.line.normalise import BlankLineError, dark_on_light
from mistara.recognizer.line.straighten import whole_image
from mistara.recognizer.line.view import view_line
from mistara.recognizer.methods.segmented.description import LETTER_WEIGHTS
from mistara.recognizer.methods.segmented.method import LetterReader
from mistara.recognizer.model import ModelInfo, verified
from mistara.train.core.checkpoint import CHECKPOINT, load_weights
from mistara.train.core.device import own_threads
from mistara.train.core.fit import DevRates, Task, fit
from mistara.train.core.recipe import Recipe
from mistara.train.core.request import Request
from mistara.train.data.batches import Sampler
from mistara.train.data.plan import PlanWatcher
from mistara.train.letters.examples import Examples
from mistara.train.letters.network import LetterNetwork
from mistara.train.letters.plan import LetterPlan, plan_letters, reader_for
from mistara.train.letters.recipe import LetterRecipe, load_letter_recipe
from mistara.train.letters.singles import Singles
from mistara.train.letters.trainer import ROUND, Batches, LetterTrainer
from mistara.train.letters.writer import write_letter_model

LETTER_CHECKPOINT = f"letters-{CHECKPOINT}"
_MOST_CHECKED = 60, 1000  # lines and letters of a dev set


def train_letters(request: Request, watcher: PlanWatcher) -> None:
    request.check_output(LETTER_CHECKPOINT)
    recipe, own = load_letter_recipe(request.recipe)
    with own_threads(max(own.threads, 2)) as threads:
        plan = plan_letters(request, recipe, own, threads)
        if plan.letters:
            watcher.noted(f"{len(plan.letters):,} single letters of {len({e.text for e in plan.letters}):,} classes")
        watcher.planned(replace(plan.lines, dev=plan.dev))
        if plan.earlier and not request.recipe:
            own = replace(own, steps=own.steps // 5, rate=own.rate / 4)
        own = replace(own, steps=request.steps or own.steps)
        task = LetterTask(request, plan, recipe, own, threads)
        torch.set_num_threads(own.threads)
        steps = fit(
            task,
            own.schedule,
            watcher,
            checkpoint=request.output / LETTER_CHECKPOINT,
            fingerprint=plan.fingerprint(own, request.seed),
            resume=request.resume,
            seconds=request.seconds,
            pretrained=bool(plan.earlier),
        )
        write_letter_model(request, task.trainer.network, plan, recipe, steps, task.rates(steps))


class LetterTask(Task):
    stride = ROUND

    def __init__(
        self, request: Request, plan: LetterPlan, recipe: Recipe, own: LetterRecipe, threads: ThreadPoolExecutor
    ) -> None:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(request.seed)
            network = LetterNetwork(plan.info.network, plan.info.classes, own.dropout).eval()
        if plan.earlier and request.start:
            weights = load_weights(verified(request.start, LETTER_WEIGHTS))
            network.load_grown(weights, plan.earlier.classes, plan.info.classes)
        self.trainer, self._plan, self._threads = LetterTrainer(network, plan.info, own, request.seed), plan, threads
        self.state, self.optimiser = self.trainer.network, self.trainer.optimiser
        sources = plan.lines.weighted_sources(reader_for(request, recipe))
        sampler = Sampler(sources, plan.lines.info, recipe.schedule, request.seed) if sources else None
        singles = Singles(plan.letters, plan.info) if plan.letters else None
        self._batches = Batches(sampler, singles, plan.lines.info.alphabet, plan.info, own, request.seed)
        self._round: tuple[int, list[Examples]] = (-1, [])
        self._rates: tuple[int, DevRates] = (-1, {})

    def step(self, number: int, rate: float, progress: float) -> float:
        turn, place = divmod(number - 1, ROUND)
        if self._round[0] != turn:
            self._round = turn, self._batches.round(turn, self.trainer, self._threads)
        return self.trainer.step(self._round[1][place], rate, number)

    def rates(self, step: int) -> DevRates:
        if self._rates[0] != step:
            self._rates = step, _dev_rates(self._plan, self.trainer)
        return self._rates[1]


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
