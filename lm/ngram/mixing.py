"""Interpolates back-off models into one, which holds the n-grams of them all."""

from collections.abc import Sequence

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.lm.ngram.automaton import ROOT, compile_model, steps, walk
from mistara.lm.ngram.model import (
    END,
    MISSING,
    NEVER,
    SPECIAL_TOKENS,
    START,
    UNKNOWN,
    NgramModel,
    Tree,
    keys_of,
    tree_of,
)
from mistara.lm.text.units import Unit

_EVEN_UNITS = 5  # counted for each model beforehand, so that a short sample rules none out
_LEAST_LEFT = 1e-4  # stored scores are rounded, so those of a context can add up to a little over 1


def fit_shares(models: Sequence[NgramModel], sample: Sequence[Sequence[str]]) -> list[float]:
    """Those under which sentences of units are likeliest, by expectation maximisation."""
    rows = []
    for lm in map(compile_model, models):
        tokens = lm.tokens(sample)
        rows.append((np.exp(walk(lm.arcs, ROOT, tokens)) * (tokens != UNKNOWN))[tokens != START])
    likelihoods, shares = np.stack(rows), np.full(len(models), 1 / len(models))
    likelihoods = likelihoods[:, likelihoods.any(axis=0)]
    units = likelihoods.shape[1] + _EVEN_UNITS * len(models)
    for _ in range(200):
        claims = shares[:, None] * likelihoods
        before, shares = shares, ((claims / claims.sum(axis=0)).sum(axis=1) + _EVEN_UNITS) / units
        if np.abs(shares - before).max() < 1e-5:
            break
    return shares.tolist()


def mix(models: Sequence[NgramModel], shares: Sequence[float]) -> NgramModel:
    """Each n-gram gets its exact mixed probability. What backs off from them is close to it."""
    names = {name for model in models for name in model.tree.vocabulary} - set(SPECIAL_TOKENS)
    vocabulary = (*SPECIAL_TOKENS, *sorted(names))
    places = {name: token for token, name in enumerate(vocabulary)}
    renamed = [np.array([places[name] for name in model.tree.vocabulary]) for model in models]
    tree = union(vocabulary, [model.tree for model in models], renamed)
    probabilities = np.zeros(len(tree.parents))
    for model, share, tokens in zip(models, shares, renamed, strict=True):
        arcs, states = compile_model(model).arcs, np.full(len(tree.parents), ROOT)
        own_tokens = np.full(len(vocabulary), UNKNOWN)
        own_tokens[tokens] = np.arange(len(tokens))
        for length in range(1, tree.order + 1):
            level = tree.level(length)
            asked = own_tokens[tree.tokens[level]]
            scores, states[level] = steps(arcs, states[tree.parents[level]], asked)
            probabilities[level] += share * np.exp(scores) * ((asked > END) | (tree.tokens[level] <= END))
    return with_backoffs(tree, probabilities, models[0].unit)


def union(vocabulary: tuple[str, ...], trees: Sequence[Tree], renamed: Sequence[Ints]) -> Tree:
    """`renamed` gives each tree's tokens their new numbers. N-grams with a MISSING one are left out."""
    nodes, longer, first = [np.where(tokens == MISSING, MISSING, tokens + 1) for tokens in renamed], [], 1
    count = len(vocabulary)
    for length in range(2, max(tree.order for tree in trees) + 1):
        wanted = []
        for tree, tokens, above in zip(trees, renamed, nodes, strict=True):
            level = tree.level(length) if length <= tree.order else slice(0)
            parents = above[tree.parents[level] - tree.levels[min(length - 1, tree.order)]]
            own = tokens[tree.tokens[level]]
            wanted.append(
                np.where(np.minimum(parents, own) == MISSING, MISSING, keys_of(parents, own, len(vocabulary)))
            )
        keys = np.unique(np.concatenate(wanted))
        longer.append(keys := keys[keys != MISSING])
        first, count = first + count, len(keys)
        nodes = [np.where(each == MISSING, MISSING, first + np.searchsorted(keys, each)) for each in wanted]
    return tree_of(vocabulary, longer)


def with_backoffs(tree: Tree, probabilities: Floats, unit: Unit) -> NgramModel:
    """The model whose back-off weights make each context sum to 1."""
    probabilities, backoffs = np.maximum(probabilities, 1e-30), np.ones(len(probabilities))
    probabilities[tree.level(1)] /= probabilities[tree.level(1)].sum()
    for length in range(2, tree.order + 1):
        level, above = tree.level(length), tree.level(length - 1)
        parents, size = tree.parents[level] - above.start, above.stop - above.start
        shorter = probabilities[tree.suffixes[level]]
        contexts, found_in = tree.suffixes[tree.parents[level]], tree.parents[tree.suffixes[level]]
        while (lacking := contexts > found_in).any():
            shorter[lacking] *= backoffs[contexts[lacking]]
            contexts = np.where(lacking, tree.suffixes[contexts], contexts)
        taken = np.bincount(parents, probabilities[level], size)
        probabilities[level] /= np.maximum(taken / (1 - _LEAST_LEFT), 1)[parents]
        left_below = np.maximum(1 - np.bincount(parents, shorter, size), 1e-9)
        backoffs[above] = np.maximum(1 - taken, _LEAST_LEFT) / left_below
    logs = np.log10(probabilities).astype(np.float32)
    logs[START + 1] = NEVER
    return NgramModel(tree, logs, np.log10(backoffs).astype(np.float32), unit)
