"""The language models of a newly trained model."""

from pathlib import Path

import numpy as np

from mistara.lm.io.store import SUFFIX, save_lm
from mistara.lm.ngram.kneser_ney import estimate
from mistara.lm.text.normalise import TextRule, bare, normalise
from mistara.recognizer.io.text.corpus import read_corpus
from mistara.recognizer.model import Language
from mistara.train.core.recipe import LanguageRecipe, Recipe, SourceRecipe
from mistara.train.data.lines import Intake, load_lines
from mistara.train.data.plan import Plan

OWN_TEXT = f"training-text{SUFFIX}"
_ORDER_FOR_OWN_LINES = 5


def write_languages(folder: Path, plan: Plan, recipe: Recipe) -> tuple[Language, ...]:
    """The recipe's, or else one of the training text."""
    rule = plan.info.text_rule
    if recipe.languages or not plan.texts:
        return tuple(write_language(folder, plan.root, rule, language) for language in recipe.languages)
    save_lm(estimate([normalise(text, rule) for text in plan.texts], _ORDER_FOR_OWN_LINES), folder / OWN_TEXT)
    # The network has learnt the same text, so the model is trusted less than one of a corpus.
    return (Language("training-text", OWN_TEXT, weight=0.3, bonus=0.6),)


def texts_of(root: Path, rule: TextRule, recipe: LanguageRecipe) -> list[str]:
    """Changed as the recipe says, and normalised."""
    rng, texts = np.random.default_rng(0), []
    for paragraph in read_corpus(root / name for name in recipe.corpus):
        for change in recipe.changes:
            paragraph = change.apply(paragraph, rng)
        texts.append(normalise(paragraph, rule))
    if recipe.transcriptions:
        texts += (line.text for line in load_lines(SourceRecipe(data=recipe.transcriptions), root, rule, Intake()))
    return texts


def write_language(folder: Path, root: Path, rule: TextRule, recipe: LanguageRecipe) -> Language:
    texts = texts_of(root, rule, recipe)
    model = estimate(map(bare, texts) if recipe.bare else texts, recipe.order, recipe.most_ngrams)
    save_lm(model, folder / f"{recipe.name}{SUFFIX}")
    return Language(recipe.name, f"{recipe.name}{SUFFIX}", recipe.spelling, recipe.weight, recipe.bonus, recipe.needs)
