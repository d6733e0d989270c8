"""What a run begins with: its first alignment, and its first weights."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch

from mistara.base.arrays import Floats
from mistara.base.errors import SettingsError, unusable
from mistara.recognizer import model
from mistara.recognizer.methods.hmm.description import DESCRIPTION, WEIGHTS, HmmInfo, Perceptron, Scorer, read_hmm
from mistara.recognizer.model import Architecture
from mistara.train.core.checkpoint import load_weights
from mistara.train.ctc.network import LineNetwork
from mistara.train.hmm.inventory import Inventory
from mistara.train.hmm.networks import PerceptronNetwork, StateNetwork, share_output
from mistara.train.hmm.recipe import HmmRecipe, Origin
from mistara.train.hmm.weights import load_packed


@dataclass(frozen=True, slots=True)
class Beginning:
    origin: Origin
    scorer: Scorer
    folder: Path | None
    shape: Architecture | Perceptron | None
    """Of the network, which a Gaussian HMM lacks."""
    earlier: HmmInfo | None
    """The HMM that the run goes on from."""
    gaussian: HmmInfo | None = None
    """A Gaussian HMM that is trained already, and gives a network its units and its first alignment."""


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
    scorer = stored.scorer if stored and origin == "hmm" else settings.scorer or "blstm"
    if settings.fixed_features and (origin == "gaussian" or scorer != "blstm"):
        raise SettingsError("hmm.fixed_features needs the convolutions of a model: give one with --from")
    if stored and origin == "hmm":
        return Beginning(origin, scorer, folder, stored.blstm or stored.perceptron, stored)
    blstm = model.read_info(folder).architecture if folder and origin == "ctc" else recipe.network
    shapes: dict[Scorer, Architecture | Perceptron] = {"blstm": blstm, "perceptron": settings.perceptron}
    return Beginning(origin, scorer, folder, shapes.get(scorer), None, gaussian if origin == "gaussian" else None)


def first_network(beginning: Beginning, inventory: Inventory, priors: Floats, seed: int) -> StateNetwork:
    shape, folder = beginning.shape or Architecture(), beginning.folder
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network: StateNetwork = PerceptronNetwork(shape, 1) if isinstance(shape, Perceptron) else LineNetwork(shape, 1)
    output, biases = share_output(network, inventory), torch.from_numpy((priors - priors.mean()).astype(np.float32))
    if folder and beginning.earlier:
        weights = load_packed(path := model.verified(folder, WEIGHTS))
    elif folder and beginning.origin == "ctc" and isinstance(network, LineNetwork):
        weights = load_weights(path := model.verified(folder, model.WEIGHTS))
    else:
        output.take_states(torch.zeros(len(biases), output.rows.shape[1] - 1), biases)
        return network
    try:
        if beginning.earlier:
            output.take_states(weights["output.weight"], weights["output.bias"])
        else:
            output.take_letters(weights["output.weight"], weights["output.bias"], inventory.alphabet)
        own = network.state_dict()
        network.load_state_dict(
            own | {name: weights[name] for name in own if not name.startswith(("output.", "shortcut."))}
        )
    except (KeyError, RuntimeError, ValueError) as error:
        raise unusable(path, f"does not fit {DESCRIPTION if beginning.earlier else model.DESCRIPTION}") from error
    return network
