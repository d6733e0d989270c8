"""The networks that score an HMM's states: a head, a whole line network, or a multi-layer perceptron."""

import copy
from itertools import pairwise

import torch
from torch import Tensor, nn

from mistara.lm.search.hmm import FIRST
from mistara.lm.text.alphabet import Alphabet
from mistara.recognizer.line.gravity import SECTORS
from mistara.recognizer.line.normalise import FRAME
from mistara.recognizer.methods.hmm.description import Perceptron
from mistara.train.ctc.network import LineNetwork
from mistara.train.hmm.head import HeadNetwork
from mistara.train.hmm.initial.frames import stacked
from mistara.train.hmm.inventory import Inventory

_CTC_TRUST = 0.7  # CTC is surer of a letter's moment than any network can be of a state


class PerceptronNetwork(nn.Module):
    """Reads the gravity features near a frame. Its calls are LineNetwork's."""

    mean: Tensor
    spread: Tensor

    def __init__(self, shape: Perceptron, outputs: int) -> None:
        super().__init__()
        sizes, self._reach = [(2 * shape.reach + 1) * SECTORS * FRAME, *[shape.hidden] * shape.layers], shape.reach
        self.register_buffer("mean", torch.zeros(sizes[0]))
        self.register_buffer("spread", torch.ones(sizes[0]))
        self.layers = nn.ModuleList(nn.Linear(*pair) for pair in pairwise(sizes))
        self.output = nn.Linear(shape.hidden, outputs)
        with torch.no_grad():  # a sigmoid has a quarter of the slope that the usual start is made for, and no mean of 0
            for layer in [each for each in self.layers if isinstance(each, nn.Linear)][1:]:
                layer.bias.copy_(-layer.weight.mul_(6).sum(dim=1) / 2)

    def forward(self, lines: Tensor, gravity: Tensor) -> Tensor:
        return self.read(self.look(lines, gravity))

    def look(self, lines: Tensor, gravity: Tensor) -> Tensor:
        return (stacked(gravity, self._reach) - self.mean) / self.spread

    def read(self, frames: Tensor, dropout: float = 0, generator: torch.Generator | None = None) -> Tensor:
        if dropout:
            frames = (
                frames
                * (torch.rand(frames.shape, generator=generator, device=frames.device) >= dropout)
                / (1 - dropout)
            )
        for layer in self.layers:
            frames = torch.sigmoid(layer(frames))
        return torch.log_softmax(self.output(frames), dim=2)


StateNetwork = HeadNetwork | LineNetwork | PerceptronNetwork


class SharedOutput(nn.Module):
    """An output's weights are the sum of its own, its letter's, its form's and, if it is tied, its plain state's.

    So a rare state learns from its kin. Each row ends with its bias.
    """

    kin: Tensor

    def __init__(self, inventory: Inventory, inputs: int) -> None:
        super().__init__()
        self._names: dict[object, int] = {}
        kin = torch.zeros(inventory.size, 4, dtype=torch.long)
        for unit in inventory.units:
            for output, state in unit.states():
                letter = unit.text[(state - FIRST) * len(unit.text) // 3 :][:1]
                names = (output, letter, (unit.form, state), ("state", unit.outputs[state - FIRST]))
                kin[output] = torch.tensor([self._names.setdefault(name, len(self._names)) for name in names])
        self.register_buffer("kin", kin)
        self.rows = nn.Parameter(torch.zeros(len(self._names), inputs + 1))

    def forward(self, frames: Tensor) -> Tensor:
        rows = self.summed()
        return nn.functional.linear(frames, rows[:, :-1], rows[:, -1])

    def summed(self) -> Tensor:
        return nn.functional.embedding(self.kin, self.rows).sum(dim=1)

    def take_letters(self, weight: Tensor, bias: Tensor, alphabet: Alphabet) -> None:
        """From the output layer of a CTC network."""
        rows = torch.cat([weight, bias[:, None]], dim=1)[1:]
        for character, row in zip(alphabet.characters, rows - rows.mean(dim=0), strict=True):
            self.rows.data[self._names[character]] = _CTC_TRUST * row

    def take_states(self, weight: Tensor, bias: Tensor) -> None:
        """From the output layer of an HMM whose outputs are the first of ours."""
        self.rows.data[self.kin[: len(weight), 0]] = torch.cat([weight, bias[:, None]], dim=1)


def share_output(network: StateNetwork, inventory: Inventory) -> SharedOutput:
    shared = SharedOutput(inventory, network.output.in_features)
    network.add_module("output", shared)
    return shared


def plain(network: nn.Module) -> nn.Module:
    """A copy for reading, with an ordinary output layer."""
    network = copy.deepcopy(network).cpu().eval()
    if isinstance(shared := getattr(network, "output", None), SharedOutput):
        rows = shared.summed().detach()
        layer = nn.Linear(rows.shape[1] - 1, len(rows))
        layer.load_state_dict({"weight": rows[:, :-1], "bias": rows[:, -1]})
        network.add_module("output", layer)
    return network
