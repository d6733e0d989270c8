"""Teaches the rescorer lines that begin at any word. The whole text stays on the device."""

import numpy as np
import torch
from torch import Tensor

from mistara.base.arrays import Ints
from mistara.train.core.device import mixed_precision
from mistara.train.core.fit import DevRates, Task
from mistara.train.core.optimiser import Optimiser
from mistara.train.core.shards import gradients_of
from mistara.train.lm.neural.corpus import Corpus
from mistara.train.lm.neural.network import LetterModel
from mistara.train.lm.neural.recipe import RescorerRecipe

_SPACE, _DEV_LINES = 1, 256
_READ_EVERY = 20  # reading the loss waits for the GPU


def languages_of(recipe: RescorerRecipe) -> tuple[str, ...]:
    """Their tokens count from 1. Token 0 names none."""
    return tuple(dict.fromkeys(text.language for text in recipe.texts))


class RescorerTask(Task):
    def __init__(self, recipe: RescorerRecipe, corpus: Corpus, device: torch.device) -> None:
        names, schedule = languages_of(recipe), recipe.schedule
        torch.manual_seed(0)
        self.state = LetterModel(recipe.network, len(corpus.letters) + 1, len(names) + 1, schedule.dropout).to(device)
        self.optimiser = Optimiser(self.state, schedule.weight_decay)
        self._recipe, self._device, self._loss = recipe, device, 0.0
        self._places = torch.arange(recipe.line_length + 1, device=device)
        self._languages = torch.tensor([names.index(text.language) + 1 for text in recipe.texts], device=device)
        self._dev, self._text = corpus.dev, torch.from_numpy(np.concatenate(corpus.train)).to(device)
        starts = [self._starts(run) for run in corpus.train]
        offsets, counts = np.cumsum([0, *map(len, corpus.train)]), np.array([len(each) for each in starts])
        self._words = torch.from_numpy(np.concatenate([a + b for a, b in zip(starts, offsets, strict=False)])).to(
            device
        )
        self._counts, self._firsts = (torch.from_numpy(each).to(device) for each in (counts, counts.cumsum() - counts))
        odds = np.cumsum([text.often * len(run) for text, run in zip(recipe.texts, corpus.train, strict=True)])
        self._bounds = torch.from_numpy(odds[:-1] / odds[-1]).float().to(device)

    def _starts(self, run: Ints) -> Ints:
        return np.flatnonzero(run[: -self._recipe.line_length] == _SPACE)

    def step(self, number: int, rate: float, progress: float) -> float:
        recipe, device = self._recipe, self._device
        torch.manual_seed(number)
        size = recipe.schedule.lines_per_shard * recipe.schedule.shards
        texts = torch.bucketize(torch.rand(size, device=device), self._bounds)
        words = self._firsts[texts] + torch.randint(2**40, (size,), device=device) % self._counts[texts]
        lines = self._text[self._words[words] + self._places[:, None]].long()
        misread = torch.rand(lines.shape, device=device) < recipe.misread
        languages = self._languages[texts] * (torch.rand(size, device=device) >= recipe.unnamed)
        self.state.train()
        loss = self._loss_of(torch.where(misread, lines.roll(1, 1), lines), lines, languages)
        self.optimiser.step(gradients_of(loss, self.state), rate, number)
        if number % _READ_EVERY == 1:
            self._loss = loss.item()
        return self._loss

    def _loss_of(self, shown: Tensor, lines: Tensor, languages: Tensor) -> Tensor:
        """Both are places by lines, from the space before the first word."""
        places = self._places[:-1]
        with mixed_precision(self._device):
            scores: Tensor = self.state(shown[:-1] * (places > 0)[:, None], (places - 1).clamp(min=0), languages)
        return -scores.gather(2, lines[1:, :, None]).mean()

    def rates(self, step: int) -> DevRates:
        """In nats a letter, on the held-out paragraphs."""
        rates: DevRates = {}
        self.state.eval()
        for text, run, language in zip(self._recipe.texts, self._dev, self._languages, strict=True):
            if len(starts := self._starts(run)):
                starts = starts[:: -(-len(starts) // _DEV_LINES)]
                lines = torch.from_numpy(run[starts + np.arange(len(self._places))[:, None]]).to(self._device).long()
                with torch.no_grad():
                    loss = self._loss_of(lines, lines, language).item()
                rates[f"{text.language} {(text.corpus + text.transcriptions)[0]}"] = {"loss": loss}
        return rates
