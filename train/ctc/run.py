"""A training run of the line network, from data to a model folder."""

import functools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import torch

from mistara.base.errors import InputError, unusable
from mistara.base.files import write_whole
from mistara.recognizer import model
from mistara.recognizer.model import Language, ModelInfo
from mistara.recognizer.trained_on import read_record
from mistara.train.augment.splice import SplicedLines
from mistara.train.core.checkpoint import CHECKPOINT, load_weights, save_weights
from mistara.train.core.device import best_device, own_threads
from mistara.train.core.export import CALIBRATION_LINES, line_network_to_onnx
from mistara.train.core.fit import DevRates, Task, fit
from mistara.train.core.recipe import Recipe
from mistara.train.core.request import Request
from mistara.train.core.writer import Trained, write_model
from mistara.train.ctc.dev import DevSets
from mistara.train.ctc.network import LineNetwork
from mistara.train.ctc.trainer import Trainer
from mistara.train.data.batches import Batch, Sampler
from mistara.train.data.plan import Plan, PlanWatcher, make_plan
from mistara.train.data.weighted import reader_of
from mistara.train.data.workers import batches
from mistara.train.finetune.adapt import Judge, Verdict, restore
from mistara.train.finetune.language import adapt_languages
from mistara.train.finetune.regulariser import Regulariser
from mistara.train.lm.languages import write_languages

_RETREATS = (1.0, 0.7, 0.4)


def train(request: Request, recipe: Recipe, watcher: PlanWatcher) -> Verdict | None:
    """A run that adapts a model to plain DATA gives its verdict. A worse result is replaced by what it began with."""
    request.check_output(CHECKPOINT)
    start = model.read_info(request.start) if request.start else None
    if request.start and "ctc" not in model.methods_of(request.start):
        raise unusable(request.start, "has no line network to begin with")
    reader = model.find_model(recipe.reader) if recipe.reader else request.start
    with own_threads(recipe.schedule.shards) as threads:
        plan = make_plan(recipe, request.data, request.dev, start, threads, reader, ctc=True)
        watcher.planned(plan)
        task = LineTask(request, recipe, plan, start, reader, threads)
        steps = fit(
            task,
            replace(recipe.schedule, steps=request.steps or recipe.schedule.steps_for(len(plan.texts))),
            watcher,
            checkpoint=request.output / CHECKPOINT,
            fingerprint=plan.fingerprint(recipe, request.seed),
            resume=request.resume,
            seconds=request.seconds,
            pretrained=bool(start),
        )
        if request.start and not recipe.sources:
            return _write_no_worse(request.output, request.start, plan, functools.partial(task.write, steps))
        task.write(steps)
        return None


class LineTask(Task):
    def __init__(
        self,
        request: Request,
        recipe: Recipe,
        plan: Plan,
        start: ModelInfo | None,
        reader: Path | None,
        threads: ThreadPoolExecutor,
    ) -> None:
        self._request, self._recipe, self._plan, self._threads, info = request, recipe, plan, threads, plan.info
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(request.seed)
            network = LineNetwork(info.architecture, len(info.codec), len(info.marks))
            student = LineNetwork(info.quick, len(info.codec), len(info.marks)) if info.quick else None
        for each, name in ((network, model.WEIGHTS), (student, model.STUDENT_WEIGHTS)):
            if each and request.start:
                each.load_grown(load_weights(model.verified(request.start, name)))
        self._trainer = Trainer(network, recipe.schedule, request.seed, best_device(), student)
        self.state, self.optimiser = self._trainer.networks, self._trainer.optimiser
        texts = [line.text for _, lines in plan.sources for line in lines]
        self._regulariser = Regulariser(self._trainer, texts, start, recipe.halfway)
        sources = plan.weighted_sources(reader)
        if reader and recipe.spliced and not recipe.sources:
            with suppress(InputError):  # the model reads this hand too badly to find its words
                spliced = SplicedLines(plan.sources[0][1], info.codec, reader_of(reader, info.codec))
                sources.append(replace(sources[0], source=spliced, share=recipe.spliced / (1 - recipe.spliced)))
        self._sampler, self._dev = Sampler(sources, info, recipe.schedule, request.seed), DevSets(plan.dev, info)
        self._batches: Iterator[list[Batch]] | None = None
        self._rates: dict[tuple[int, float], DevRates] = {}

    def step(self, number: int, rate: float, progress: float) -> float:
        self._batches = self._batches or batches(self._sampler, number - 1, self._trainer.device, self._threads)
        return self._trainer.step(next(self._batches), rate, number, self._threads, progress)

    def rates(self, step: int, retreat: float = 1.0) -> DevRates:
        """The last check and the model's card share one reading."""
        if (step, retreat) not in self._rates:
            with self._regulariser.drawn_back(retreat):
                self._rates[step, retreat] = self._dev.rates(self._trainer, self._threads)
        return self._rates[step, retreat]

    def write(self, steps: int, retreat: float = 1.0) -> None:
        start, plan = self._request.start, self._plan
        trained = Trained(
            method="ctc",
            title="A BLSTM-CTC line model",
            steps=steps,
            sources=plan.described(),
            texts=(line.text for _, lines in plan.sources for line in lines),
            rates=self.rates(steps, retreat),
            earlier=read_record(start, "ctc") if start else None,
            replaces=("line.*", "quick.*", "*.mlm"),
        )
        with self._regulariser.drawn_back(retreat):
            write_model(self._request.output, start, trained, self._write_own)

    def _write_own(self) -> ModelInfo:
        folder, trainer = self._request.output, self._trainer
        samples = [self._sampler.sample(number) for number in range(CALIBRATION_LINES)]
        names = (model.WEIGHTS, model.NETWORK), (model.STUDENT_WEIGHTS, model.STUDENT_NETWORK)
        for network, (weights, graph) in zip((trainer.network, trainer.student), names, strict=True):
            if network:
                save_weights(folder / weights, network)
                write_whole(folder / graph, line_network_to_onnx(network, samples))
                network.to(trainer.device)
        return replace(self._plan.info, languages=self._languages)

    @functools.cached_property
    def _languages(self) -> tuple[Language, ...]:
        """Written once. Those of the model that the run began with are fitted to a user's lines."""
        folder, start, plan, recipe = self._request.output, self._request.start, self._plan, self._recipe
        if recipe.languages or not start:
            return write_languages(folder, plan, recipe)
        held_out = [line.text for lines in plan.dev.values() for line in lines]
        return tuple(
            adapt_languages(folder, start, [] if recipe.sources else plan.texts, held_out, plan.intake.misspelt)
        )


def _write_no_worse(folder: Path, start: Path, plan: Plan, write: Callable[[float], None]) -> Verdict:
    """A model that reads worse is drawn nearer to its start, and in the end replaced by it."""
    held_out = [line for lines in plan.dev.values() for line in lines]
    judge = Judge(start, held_out or plan.sources[0][1], plan.info.text_rule, bool(held_out))
    had_card = (folder / model.CARD).exists()
    for retreat in _RETREATS:
        if not had_card:
            (folder / model.CARD).unlink(missing_ok=True)
        write(retreat)
        if not (verdict := judge.verdict(folder)).worse:
            return verdict
    restore(folder, start, plan.info)
    return verdict
