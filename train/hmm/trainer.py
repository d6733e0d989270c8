"""One step of embedded Viterbi training."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import pad_sequence

from mistara.base.arrays import Floats
from mistara.recognizer.line.normalise import FRAME
from mistara.recognizer.methods.hmm.graph import move_scores
from mistara.train.core.device import mixed_precision
from mistara.train.core.optimiser import Optimiser
from mistara.train.core.shards import descend, gradients_of, shard_generator, twins
from mistara.train.data.batches import Sample, collate
from mistara.train.hmm.align import Alignment, force
from mistara.train.hmm.head import HeadNetwork, Seen
from mistara.train.hmm.inventory import Inventory
from mistara.train.hmm.networks import StateNetwork
from mistara.train.hmm.recipe import HmmRecipe
from mistara.train.hmm.tally import Tally

Lesson = tuple[Sample, Alignment | None]
"""A line without an alignment is aligned by the network as it is."""

_TYPICAL_FRAMES = 150
_FADING = 0.995  # for each step, of the counts behind the transitions and the priors
_PRIOR, _HEAD_PRIOR = 0.8, 0.2  # the power of the priors when aligning; CTC's features favour a few sure frames
_PADDING = -100


class StateTrainer:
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
        self._twins: list[StateNetwork] = twins(self.network, recipe.schedule.shards)

    def step(self, shards: Sequence[Sequence[Lesson]], rate: float, number: int, threads: ThreadPoolExecutor) -> float:
        """Learn from one batch and return its loss for a frame. `number` counts from 1."""
        results = list(threads.map(lambda index: self._gradients(index, shards[index], number), range(len(shards))))
        losses, gradients, alignments = zip(*results, strict=True)
        if descend(self.optimiser, gradients, rate, number, threads):
            self.tally.add([each for shard in alignments for each in shard], _FADING)
        return float(np.mean(losses))

    def posteriors(self, line: Sample) -> Floats:
        with torch.no_grad():
            frames = self._frames(self.network.eval(), [line])[: line.pixels.shape[1] // FRAME]
            scores: Floats = self.network.read(frames)[:, 0].cpu().numpy()
        return scores

    def align(self, lines: Sequence[Sample], posteriors: Sequence[Floats]) -> list[Alignment]:
        power = _HEAD_PRIOR if isinstance(self.network, HeadNetwork) else _PRIOR
        moves, priors = move_scores(self.tally.odds()), power * self.tally.priors()
        pairs = zip(lines, posteriors, strict=True)
        return [force(scores, priors, line.labels, self._inventory, moves) for line, scores in pairs]

    def _gradients(
        self, shard: int, lessons: Sequence[Lesson], number: int
    ) -> tuple[float, dict[str, Tensor], list[Alignment]]:
        network, schedule, learns = self._twins[shard], self._recipe.schedule, not self._recipe.hmm.fixed_features
        lines = [line for line, _ in lessons]
        counts, generator = (
            [line.pixels.shape[1] // FRAME for line in lines],
            shard_generator(self._device, self._seed, number, shard),
        )
        with torch.set_grad_enabled(learns), mixed_precision(self._device):
            frames = self._frames(network.train(learns), lines).float()
        scores = network.train().read(frames, schedule.dropout, generator)
        if not (alignments := [each for _, each in lessons if each]):
            values = scores.detach().cpu().numpy()
            alignments = self.align(lines, [values[:count, index] for index, count in enumerate(counts)])
        targets = np.full(scores.shape[:2], _PADDING)
        for column, each in zip(targets.T, alignments, strict=True):
            column[: len(each.places)] = each.outputs(self._inventory)
        wanted = torch.from_numpy(targets).to(self._device).flatten()
        loss = nn.functional.nll_loss(scores.flatten(0, 1), wanted, ignore_index=_PADDING, reduction="sum")
        gradients = gradients_of(loss / (_TYPICAL_FRAMES * len(lines) * schedule.shards), network)
        return loss.item() / sum(counts), gradients, alignments

    def _frames(self, network: StateNetwork, lines: Sequence[Sample]) -> Tensor:
        if isinstance(network, HeadNetwork):
            features = [torch.from_numpy(line.features) for line in lines if isinstance(line, Seen)]
            return pad_sequence(features).to(self._device).float()
        batch = collate(lines, self._device)
        return network.look(batch.lines, batch.gravity)
