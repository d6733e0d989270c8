"""Teaches the rescorer lines that begin at any word."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import torch
from torch import Tensor

from mistara.base.arrays import Ints
from mistara.recognizer.decode.rescorer import SPACE
from mistara.train.core.device import mixed_precision
from mistara.train.core.fit import DevRates, Task
from mistara.train.core.optimiser import Optimiser
from mistara.train.core.shards import descend, gradients_of
from mistara.train.lm.neural.corpus import Corpus
from mistara.train.lm.neural.network import LetterModel
from mistara.train.lm.neural.recipe import RescorerRecipe

_DEV_LINES = 256
_GOLDEN = (5**0.5 - 1) / 2  # its multiples cover the text evenly, where chance would miss a part and repeat another


class RescorerTask(Task):
    def __init__(
        self, recipe: RescorerRecipe, corpus: Corpus, device: torch.device, threads: ThreadPoolExecutor
    ) -> None:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(0)
            self.state = LetterModel(recipe.network, len(corpus.letters) + 1, len(recipe.languages) + 1).to(device)
        self.optimiser = Optimiser(self.state, recipe.schedule.weight_decay)
        self._recipe, self._corpus, self._device, self._threads = recipe, corpus, device, threads
        self._places = np.arange(recipe.line_length + 1)
        self._languages = np.array([recipe.languages.index(text.language) + 1 for text in recipe.texts])
        self._words = [self._starts(run) for run in corpus.train]
        self._bounds = np.cumsum([0, *(a.often * len(b) for a, b in zip(recipe.texts, corpus.train, strict=True))])

    def _starts(self, run: Ints) -> Ints:
        return np.flatnonzero(run[: -self._recipe.line_length] == SPACE)

    def step(self, number: int, rate: float, progress: float) -> float:
        shards = self._recipe.schedule.shards
        results = list(self._threads.map(self._gradients, range((number - 1) * shards, number * shards)))
        descend(self.optimiser, [gradients for _, gradients in results], rate, number, self._threads)
        return sum(loss.item() for loss, _ in results)

    def _gradients(self, shard: int) -> tuple[Tensor, dict[str, Tensor]]:
        recipe, rng, size = self._recipe, np.random.default_rng(shard), self._recipe.schedule.lines_per_shard
        points = np.arange(shard * size, (shard + 1) * size) * _GOLDEN % 1 * self._bounds[-1]
        within, texts = np.modf(np.interp(points, self._bounds, np.arange(len(self._bounds))))
        lines = np.stack([self._line(int(text), part) for text, part in zip(texts, within, strict=True)], axis=1)
        languages = self._languages[texts.astype(int)] * (rng.random(size) >= recipe.unnamed)
        loss = self._loss(lines, languages) / recipe.schedule.shards
        return loss.detach(), gradients_of(loss, self.state)

    def _line(self, text: int, part: float) -> Ints:
        words = self._words[text]
        line: Ints = self._corpus.train[text][words[int(part * len(words))] + self._places]
        return line

    def _loss(self, lines: Ints, languages: Ints) -> Tensor:
        """`lines` is places by lines, from the space before the first word."""
        places = self._places[:-1]
        given = lines[:-1] * (places > 0)[:, None], np.maximum(places - 1, 0), languages, lines[1:, :, None]
        *inputs, wanted = (torch.from_numpy(each).to(self._device, torch.long) for each in given)
        with mixed_precision(self._device):
            scores: Tensor = self.state(*inputs)
        return -scores.gather(2, wanted).mean()

    def rates(self, step: int) -> DevRates:
        """In nats a letter, on the held-out paragraphs."""
        rates: DevRates = {}
        for index, (text, run) in enumerate(zip(self._recipe.texts, self._corpus.dev, strict=True)):
            if len(starts := self._starts(run)):
                lines = run[starts[:: -(-len(starts) // _DEV_LINES)] + self._places[:, None]]
                with torch.no_grad():
                    loss = self._loss(lines, self._languages[[index]]).item()
                rates[f"{text.language} {(text.corpus + text.transcriptions)[0]}"] = {"loss": loss}
        return rates
