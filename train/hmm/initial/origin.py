"""What a run begins with: its first alignment, and its first weights."""

import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from mistara.base.arrays import Floats
from mistara.base.errors import SettingsError, unusable
from mistara.base.files import read_bytes
from mistara.recognizer import model
from mistara.recognizer.methods.hmm.description import DESCRIPTION, WEIGHTS, Head, HmmInfo, Perceptron, Scorer, read_hmm
from mistara.recognizer.methods.hmm.trunk import Trunk
from mistara.recognizer.model import Architecture
from mistara.train.core.checkpoint import load_weights
from mistara.train.ctc.network import LineNetwork
from mistara.train.hmm.head import HeadNetwork
from mistara.train.hmm.inventory import Inventory
from mistara.train.hmm.networks import PerceptronNetwork, StateNetwork, share_output
from mistara.train.hmm.recipe import HmmRecipe, Origin
from mistara.train.hmm.weights import load_packed


@dataclass(frozen=True, slots=True)
class Beginning:
    origin: Origin
    scorer: Scorer
    folder: Path | None
    shape: Head | Architecture | Perceptron | None
    """Of the network, which a Gaussian HMM lacks."""
    earlier: HmmInfo | None
    """The HMM that the run goes on from."""
    gaussian: HmmInfo | None = None
    """A Gaussian HMM that is trained already, and gives a network its units and its first alignment."""

    def trunk(self) -> Trunk | None:
        """Of a head."""
        return Trunk(self.folder / model.NETWORK, self.shape) if self.folder and isinstance(self.shape, Head) else None


def choose_beginning(recipe: HmmRecipe, folder: Path | None) -> Beginning:
    settings, held = recipe.hmm, model.methods_of(folder) if folder else []
    stored = read_hmm(folder) if folder and "hmm" in held else None
    gaussian = stored if stored and stored.scorer == "gaussian" and settings.scorer != "gaussian" else None
    stored = stored if stored and stored.scorer != "gaussian" else None
    possible = {
        "hmm": stored is not None
        and settings.scorer in (None, stored.scorer)
        and not (settings.tied_states or settings.pretraining),
        "ctc": "ctc" in held and settings.scorer != "gaussian",
        "gaussian": True,
    }
    order: tuple[Origin, ...] = ("hmm", "ctc", "gaussian")
    origin = next(name for name in order if possible[name]) if settings.origin == "auto" else settings.origin
    if not possible[origin]:
        needs = "a line network" if origin == "ctc" else "an HMM of that scorer, and no new tying or pre-training"
        raise SettingsError(f'hmm.origin = "{origin}" needs --from, with a model that has {needs}')
    earlier = stored if origin == "hmm" else None
    scorer = earlier.scorer if earlier else settings.scorer or ("head" if origin == "ctc" else "blstm")
    if settings.fixed_features and (origin == "gaussian" or scorer == "perceptron"):
        raise SettingsError("hmm.fixed_features needs the convolutions of a model: give one with --from")
    if scorer == "head":  # one that goes on moves to the model's line network, which may have learnt more since
        if not folder or origin == "gaussian":
            raise SettingsError('hmm.scorer = "head" needs --from, with a line network that gives the first alignment')
        trunk = zlib.crc32(read_bytes(model.verified(folder, model.NETWORK)))
        hidden = earlier.head.hidden if earlier and earlier.head else settings.head
        return Beginning(
            origin, scorer, folder, Head(hidden, trunk, model.read_info(folder).architecture.layers), earlier
        )
    if earlier:
        return Beginning(origin, scorer, folder, earlier.blstm or earlier.perceptron, earlier)
    blstm = model.read_info(folder).architecture if folder and origin == "ctc" else recipe.network
    shapes: dict[Scorer, Architecture | Perceptron] = {"blstm": blstm, "perceptron": settings.perceptron}
    return Beginning(origin, scorer, folder, shapes.get(scorer), None, gaussian if origin == "gaussian" else None)


def first_network(beginning: Beginning, inventory: Inventory, priors: Floats, seed: int) -> StateNetwork:
    folder = beginning.folder
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network = _untrained(beginning)
    output, biases = share_output(network, inventory), torch.from_numpy((priors - priors.mean()).astype(np.float32))
    if folder and beginning.earlier:
        weights = load_packed(path := model.verified(folder, WEIGHTS))
    elif folder and beginning.origin == "ctc" and not isinstance(network, PerceptronNetwork):
        weights = load_weights(path := model.verified(folder, model.WEIGHTS))
    else:
        output.take_states(torch.zeros(len(biases), output.rows.shape[1] - 1), biases)
        return network
    try:
        if beginning.earlier:
            output.take_states(weights["output.weight"], weights["output.bias"])
        else:
            output.take_letters(weights["output.weight"], weights["output.bias"], inventory.alphabet)
        if beginning.earlier or isinstance(network, LineNetwork):
            own = network.state_dict()
            network.load_state_dict(
                own | {name: weights[name] for name in own if not name.startswith(("output.", "shortcut."))}
            )
    except (KeyError, RuntimeError, ValueError) as error:
        raise unusable(path, f"does not fit {DESCRIPTION if beginning.earlier else model.DESCRIPTION}") from error
    return network


def _untrained(beginning: Beginning) -> StateNetwork:
    if isinstance(shape := beginning.shape, Head) and beginning.folder:
        return HeadNetwork(2 * model.read_info(beginning.folder).architecture.hidden, shape.hidden)
    if isinstance(shape, Perceptron):
        return PerceptronNetwork(shape, 1)
    return LineNetwork(shape if isinstance(shape, Architecture) else Architecture(), 1)
