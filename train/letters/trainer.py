"""A letter network, its optimiser, and its batches."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch

from mistara.base.arrays import Floats
from mistara.base.errors import InputError
from mistara.recognizer.methods.segmented.description import LetterInfo
from mistara.recognizer.methods.segmented.windows import Windows
from mistara.train.core.device import best_device
from mistara.train.core.optimiser import Optimiser
from mistara.train.data.batches import Sampler
from mistara.train.letters.examples import Examples, loss_of, pooled
from mistara.train.letters.harvest import harvest
from mistara.train.letters.network import LetterNetwork
from mistara.train.letters.recipe import LetterRecipe
from mistara.train.letters.singles import Singles

ROUND = 10
"""Steps for which lines are aligned at once. Checkpoints fall between rounds, so that a resumed run is the same."""

_MOST_LINES, _MOST_FAILURES = 1 << 20, 200
_CHUNK = 96


class LetterTrainer:
    def __init__(self, network: LetterNetwork, info: LetterInfo, recipe: LetterRecipe, seed: int) -> None:
        self._device, self._info, self._seed = best_device(), info, seed
        self.network = network.to(self._device)
        self.optimiser = Optimiser(self.network, recipe.weight_decay)
        if info.network.kind == "paper":  # it learns with Adam, which a weight gets by having a mean square
            weights = self.network.named_parameters()
            self.optimiser.state |= {f"square.{name}": torch.zeros_like(weight) for name, weight in weights}

    def outputs(self, windows: Windows) -> Floats:
        """The network must be in its reading mode, as it is between steps."""
        size = _CHUNK if self._device.type == "cpu" else 8 * _CHUNK
        chunks = (torch.split(torch.from_numpy(v).to(self._device), size) for v in (windows.images, windows.measures))
        with torch.no_grad():
            return torch.cat([self.network(*chunk) for chunk in zip(*chunks, strict=True)]).cpu().numpy()

    def step(self, batch: Examples, rate: float, number: int) -> float:
        inputs = (torch.from_numpy(values).to(self._device) for values in (batch.images, batch.measures))
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(self._seed * _MOST_LINES + number)  # for dropout
            loss = loss_of(self.network.train()(*inputs), batch, self._info.classes)
        names, weights = zip(*self.network.eval().named_parameters(), strict=True)
        self.optimiser.step(dict(zip(names, torch.autograd.grad(loss, weights), strict=True)), rate, number)
        return loss.item()


class Batches:
    """Those of a round depend on the seed, the round's number and the network as the round finds it."""

    def __init__(
        self,
        lines: Sampler | None,
        singles: Singles | None,
        characters: str,
        info: LetterInfo,
        recipe: LetterRecipe,
        seed: int,
    ) -> None:
        self._lines, self._singles, self._characters, self._info, self._seed = lines, singles, characters, info, seed
        share = 0 if singles is None else 1 if lines is None else recipe.table_share
        self._from_tables = int(np.ceil(share * recipe.batch))
        self._from_lines, self._at_once = recipe.batch - self._from_tables, max(recipe.threads, 2)

    def round(self, number: int, trainer: LetterTrainer, threads: ThreadPoolExecutor) -> list[Examples]:
        rng, parts = np.random.default_rng([self._seed, 2, number]), []
        if self._singles:
            parts.append(self._singles.draw(ROUND * self._from_tables, rng))
        if self._lines:
            cut = self._cut(self._lines, number, trainer, threads)
            parts.append(cut[rng.permutation(len(cut))[: ROUND * self._from_lines]])
        pool = pooled(parts)
        return [pool[batch] for batch in rng.permutation(len(pool)).reshape(ROUND, -1)]

    def _cut(self, lines: Sampler, number: int, trainer: LetterTrainer, threads: ThreadPoolExecutor) -> Examples:
        def one(index: int) -> Examples | None:
            sample, rng = (
                lines.sample(number * _MOST_LINES + index),
                np.random.default_rng([self._seed, 3, number, index]),
            )
            text = "".join(self._characters[label - 1] for label in sample.labels)
            return harvest(sample.line, text, self._info, trainer.outputs, rng)

        found, tried = list[Examples](), 0
        while sum(map(len, found)) < ROUND * self._from_lines:
            found += filter(None, threads.map(one, range(tried, tried + self._at_once)))
            tried += self._at_once
            if tried >= _MOST_FAILURES and not found:
                raise InputError(f"none of {tried} lines could be cut into the letters of its text; is it their text?")
        return pooled(found)
