"""Turns a model of full text into one of `bare` text, so that it can be mixed with a model that was made bare."""

import numpy as np

from mistara.base.arrays import Ints
from mistara.lm.ngram.automaton import ROOT, compile_model, steps
from mistara.lm.ngram.mixing import union, with_backoffs
from mistara.lm.ngram.model import END, MISSING, SPECIAL_TOKENS, NgramModel
from mistara.lm.text.normalise import bare

_LEAST_ODDS = 0.02


def is_bare(vocabulary: tuple[str, ...]) -> bool:
    return all(name == " " or bare(name) == name for name in vocabulary[len(SPECIAL_TOKENS) :])


def made_bare(model: NgramModel) -> NgramModel:
    """A bare n-gram stands for several full ones. Its probability sums over them, each weighed by its odds."""
    if is_bare(model.tree.vocabulary):
        return model
    full, arcs = model.tree.vocabulary[len(SPECIAL_TOKENS) :], compile_model(model).arcs
    forms = [name if name == " " else "".join(bare(name).split()) for name in full]
    vocabulary = (*SPECIAL_TOKENS, *sorted(set(forms) - {""}))
    places = {name: token for token, name in enumerate(vocabulary)}
    renamed = np.array([*range(END + 1), *(places.get(form, MISSING) for form in forms)])
    tree = union(vocabulary, [model.tree], [renamed])
    # A sign counts as a space: it adds to the space's probability, and the text goes on as after a space.
    classes = np.where(renamed == MISSING, places.get(" ", MISSING), renamed)
    members, followed = np.argsort(classes, kind="stable"), np.arange(len(renamed))
    if " " in places:
        followed[renamed == MISSING] = model.tree.vocabulary.index(" ")
    probabilities = np.zeros(len(tree.parents))
    nodes, states, odds = np.zeros(1, np.int64), np.full(1, ROOT), np.ones(1)  # the full contexts of each bare one
    for length in range(1, tree.order + 1):
        level = tree.level(length)
        children, contexts = _matches(nodes, tree.parents[level])
        pairs, chosen = _matches(classes[members], tree.tokens[level][children])
        children, contexts, tokens = children[pairs], contexts[pairs], members[chosen]
        odds = odds[contexts] * np.exp(steps(arcs, states[contexts], tokens)[0])
        probabilities[level] = np.bincount(children, odds, level.stop - level.start)
        states, odds = steps(arcs, states[contexts], followed[tokens])[1], odds / probabilities[level][children]
        kept = odds >= np.minimum(_LEAST_ODDS, 0.5 / np.bincount(children)[children])
        children, states, odds = children[kept], states[kept], odds[kept]
        nodes, odds = children + level.start, odds / np.bincount(children, odds)[children]
    return with_backoffs(tree, probabilities, model.unit)


def _matches(ordered: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Every pair of a place in `wanted` and a place in `ordered` that hold the same value."""
    lows = np.searchsorted(ordered, wanted)
    counts = np.searchsorted(ordered, wanted, "right") - lows
    return np.repeat(np.arange(len(wanted)), counts), np.arange(counts.sum()) + np.repeat(
        lows - counts.cumsum() + counts, counts
    )
