"""Mixes language models and corpora, in the shares that suit a sample of text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from mistara.base.errors import SettingsError
from mistara.lm.io.store import load_ngrams
from mistara.lm.ngram.automaton import compile_model
from mistara.lm.ngram.kneser_ney import estimate
from mistara.lm.ngram.mixing import fit_shares, mix
from mistara.lm.ngram.model import MOST_ORDER, NgramModel
from mistara.lm.ngram.perplexity import perplexity_of
from mistara.lm.ngram.stripping import is_bare, made_bare
from mistara.lm.text.normalise import TextRule, bare
from mistara.lm.text.units import Unit, split
from mistara.train.lm.sources import ORDERS, holds_lm, sentences

_WORDS_A_RUN, _ONE_IN = 12, 8
_MOST_SAMPLE = 20_000
_LEAST_OPTIONAL_SHARE = 0.05


@dataclass(frozen=True, slots=True)
class Mixed:
    model: NgramModel
    shares: dict[str, float]
    perplexities: tuple[dict[str, float], float] | None
    """On the sample, if one was given: each part's, and the mixture's."""


def mix_sources(
    sources: Mapping[str, Path],
    rule: TextRule,
    sample: Sequence[Path] = (),
    shares: Sequence[float] = (),
    optional: Sequence[str] = (),
) -> Mixed:
    """Without a sample or shares, a part of the corpora is the sample. `optional` sources must earn their place."""
    models = {name: load_ngrams(path) for name, path in sources.items() if holds_lm(path)}
    corpora = {name: list(sentences([path], rule, False)) for name, path in sources.items() if name not in models}
    if len({model.unit for model in models.values()}) > 1:
        kinds = ", ".join(f"{name} has {model.unit}" for name, model in models.items())
        raise SettingsError(f"only models of one unit can be mixed, and {kinds}; give a corpus in place of its model")
    if not (sample or shares or corpora):
        raise SettingsError("give --sample with text of the kind to be read, or --shares")
    text = list(sentences(sample, rule, False))[:_MOST_SAMPLE] if sample else []
    if shares:
        fitted = {name: share / sum(shares) for name, share in zip(sources, shares, strict=True)}
    else:
        fitted = _fit(models, corpora, text)
        least = min(_LEAST_OPTIONAL_SHARE, max((fitted[name] for name in optional), default=0))
        if idle := {name for name in optional if fitted[name] < least}:
            models = {name: model for name, model in models.items() if name not in idle}
            fitted = _fit(models, corpora, text)
    parts, units = _alike(models, corpora, text)
    model = mix(list(parts.values()), [fitted[name] for name in parts])
    perplexities = (
        ({name: _perplexity(part, units) for name, part in parts.items()}, _perplexity(model, units)) if units else None
    )
    return Mixed(model, {name: fitted[name] for name in sources if name in fitted}, perplexities)


def _fit(models: Mapping[str, NgramModel], corpora: Mapping[str, list[str]], sample: list[str]) -> dict[str, float]:
    if not sample:
        parted = {name: _held_out(text) for name, text in corpora.items()}
        corpora = {name: kept for name, (kept, _) in parted.items()}
        sample = [sentence for _, held in parted.values() for sentence in held]
        sample = sample[:: len(sample) // _MOST_SAMPLE + 1]
    parts, units = _alike(models, corpora, sample)
    if not units:
        raise SettingsError("there is too little text to fit the shares on; give --sample or --shares")
    return dict(zip(parts, fit_shares(list(parts.values()), units), strict=True))


def _held_out(text: list[str]) -> tuple[list[str], list[str]]:
    """The text to keep, and the sample. A sentence that stands twice would flatter its corpus."""
    if len(text) < 4 * _ONE_IN:
        runs = ((words, start) for words in map(str.split, text) for start in range(0, len(words), _WORDS_A_RUN))
        text = [" ".join(words[start : start + _WORDS_A_RUN]) for words, start in runs]
    distinct = list(dict.fromkeys(text))
    held = distinct[min(_ONE_IN, max(len(distinct), 2)) - 1 :: _ONE_IN]
    taken = set(held)
    return [sentence for sentence in text if sentence not in taken], held


def _alike(
    models: Mapping[str, NgramModel], corpora: Mapping[str, list[str]], sample: list[str]
) -> tuple[dict[str, NgramModel], list[list[str]]]:
    """A model of each part, and the sample in units. All are bare if one of the models is."""
    unit: Unit = next((model.unit for model in models.values()), "char")
    order = min(max([ORDERS[unit], *(model.tree.order for model in models.values())]), MOST_ORDER)
    parts = dict(models)
    if any(is_bare(model.tree.vocabulary) for model in models.values()):
        parts = {name: made_bare(model) for name, model in models.items()}
        corpora, sample = {name: list(map(bare, text)) for name, text in corpora.items()}, list(map(bare, sample))
    parts |= {name: estimate(text, order, unit=unit) for name, text in corpora.items()}
    return parts, [split(sentence, unit) for sentence in sample if sentence]


def _perplexity(model: NgramModel, sample: list[list[str]]) -> float:
    return perplexity_of(compile_model(model).scores, model.tree.vocabulary, sample).perplexity
