"""Fits a model's languages to the text of a user's lines."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mistara.base.files import read_bytes, write_whole
from mistara.lm.io.store import load_ngrams, save_lm
from mistara.lm.ngram.kneser_ney import estimate
from mistara.lm.ngram.mixing import fit_shares, mix
from mistara.lm.ngram.model import NgramModel
from mistara.lm.ngram.stripping import is_bare
from mistara.lm.text.normalise import Spelling, TextRule, bare, normalise
from mistara.recognizer.model import Language, read_info

_ORDER, _OWN_SHARE = 5, (0.1, 0.6)
_LEAST_SHARE = 0.25  # of the best language's; a smaller one is not worth its size
_FEWEST_CHARACTERS, _MOST_LINES = 100, 200


def adapt_languages(
    folder: Path, start: Path, texts: Sequence[str], held_out: Sequence[str], misspelt: Counter[Spelling]
) -> list[Language]:
    """Copies the languages of `start`. The one that suits the text best is fitted to it, and spells as it does.

    That one comes first, since a page needs evidence before it is given another spelling than the first language's.
    """
    info = read_info(start)
    for language in info.languages:
        write_whole(folder / language.file, read_bytes(start / language.file))
    rule = replace(info.text_rule, keep_marks=False)
    telling = [text for each in texts[:_MOST_LINES] if (text := bare(normalise(each, rule)))]
    if not telling or sum(map(len, texts)) < _FEWEST_CHARACTERS:
        return list(info.languages)
    models = {each: model for each in info.languages if (model := load_ngrams(start / each.file)).unit == "char"}
    if not models:
        return list(info.languages)
    shares = dict(zip(models, fit_shares(list(models.values()), telling), strict=True))
    best = max(shares, key=shares.__getitem__)
    parts = [best] + [
        each
        for each, share in shares.items()
        if each != best
        and share >= _LEAST_SHARE * shares[best]
        and is_bare(models[each].tree.vocabulary) == is_bare(models[best].tree.vocabulary)
    ]
    mixed = _with_text([models[each] for each in parts], [shares[each] for each in parts], texts, held_out, rule)
    save_lm(mixed, folder / best.file)
    trusted = max(parts, key=lambda each: each.weight)
    spelling = min((best.spelling, *misspelt), key=misspelt.__getitem__)
    fitted = replace(best, spelling=spelling, weight=trusted.weight, bonus=trusted.bonus, needs="")
    return [fitted, *(each for each in info.languages if each != best)]


def _with_text(
    models: list[NgramModel], shares: list[float], texts: Sequence[str], held_out: Sequence[str], rule: TextRule
) -> NgramModel:
    """The text takes the form of the first model's."""
    vocabulary = models[0].tree.vocabulary
    rule = replace(rule, keep_marks=any(unicodedata.combining(token[0]) for token in vocabulary))

    def alike(lines: Sequence[str]) -> list[str]:
        found = (normalise(line, rule) for line in lines)
        return list(filter(None, map(bare, found) if is_bare(vocabulary) else found))

    models = [*models, estimate(alike(texts), _ORDER)]
    own = float(np.clip(fit_shares(models, sample)[-1] if (sample := alike(held_out)) else 0, *_OWN_SHARE))
    return mix(models, [*((1 - own) * share / sum(shares) for share in shares), own])
