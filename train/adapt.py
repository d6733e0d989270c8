"""What a run that begins with a model adds: language models that know the user's text, and a guard on the result."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mistara.base.files import read_bytes, write_whole
from mistara.lm.baring import is_bare
from mistara.lm.kneser_ney import estimate
from mistara.lm.mixing import fit_shares, mix
from mistara.lm.store import load_lm, load_ngrams, save_lm
from mistara.lm.text.normalise import TextRule, bare, normalise
from mistara.recognizer.engine import Recognizer
from mistara.recognizer.evaluate.rates import error_rates
from mistara.recognizer.formats.truth import TruthLine
from mistara.recognizer.model import (
    NETWORK,
    QUICK_NETWORK,
    QUICK_WEIGHTS,
    WEIGHTS,
    Language,
    ModelInfo,
    read_info,
    write_info,
)
from mistara.train.checkpoint import load_weights, save_weights
from mistara.train.export import with_more_labels
from mistara.train.network import LineNetwork

_ORDER, _OWN_SHARE = 5, (0.1, 0.6)
_FEWEST_CHARACTERS = 100
_MOST_LINES = 200
_GUARDED = ("cer", "cer_plain")


@dataclass(frozen=True, slots=True)
class Verdict:
    """Error rates as `transcribe --lines` reads, language models included."""

    before: dict[str, float]
    after: dict[str, float]
    lines: int
    held_out: bool
    """False where there were too few lines to hold any out, so that these were learnt from."""

    @property
    def worse(self) -> bool:
        return any(self.after.get(name, 0) > self.before.get(name, 0) for name in _GUARDED)


def adapt_languages(folder: Path, start: Path, texts: Sequence[str], held_out: Sequence[str]) -> Iterator[Language]:
    """Copies the languages of `start`. The one that suits the user's text best is mixed with that text."""
    info = read_info(start)
    for language in info.languages:
        write_whole(folder / language.file, read_bytes(start / language.file))
        yield language
    lms = {each.file: lm for each in info.languages if (lm := load_lm(start / each.file)).unit == "char"}
    if not lms or sum(map(len, texts)) < _FEWEST_CHARACTERS:
        return
    rule = replace(info.text_rule, keep_marks=False)
    telling = [text for each in texts[:_MOST_LINES] if (text := bare(normalise(each, rule)))]
    file = max(lms, key=lambda name: sum(map(lms[name].score, telling)))
    vocabulary = lms[file].vocabulary
    rule = replace(rule, keep_marks=any(unicodedata.combining(token[0]) for token in vocabulary))

    def alike(lines: Sequence[str]) -> list[str]:
        found = (normalise(line, rule) for line in lines)
        return list(filter(None, map(bare, found) if is_bare(vocabulary) else found))

    if own := alike(texts):
        models = [load_ngrams(start / file), estimate(own, _ORDER)]
        share = float(np.clip(fit_shares(models, sample)[1] if (sample := alike(held_out)) else 0, *_OWN_SHARE))
        save_lm(mix(models, [1 - share, share]), folder / file)


def judge(folder: Path, start: Path, lines: Sequence[TruthLine], rule: TextRule, held_out: bool) -> Verdict:
    lines = lines[:: len(lines) // _MOST_LINES + 1]

    def rates(model: Path) -> dict[str, float]:
        read = Recognizer(model).transcribe_line
        return error_rates((line.text, normalise(read(line.grey()).text, rule)) for line in lines)

    return Verdict(rates(start), rates(folder), len(lines), held_out)


def restore(folder: Path, start: Path, info: ModelInfo) -> None:
    """Makes the model in `folder` read exactly as `start` does. It keeps its new characters, and never writes them."""
    old, network = read_info(start), LineNetwork(info.architecture, len(info.codec))
    network.load_grown(load_weights(start / WEIGHTS))
    save_weights(folder / WEIGHTS, network)
    for name in (NETWORK, *([QUICK_NETWORK] if old.quick else [])):
        write_whole(folder / name, with_more_labels(read_bytes(start / name), len(info.alphabet) - len(old.alphabet)))
    for name in (*(each.file for each in old.languages), *([QUICK_WEIGHTS] if old.quick else [])):
        write_whole(folder / name, read_bytes(start / name))
    write_info(folder, replace(old, alphabet=info.alphabet))
