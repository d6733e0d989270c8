"""How well a language model predicts a text, counted as KenLM's `query` counts."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from mistara.base.arrays import Floats
from mistara.lm.ngram.model import SPECIAL_TOKENS

Scorer = Callable[[Sequence[Sequence[str]]], Floats]
"""Gives the natural log probability of each unit and each end, for sentences of units."""


@dataclass(frozen=True, slots=True)
class Perplexity:
    units: int
    """With one for the end of each sentence."""
    unknown: Counter[str]
    perplexity: float
    perplexity_of_known: float


def perplexity_of(scorer: Scorer, vocabulary: tuple[str, ...], sentences: Iterable[Sequence[str]]) -> Perplexity:
    known, unknown, remaining = set(vocabulary[len(SPECIAL_TOKENS) :]), Counter[str](), iter(sentences)
    units, total, of_known = 0, 0.0, 0.0
    while batch := list(islice(remaining, 20_000)):
        is_known = np.array([name is None or name in known for sentence in batch for name in (*sentence, None)])
        unknown.update(name for sentence in batch for name in sentence if name not in known)
        scores = scorer(batch)
        units, total, of_known = units + len(scores), total + scores.sum(), of_known + scores[is_known].sum()
    return Perplexity(units, unknown, math.exp(-total / units), math.exp(-of_known / (units - unknown.total())))
