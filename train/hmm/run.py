"""An HMM's training run, from data to a model folder."""

import hashlib
import json
import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import nn

from mistara.base.arrays import Floats
from mistara.lm.io.store import save_lm
from mistara.lm.ngram.kneser_ney import estimate
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.decode.language import Guidance, LanguagePicker
from mistara.recognizer.methods.hmm.description import NETWORK, Balance, Head, HmmInfo, Perceptron, write_hmm
from mistara.recognizer.model import (
    Architecture,
    Language,
    ModelInfo,
    find_model,
    methods_of,
    read_info,
)
from mistara.recognizer.runtime import Network
from mistara.recognizer.trained_on import read_record
from mistara.train.core.checkpoint import CHECKPOINT, load_weights
from mistara.train.core.device import best_device, own_threads
from mistara.train.core.export import CALIBRATION_LINES
from mistara.train.core.fit import fit
from mistara.train.core.request import Request
from mistara.train.core.writer import Trained, write_model
from mistara.train.data.batches import Sample, Sampler
from mistara.train.data.plan import Plan, PlanWatcher, make_plan
from mistara.train.hmm.dev import DevLines
from mistara.train.hmm.head import Seen
from mistara.train.hmm.initial.first import First, align_first
from mistara.train.hmm.initial.frames import stacked_line
from mistara.train.hmm.initial.gaussian import GaussianNetwork
from mistara.train.hmm.initial.origin import Beginning, choose_beginning, first_network
from mistara.train.hmm.initial.rbm import pretrain
from mistara.train.hmm.networks import PerceptronNetwork
from mistara.train.hmm.recipe import HmmRecipe
from mistara.train.hmm.tally import Tally, with_odds
from mistara.train.hmm.task import StateTask
from mistara.train.hmm.trainer import StateTrainer
from mistara.train.hmm.weights import write_network
from mistara.train.lm.languages import OWN_TEXT, write_languages

_LINES_TO_PRETRAIN = 1000
_BLSTM_WEIGHT = "network.network.merge.weight"  # in the checkpoint of a run that began when a BLSTM was the default
_SCORERS = {
    "head": "a head on the line network",
    "blstm": "a BLSTM",
    "perceptron": "a multi-layer perceptron",
    "gaussian": "Gaussians",
}


def train_hmm(request: Request, recipe: HmmRecipe, watcher: PlanWatcher) -> None:
    """The recipe's steps are the most that the run takes, and those of the request are exact."""
    request.check_output(CHECKPOINT)
    recipe = replace(recipe, schedule=replace(recipe.schedule, steps=request.steps or recipe.schedule.steps))
    beginning = choose_beginning(recipe, request.start)
    if beginning.scorer == "head" and request.resume and _BLSTM_WEIGHT in load_weights(request.output / CHECKPOINT):
        beginning = choose_beginning(replace(recipe, hmm=replace(recipe.hmm, scorer="blstm")), request.start)
    with own_threads(recipe.schedule.shards) as threads:
        plan = _plan(request, _thinned(recipe) if beginning.scorer == "head" else recipe, threads)
        watcher.planned(plan)
        run = _Run(request, recipe, beginning, plan, threads, watcher)
        run.write(*run.learn())


def _thinned(recipe: HmmRecipe) -> HmmRecipe:
    """A head sees few lines, and checking the rest would take longer than training."""
    each = recipe.hmm.seen / (sum(source.share for source in recipe.sources) or 1)
    sources = (replace(s, most_lines=min(s.most_lines, math.ceil(2 * each * s.share))) for s in recipe.sources)
    return replace(recipe, sources=tuple(sources))


def _plan(request: Request, recipe: HmmRecipe, threads: ThreadPoolExecutor) -> Plan:
    start = read_info(request.start) if request.start else None
    if start and request.start and methods_of(request.start) != ["hmm"]:  # its other networks fix the alphabet
        recipe = replace(recipe, characters=start.alphabet)
    return make_plan(recipe, request.data, request.dev, start, threads, _reader(request, recipe))


def _reader(request: Request, recipe: HmmRecipe) -> Path | None:
    """The model whose line network splices and labels lines."""
    model = find_model(recipe.reader) if recipe.reader else request.start
    return model if model and "ctc" in methods_of(model) else None


class _Run:
    def __init__(
        self,
        request: Request,
        recipe: HmmRecipe,
        beginning: Beginning,
        plan: Plan,
        threads: ThreadPoolExecutor,
        watcher: PlanWatcher,
    ) -> None:
        self._request, self._recipe, self._beginning, self._plan = request, recipe, beginning, plan
        self._threads, self._watcher, self._began = threads, watcher, time.monotonic()
        weighted_sources = plan.weighted_sources(_reader(request, recipe))
        self._sampler = Sampler(weighted_sources, plan.info, recipe.schedule, request.seed)
        self._first = align_first(plan, recipe, beginning, weighted_sources, request.seed, threads, watcher.noted)
        self._dev = DevLines(plan.dev, plan.info, beginning.trunk(), threads)
        self._tally = Tally(inventory := self._first.inventory)
        if beginning.earlier:
            self._tally.recall(beginning.earlier.priors)
        self._tally.add(self._first.alignments)
        ligatures = sum(len(unit.text) > 1 for unit in inventory.units)
        watcher.noted(f"{len(inventory.units)} units, {ligatures} of them ligatures, with {inventory.size} states")

    def learn(self) -> tuple[nn.Module, int]:
        """Gives the network and its number of steps."""
        request, recipe, first, watcher = self._request, self._recipe, self._first, self._watcher
        if first.gaussians and not self._beginning.shape:
            return GaussianNetwork(first.gaussians, self._tally.priors()), 0
        network = first_network(self._beginning, first.inventory, self._tally.priors(), request.seed)
        if isinstance(network, PerceptronNetwork) and not (self._beginning.earlier or request.resume):
            self._ready(network)
        trainer = StateTrainer(network, first.inventory, self._tally, recipe, request.seed, best_device())
        task = StateTask(
            trainer=trainer,
            first=first,
            sampler=None if self._beginning.scorer == "head" else self._sampler,
            recipe=recipe,
            seed=request.seed,
            threads=self._threads,
            measure=lambda: self._dev.rates(self._described(), trainer.posteriors),
            say=watcher.noted,
            may_settle=not (request.steps or request.minutes),
        )
        return trainer.network, fit(
            task,
            recipe.schedule,
            watcher,
            checkpoint=request.output / CHECKPOINT,
            fingerprint=_fingerprint(self._plan, recipe, self._beginning, first, request.seed),
            resume=request.resume,
            seconds=request.seconds and max(request.seconds - (time.monotonic() - self._began), request.seconds / 2),
            pretrained=bool(self._beginning.earlier),
        )

    def write(self, network: nn.Module, steps: int) -> None:
        folder, start, plan, hmm = self._request.output, self._request.start, self._plan, self._described()
        write_network(folder, network, [self._sampler.sample(number) for number in range(CALIBRATION_LINES)])
        stored, origin = Network(folder / NETWORK), self._beginning.origin

        def posteriors(line: Sample) -> Floats:
            if isinstance(line, Seen):
                return stored.run(features=line.features[:, None].astype(np.float32))[:, 0]
            return stored.run(line=line.line[None], gravity=line.gravity[None])[:, 0]

        def write_own() -> ModelInfo:
            info = replace(read_info(start), alphabet=plan.info.alphabet) if start else self._with_languages()
            picker = LanguagePicker(folder, info, Guidance(method="hmm"), SearchConfig())
            write_hmm(folder, replace(hmm, balance=self._dev.tune(hmm, posteriors, picker)))
            return info

        trained = Trained(
            method="hmm",
            title=f"An HMM of {len(hmm.units)} units with {len(hmm.priors)} states, scored by {_SCORERS[hmm.scorer]}",
            steps=steps,
            sources=plan.described(),
            texts=plan.texts,
            rates=self._dev.rates(hmm, posteriors),
            earlier=read_record(start, origin) if start and origin != "gaussian" else None,
            replaces=("hmm.*",),
        )
        if not steps:
            self._watcher.checked(steps, trained.rates)
        write_model(folder, start, trained, write_own)

    def _with_languages(self) -> ModelInfo:
        folder, plan, recipe = self._request.output, self._plan, self._recipe
        if recipe.hmm.trigram and plan.texts and not recipe.languages:
            save_lm(estimate(plan.texts, 3, unit="ligature"), folder / OWN_TEXT)
            return replace(plan.info, languages=(Language("training-text", OWN_TEXT),))
        return replace(plan.info, languages=write_languages(folder, plan, recipe))

    def _ready(self, network: PerceptronNetwork) -> None:
        """Scales its inputs, and pre-trains it if the recipe says so."""
        settings = self._recipe.hmm
        lines = self._first.lines[:_LINES_TO_PRETRAIN]
        frames = torch.from_numpy(np.concatenate([stacked_line(s.gravity, settings.perceptron.reach) for s in lines]))
        frames -= network.mean.copy_(frames.mean(dim=0))
        frames /= network.spread.copy_(frames.std(dim=0) + 0.01)
        if settings.pretraining:
            errors = pretrain(list(network.layers), frames, settings.pretraining, self._request.seed)  # type: ignore[arg-type]
            falls = ", ".join(f"{before:.3f} to {after:.3f}" for before, after in errors)
            self._watcher.noted(f"pre-training took each layer's error of reconstruction from {falls}")

    def _described(self) -> HmmInfo:
        shape, earlier = self._beginning.shape, self._beginning.earlier
        return HmmInfo(
            scorer=self._beginning.scorer,
            head=shape if isinstance(shape, Head) else None,
            blstm=shape if isinstance(shape, Architecture) else None,
            perceptron=shape if isinstance(shape, Perceptron) else None,
            balance=earlier.balance if earlier else Balance() if shape else Balance(prior=1.0),
            priors=tuple(self._tally.priors().round(2).tolist()),
            units=with_odds(self._first.inventory.units, self._tally.odds()),
        )


def _fingerprint(plan: Plan, recipe: HmmRecipe, beginning: Beginning, first: First, seed: int) -> str:
    """Of named values, as the plan's is."""
    shape = beginning.shape
    sizes = [getattr(shape, key, None) for key in ("features", "channels", "residuals", "reach", "hidden", "layers")]
    units = [[unit.text, unit.form, unit.states()] for unit in first.inventory.units]
    values = [plan.fingerprint(recipe, seed), beginning.scorer, beginning.origin, sizes, units]
    return hashlib.sha256(json.dumps(values).encode()).hexdigest()
