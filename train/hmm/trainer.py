"""One step of embedded Viterbi training."""

import copy
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch import Tensor, nn

from mistara.base.arrays import Floats
from mistara.recognizer.methods.hmm.graph import move_scores
from mistara.train.core.optimiser import Optimiser
from mistara.train.data.batches import Sample, collate
from mistara.train.hmm.align import Alignment, force
from mistara.train.hmm.inventory import Inventory
from mistara.train.hmm.networks import StateNetwork
from mistara.train.hmm.recipe import HmmRecipe
from mistara.train.hmm.tally import Tally

Lesson = tuple[Sample, Alignment | None]
"""A line without an alignment is aligned by the network as it is."""

_TYPICAL_FRAMES = 150
_FADING = 0.995  # for each step, of the counts behind the transitions and the priors
_PRIOR = 0.8  # the power of the priors when aligning
_PADDING = -100


class StateTrainer:
    """As in CTC training, each shard of a batch has its own thread and its own twin of the network."""

    def __init__(
        self,
        network: StateNetwork,
        inventory: Inventory,
        tally: Tally,
        recipe: HmmRecipe,
        seed: int,
        device: torch.device,
    ) -> None:
        self.network = network.to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]
        self.optimiser, self.tally = Optimiser(self.network, recipe.schedule.weight_decay), tally
        self.state = nn.ModuleDict({"network": self.network, "tally": tally})
        self._inventory, self._recipe, self._seed, self._device = inventory, recipe, seed, device
        shared = {id(weight): weight for weight in self.network.parameters()}
        self._twins = [
            self.network,
            *(copy.deepcopy(self.network, dict(shared)) for _ in range(recipe.schedule.shards - 1)),
        ]

    def step(self, shards: Sequence[Sequence[Lesson]], rate: float, number: int, threads: ThreadPoolExecutor) -> float:
        """Learn from one batch and return its loss for a frame. `number` counts from 1."""
        results = list(threads.map(lambda index: self._gradients(index, shards[index], number), range(len(shards))))
        losses, gradients, alignments = zip(*results, strict=True)
        summed = {name: torch.stack([each[name] for each in gradients]).sum(dim=0) for name in gradients[0]}
        size = float(torch.stack([gradient.norm() for gradient in summed.values()]).norm())
        if np.isfinite(size):
            self.optimiser.step({name: each / max(size, 1) for name, each in summed.items()}, rate, number, threads.map)
            self.tally.add([each for shard in alignments for each in shard], _FADING)
        return float(np.mean(losses))

    def posteriors(self, line: Floats, gravity: Floats) -> Floats:
        with torch.no_grad():
            inputs = (torch.from_numpy(values)[None].to(self._device) for values in (line, gravity))
            scores: Floats = self.network.eval()(*inputs)[:, 0].cpu().numpy()
        return scores

    def align(self, lines: Sequence[Sample], posteriors: Sequence[Floats]) -> list[Alignment]:
        moves, priors = move_scores(self.tally.odds()), _PRIOR * self.tally.priors()
        pairs = zip(lines, posteriors, strict=True)
        return [force(scores, priors, line.labels, self._inventory, moves) for line, scores in pairs]

    def _gradients(
        self, shard: int, lessons: Sequence[Lesson], number: int
    ) -> tuple[float, dict[str, Tensor], list[Alignment]]:
        lines, schedule, learns = (
            [line for line, _ in lessons],
            self._recipe.schedule,
            not self._recipe.hmm.fixed_features,
        )
        network, batch, generator = self._twins[shard], collate(lines, self._device), torch.Generator(self._device)
        generator.manual_seed(int(np.random.default_rng([self._seed, 2, number, shard]).integers(2**62)))
        with torch.set_grad_enabled(learns):
            frames = network.train(learns).look(batch.lines, batch.gravity)
        scores = network.train().read(frames, schedule.dropout, generator)
        if not (alignments := [each for _, each in lessons if each]):
            values = scores.detach().cpu().numpy()
            alignments = self.align(lines, [values[:count, index] for index, count in enumerate(batch.frame_counts)])
        targets = np.full(scores.shape[:2], _PADDING)
        for column, each in zip(targets.T, alignments, strict=True):
            column[: len(each.places)] = each.outputs(self._inventory)
        wanted = torch.from_numpy(targets).to(self._device).flatten()
        loss = nn.functional.nll_loss(scores.flatten(0, 1), wanted, ignore_index=_PADDING, reduction="sum")
        weights = dict(network.named_parameters())
        slopes = torch.autograd.grad(
            loss / (_TYPICAL_FRAMES * len(lines) * schedule.shards), list(weights.values()), allow_unused=True
        )
        gradients = {name: slope for name, slope in zip(weights, slopes, strict=True) if slope is not None}
        return loss.item() / sum(batch.frame_counts), gradients, alignments
