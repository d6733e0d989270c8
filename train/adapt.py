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
_LEAST_SHARE = 0.25  # of the best language's; a smaller one is not worth its size
_FEWEST_CHARACTERS = 100
_MOST_LINES = 200
_TRADE = 10  # errors that must be saved for each further wrong letter, as when a model learns vowel marks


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
        strict, plain = (self.after.get(name, 0) - self.before.get(name, 0) for name in ("cer", "cer_plain"))
        return strict + _TRADE * max(plain, 0) > 0


def adapt_languages(folder: Path, start: Path, texts: Sequence[str], held_out: Sequence[str]) -> Iterator[Language]:
    """Copies the languages of `start`, and fits to the user's text the one that suits it best."""
    info = read_info(start)
    for language in info.languages:
        write_whole(folder / language.file, read_bytes(start / language.file))
    fitted = _fit_language(folder, start, texts, held_out) if sum(map(len, texts)) >= _FEWEST_CHARACTERS else None
    yield from (fitted if fitted and fitted.name == each.name else each for each in info.languages)


def _fit_language(folder: Path, start: Path, texts: Sequence[str], held_out: Sequence[str]) -> Language | None:
    """It is mixed with the text, and with the other languages that the text draws on."""
    info = read_info(start)
    lms = {each: lm for each in info.languages if (lm := load_lm(start / each.file)).unit == "char"}
    rule = replace(info.text_rule, keep_marks=False)
    telling = [text for each in texts[:_MOST_LINES] if (text := bare(normalise(each, rule)))]
    if not lms or not telling:
        return None
    best = max(lms, key=lambda each: sum(map(lms[each].score, telling)))
    vocabulary = lms[best].vocabulary
    rule = replace(rule, keep_marks=any(unicodedata.combining(token[0]) for token in vocabulary))

    def alike(lines: Sequence[str]) -> list[str]:
        found = (normalise(line, rule) for line in lines)
        return list(filter(None, map(bare, found) if is_bare(vocabulary) else found))

    own, sample = alike(texts), alike(held_out)
    kin = {each: load_ngrams(start / each.file) for each in lms if is_bare(lms[each].vocabulary) == is_bare(vocabulary)}
    shares = dict(zip(kin, fit_shares(list(kin.values()), own[:_MOST_LINES]), strict=True))
    shares = {each: share for each, share in shares.items() if share >= _LEAST_SHARE * max(shares.values())}
    models = [*(kin[each] for each in shares), estimate(own, _ORDER)]
    own_share = float(np.clip(fit_shares(models, sample)[-1] if sample else 0, *_OWN_SHARE))
    rest = (1 - own_share) / sum(shares.values())
    save_lm(mix(models, [*(rest * share for share in shares.values()), own_share]), folder / best.file)
    trusted = max(shares, key=lambda each: each.weight)
    return replace(best, weight=trusted.weight, bonus=trusted.bonus, needs="")


class Judge:
    """Compares models with the one that a run began with."""

    def __init__(self, start: Path, lines: Sequence[TruthLine], rule: TextRule, held_out: bool) -> None:
        self._lines, self._rule, self._held_out = lines[:: len(lines) // _MOST_LINES + 1], rule, held_out
        self._before = self._rates(start)

    def verdict(self, model: Path) -> Verdict:
        return Verdict(self._before, self._rates(model), len(self._lines), self._held_out)

    def _rates(self, model: Path) -> dict[str, float]:
        read = Recognizer(model).transcribe_line
        return error_rates((line.text, normalise(read(line.grey()).text, self._rule)) for line in self._lines)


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
