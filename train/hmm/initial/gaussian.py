"""A Gaussian HMM on the gravity features, learnt from line transcriptions alone.

hmmlearn cannot train a chain of models on a whole line. So our own alignment cuts the lines into segments, and
hmmlearn fits each unit's model on its segments.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from mistara.base.arrays import Floats
from mistara.lm.search.hmm import FIRST, GATE
from mistara.recognizer.methods.hmm.graph import move_scores
from mistara.recognizer.methods.hmm.units import EVEN_ODDS, MOVES
from mistara.train.data.batches import Sample
from mistara.train.hmm.align import Alignment, evenly, moved, viterbi
from mistara.train.hmm.initial.frames import REACH, discriminants, stacked, stacked_line
from mistara.train.hmm.inventory import Inventory
from mistara.train.hmm.recipe import HmmSettings

_SOURCES, _TARGETS = np.transpose(MOVES)
_MOST_FRAMES = 3000  # of a unit, for one fitting
_PRIOR_FRAMES = 30.0  # frames' worth of the variance that all states share
_GATE_VALUE = 200.0  # far from every real frame
_WEIGHT = 0.3  # of the frames against the transitions, since neighbouring frames see much the same ink


@dataclass(frozen=True, slots=True, eq=False)
class Gaussians:
    projection: Floats
    means: Floats
    covariances: Floats
    """Both for the three states of each unit in turn."""
    odds: Floats

    def weights(self) -> Floats:
        """A state's log likelihood is linear in the products of a frame's values, where its last value is 1."""
        precisions = np.linalg.inv(self.covariances)
        size = self.means.shape[1]
        weights = np.zeros((len(self.means), size + 1, size + 1))
        weights[:, :size, :size], weights[:, size, :size] = (
            -precisions / 2,
            np.einsum("sij,sj->si", precisions, self.means),
        )
        constants = (weights[:, size, :size] * self.means).sum(axis=1) + np.linalg.slogdet(self.covariances)[1]
        weights[:, size, size] = -constants / 2
        return weights.reshape(len(weights), -1).astype(np.float32)


class GaussianNetwork(nn.Module):
    """Gives posteriors by Bayes' rule, so that it is stored and searched as any other network is."""

    def __init__(self, gaussians: Gaussians, priors: Floats) -> None:
        super().__init__()
        self.projection = torch.from_numpy(gaussians.projection)
        self.weights = torch.from_numpy(np.ascontiguousarray(_WEIGHT * gaussians.weights().T))
        self.priors = torch.from_numpy(priors).float()

    def forward(self, lines: Tensor, gravity: Tensor) -> Tensor:
        products = _products(stacked(gravity, REACH) @ self.projection)
        return torch.log_softmax(products @ self.weights + self.priors, dim=2)


def _products(frames: Tensor) -> Tensor:
    frames = torch.nn.functional.pad(frames, (0, 1), value=1.0)
    return (frames[..., :, None] * frames[..., None, :]).flatten(-2)


def train_gaussians(
    easy: Sequence[Sample],
    lines: Sequence[Sample],
    inventory: Inventory,
    settings: HmmSettings,
    say: Callable[[str], None],
) -> tuple[Gaussians, list[Alignment]]:
    """Starts flat on the easy lines, and goes on to the others. In each stage it realigns until that settles."""
    model = None
    for name, samples in (("short lines", easy), ("lines", lines)):
        frames = [stacked_line(sample.gravity) for sample in samples]
        alignments = [
            evenly(inventory.spell(s.labels), len(f), inventory) for s, f in zip(samples, frames, strict=True)
        ]
        if model:
            alignments = _realign(model, frames, alignments, inventory)
        shares: list[float] = []
        while len(shares) < settings.gaussian.rounds and min(shares, default=1) >= settings.settled:
            model = _fit(frames, alignments, inventory, settings.gaussian.dimensions)
            before, alignments = alignments, _realign(model, frames, alignments, inventory)
            shares.append(moved(before, alignments))
        listed = ", ".join(f"{share:.0%}" for share in shares)
        say(f"Gaussian HMM on {len(samples):,} {name}: its rounds moved {listed} of the frames")
    return model or _fit(frames, alignments, inventory, settings.gaussian.dimensions), alignments


def _realign(
    model: Gaussians, frames: Sequence[Floats], alignments: Sequence[Alignment], inventory: Inventory
) -> list[Alignment]:
    weights, moves, found = _WEIGHT * model.weights(), move_scores(model.odds), []
    for line, each in zip(frames, alignments, strict=True):
        needed, places = np.unique(inventory.outputs(each.units), return_inverse=True)
        scores = _products(torch.from_numpy(line @ model.projection)).numpy() @ weights[needed].T
        found.append(viterbi(scores[:, places.reshape(-1, 3)], each.units, inventory, moves))
    return found


def _fit(frames: Sequence[Floats], alignments: Sequence[Alignment], inventory: Inventory, dimensions: int) -> Gaussians:
    """A unit with no segment keeps the distribution of all frames."""
    classes = [each.outputs(inventory) for each in alignments]
    projection = discriminants(frames, classes, dimensions)
    values, outputs = np.concatenate([line @ projection for line in frames]).astype(float), np.concatenate(classes)
    opens = np.concatenate([np.diff(each.places, prepend=-1) > 0 for each in alignments])
    means = np.tile(values.mean(axis=0), (inventory.size, 1))
    covariances = np.tile(np.diag(values.var(axis=0) + 1), (inventory.size, 1, 1))
    odds = np.tile(EVEN_ODDS, (len(inventory.units), 1))
    for unit in np.unique(outputs // 3):
        own, states = np.flatnonzero(outputs // 3 == unit), slice(3 * unit, 3 * unit + 3)
        own = own[np.cumsum(opens[own]) <= opens[own[:_MOST_FRAMES]].sum()]
        means[states], covariances[states], odds[unit] = _fit_unit(values[own], outputs[own] % 3, opens[own])
    return Gaussians(projection, means, covariances, odds)


def _fit_unit(values: Floats, states: np.ndarray, opens: np.ndarray) -> tuple[Floats, Floats, Floats]:
    """The segments make one sequence, parted by a frame that only the gate can give.

    So hmmlearn learns how a unit is entered and left, and no segment ends in a state that cannot end one.
    """
    from hmmlearn.hmm import GaussianHMM

    size, middle = values.shape[1], values.mean(axis=0)
    means = np.stack(
        [(values[states == state].sum(axis=0) + middle) / ((states == state).sum() + 1) for state in range(3)]
    )
    means, transitions = np.insert(means, GATE, _GATE_VALUE, axis=0), np.zeros((4, 4))
    transitions[_SOURCES, _TARGETS] = EVEN_ODDS
    model = GaussianHMM(
        n_components=4,
        covariance_type="full",
        transmat_prior=1 + 4 * transitions,
        means_prior=means,
        means_weight=1.0,
        covars_prior=_PRIOR_FRAMES * np.eye(size),
        covars_weight=size + _PRIOR_FRAMES,
        n_iter=1,
        params="tmc",
        init_params="",
    )
    model.n_features, model.startprob_, model.transmat_, model.means_ = size, np.eye(4)[GATE], transitions, means
    scatters = [(own := values[states == state] - means[FIRST + state]).T @ own for state in range(3)]
    counts = np.bincount(states, minlength=3)[:, None, None]
    model.covars_ = np.insert(
        (np.stack(scatters) + _PRIOR_FRAMES * np.eye(size)) / (counts + _PRIOR_FRAMES), GATE, np.eye(size), axis=0
    )
    logger = logging.getLogger("hmmlearn.base")  # it warns of a rare unit's few frames, which the priors make up for
    disabled, logger.disabled = logger.disabled, True
    try:
        model.fit(np.insert(values, [*np.flatnonzero(opens), len(values)], _GATE_VALUE, axis=0))
    finally:
        logger.disabled = disabled
    return model.means_[FIRST:], model.covars_[FIRST:], model.transmat_[_SOURCES, _TARGETS]
