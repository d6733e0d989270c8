"""A rescorer's texts as tokens."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mistara.base.arrays import Ints
from mistara.base.errors import InputError
from mistara.lm.ngram.trie import code_points
from mistara.lm.text.normalise import bare
from mistara.lm.text.order import runs_against
from mistara.recognizer.model import ModelInfo
from mistara.train.core.recipe import LanguageRecipe, load_recipe
from mistara.train.lm.languages import texts_of
from mistara.train.lm.neural.recipe import RescorerRecipe

_HELD_OUT = 200  # one paragraph in this many


@dataclass(frozen=True, slots=True)
class Corpus:
    letters: str
    """Token n is the nth of these, counted from 1, and the space is the first. Token 0 begins a line."""
    train: list[Ints]
    dev: list[Ints]
    """Both for each text of the recipe. The paragraphs follow each other with a space between."""


def encode(recipe: RescorerRecipe, root: Path, info: ModelInfo) -> Corpus:
    """Bare, and without digits and Latin words, which the scan meets backwards."""
    changes = {each.name: each.changes for each in load_recipe(recipe.line_recipe).languages}
    rule, parts = replace(info.text_rule, keep_marks=False), list[str]()
    known = {each for each in bare(info.alphabet) if not runs_against(each, info.direction)}
    for text in recipe.texts:
        source = LanguageRecipe(text.language, text.corpus, text.transcriptions, changes=changes.get(text.language, ()))
        paragraphs = list(dict.fromkeys(texts_of(root, rule, source)))
        paragraphs = paragraphs[:: math.ceil(sum(map(len, paragraphs)) / text.most_letters) or 1]
        held_out = paragraphs[::_HELD_OUT]
        del paragraphs[::_HELD_OUT]
        parts += (_only(known, bare(" ".join(each))) for each in (paragraphs, held_out))
        if len(parts[-2]) <= 2 * recipe.line_length:
            raise InputError(f"{', '.join(text.corpus + text.transcriptions)}: too little text in the model's letters")
    letters = " " + "".join(sorted(set().union(*parts) - {" "}))
    tokens = np.zeros(ord(max(letters)) + 1, np.uint8)
    tokens[list(map(ord, letters))] = range(1, len(letters) + 1)
    runs: list[Ints] = [tokens[code_points([f" {part} "])[0]] for part in parts]
    return Corpus(letters, runs[::2], runs[1::2])


def _only(known: set[str], text: str) -> str:
    return " ".join(text.translate(dict.fromkeys(map(ord, set(text) - known - {" "}))).split())
