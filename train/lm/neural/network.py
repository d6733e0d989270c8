"""The rescorer's network: gated layers (Dauphin et al., 2017) along the branches of a tree of readings."""

import torch
from torch import Tensor, nn

from mistara.train.lm.neural.recipe import Shape

_EMBEDDING = 40
_BORROWED = 3 / 16  # of a layer's inputs, from each of two earlier places


class Gated(nn.Module):
    """Some of its inputs come from earlier places, which learns faster than a convolution of the same cost."""

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        borrowed = round(_BORROWED * shape.width)
        self.parts = [shape.width - 2 * borrowed, borrowed, borrowed]
        self.norm = nn.LayerNorm(shape.width)
        self.up = nn.Linear(shape.width, 2 * shape.hidden, bias=False)
        self.down = nn.Linear(shape.hidden, shape.width, bias=False)
        nn.init.zeros_(self.down.weight)

    def forward(self, places: Tensor, parents: Tensor, earlier: Tensor) -> Tensor:
        own, near, far = self.norm(places).split(self.parts, dim=-1)
        seen = torch.cat([own, near.index_select(0, parents), far.index_select(0, earlier)], dim=-1)
        gate, value = self.up(seen).chunk(2, dim=-1)
        added: Tensor = self.down(gate.relu() * value)
        return places + added


class LetterModel(nn.Module):
    """Readings that begin alike share those nodes, and all nodes are scored at once. Node 0 is its own parent."""

    def __init__(self, shape: Shape, tokens: int, languages: int) -> None:
        super().__init__()
        self._shape = shape
        self.letters, self.languages = nn.Embedding(tokens, _EMBEDDING), nn.Embedding(languages, shape.width)
        self.first = nn.Linear(shape.window * _EMBEDDING, shape.width, bias=False)
        self.layers = nn.ModuleList(Gated(shape) for _ in shape.dilations)
        self.norm, self.output = nn.LayerNorm(shape.width), nn.Linear(shape.width, tokens)
        nn.init.normal_(self.languages.weight, std=0.1)

    def forward(self, tokens: Tensor, parents: Tensor, language: Tensor) -> Tensor:
        """The log probabilities of the token after each node. `tokens` may have a second axis of trees of one form."""
        back = [parents]
        while len(back) < max(self._shape.window, *self._shape.dilations):
            back.append(parents.index_select(0, back[-1]))
        letters = self.letters(tokens)
        window = [letters, *(letters.index_select(0, each) for each in back[: self._shape.window - 1])]
        places = self.first(torch.cat(window, dim=-1)) + self.languages(language)
        for layer, dilation in zip(self.layers, self._shape.dilations, strict=True):
            places = layer(places, parents, back[dilation - 1])
        return torch.log_softmax(self.output(self.norm(places)).float(), dim=-1)
