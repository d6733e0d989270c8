"""Writes a trained network, its language models and its card as a model folder."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from mistara.base.files import read_bytes, write_whole
from mistara.lm.io.store import SUFFIX, save_lm
from mistara.lm.ngram.kneser_ney import estimate
from mistara.lm.text.normalise import bare, normalise
from mistara.recognizer.io.text.corpus import read_corpus
from mistara.recognizer.model import (
    CARD,
    NETWORK,
    STUDENT_NETWORK,
    STUDENT_WEIGHTS,
    WEIGHTS,
    Language,
    write_info,
)
from mistara.recognizer.trained_on import read_record, write_record
from mistara.train.core.checkpoint import save_weights
from mistara.train.core.export import line_network_to_onnx
from mistara.train.core.recipe import LanguageRecipe, Recipe, SourceRecipe
from mistara.train.ctc.plan import Plan
from mistara.train.ctc.trainer import Trainer
from mistara.train.data.batches import Sampler
from mistara.train.data.lines import Intake, load_lines
from mistara.train.finetune.language import adapt_languages

_ORDER_FOR_OWN_LINES = 5
_CALIBRATION_LINES = 24
_OTHER_METHODS = (
    "hmm.*",
    "letters.*",
    "trained-*.json",
)  # their files come along from the model that a run begins with


def write_model(
    folder: Path,
    trainer: Trainer,
    plan: Plan,
    recipe: Recipe,
    start: Path | None,
    steps: int,
    rates: Mapping[str, Mapping[str, float]],
    sampler: Sampler,
) -> None:
    """The description comes last, so that a folder that has one is whole."""
    for file in (file for pattern in _OTHER_METHODS for file in start.glob(pattern)) if start else ():
        write_whole(folder / file.name, read_bytes(file))
    samples = [sampler.sample(number) for number in range(_CALIBRATION_LINES)]
    for network, weights, graph in (
        (trainer.network, WEIGHTS, NETWORK),
        (trainer.quick, STUDENT_WEIGHTS, STUDENT_NETWORK),
    ):
        if network:
            save_weights(folder / weights, network)
            write_whole(folder / graph, line_network_to_onnx(network, samples))
            network.to(trainer.device)
    texts = (line.text for _, lines in plan.sources for line in lines)
    write_record(folder, "ctc", source_names(plan), texts, read_record(start, "ctc") if start else None)
    languages = tuple(write_languages(folder, plan, recipe, start))
    if not (folder / CARD).exists():
        write_whole(folder / CARD, _card(folder, plan, start, steps, rates))
    write_info(folder, replace(plan.info, languages=languages))


def write_languages(folder: Path, plan: Plan, recipe: Recipe, start: Path | None) -> Iterator[Language]:
    """The recipe's, or else those of the model that the run began with, or else one of the training text."""
    if recipe.languages:
        yield from (write_language(folder, plan, language) for language in recipe.languages)
    elif start:
        own = [] if recipe.sources else [line.text for line in plan.sources[0][1]]
        held_out = [line.text for lines in plan.dev.values() for line in lines]
        yield from adapt_languages(folder, start, own, held_out, plan.intake.misspelt)
    elif texts := [line.text for source, lines in plan.sources if source.kind == "lines" for line in lines]:
        save_lm(estimate(texts, _ORDER_FOR_OWN_LINES), folder / f"training-text{SUFFIX}")
        # The network has learnt the same text, so the model is trusted less than one of a corpus.
        yield Language("training-text", f"training-text{SUFFIX}", weight=0.3, bonus=0.6)


def write_language(folder: Path, plan: Plan, recipe: LanguageRecipe) -> Language:
    rule = plan.info.text_rule
    rng, texts = np.random.default_rng(0), []
    for paragraph in read_corpus(plan.root / name for name in recipe.corpus):
        for change in recipe.changes:
            paragraph = change.apply(paragraph, rng)
        texts.append(normalise(paragraph, rule))
    if recipe.transcriptions:
        lines = load_lines(SourceRecipe(data=recipe.transcriptions), plan.root, rule, Intake())
        texts += (line.text for line in lines)
    model = estimate(map(bare, texts) if recipe.bare else texts, recipe.order, recipe.most_ngrams)
    save_lm(model, folder / f"{recipe.name}{SUFFIX}")
    return Language(recipe.name, f"{recipe.name}{SUFFIX}", recipe.spelling, recipe.weight, recipe.bonus, recipe.needs)


def source_names(plan: Plan) -> Iterator[str]:
    for source, _ in plan.sources:
        for name in source.data or source.corpus:
            yield short_name(plan.root / name) + ("" if source.kind == "lines" else f" ({source.kind})")


def short_name(path: Path) -> str:
    """With its folder, which tells the sets apart, and no more, since models are shared."""
    return Path(*path.absolute().parts[-2:]).as_posix()


def _card(folder: Path, plan: Plan, start: Path | None, steps: int, rates: Mapping[str, Mapping[str, float]]) -> str:
    origin = f"from the model `{start.name}`, whose card and terms still apply" if start else "from scratch"
    lines = [f"# {folder.resolve().name}", "", f"A BLSTM-CTC line model, trained for {steps} steps {origin}.", ""]
    lines += ["## Data", ""]
    for source, used in plan.sources:
        names = ", ".join(f"`{short_name(plan.root / name)}`" for name in source.data or source.corpus)
        count = f"{len(used)} {'model-labelled ' * (source.self_labelled is not None)}lines"
        lines.append(f"- {names}: {count if source.kind == 'lines' else source.kind}")
    lines += ["", "Before you share this model, add who made its data and on what terms.", ""]
    if rates:
        lines += ["## Character error rate on dev lines, without a language model", ""]
        lines += [*(f"- {Path(name).name}: {figures['cer']:.1f}%" for name, figures in rates.items()), ""]
    return "\n".join(lines)
