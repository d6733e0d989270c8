"""Writes a trained HMM into a model folder, beside the files of the model that the run began with."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

import torch
from torch import nn

from mistara.base.files import read_bytes, read_text, write_whole
from mistara.lm.io.store import SUFFIX, save_lm
from mistara.lm.ngram.kneser_ney import estimate
from mistara.recognizer import model
from mistara.recognizer.line.gravity import SECTORS
from mistara.recognizer.line.normalise import HEIGHT
from mistara.recognizer.methods.hmm.description import DESCRIPTION, NETWORK, WEIGHTS, HmmInfo
from mistara.recognizer.model import CARD, Language, ModelInfo
from mistara.recognizer.trained_on import read_record, record_path, write_record
from mistara.train.core.checkpoint import CHECKPOINT
from mistara.train.core.export import line_network_to_onnx, to_onnx
from mistara.train.core.writer import short_name, source_names, write_languages
from mistara.train.ctc.network import LineNetwork
from mistara.train.ctc.plan import Plan
from mistara.train.data.batches import Sample
from mistara.train.hmm.initial.gaussian import GaussianNetwork
from mistara.train.hmm.initial.origin import Beginning
from mistara.train.hmm.networks import plain
from mistara.train.hmm.recipe import HmmRecipe
from mistara.train.hmm.weights import save_packed

_HEADING = "## The HMM"
_SCORERS = {"blstm": "a BLSTM", "perceptron": "a multi-layer perceptron", "gaussian": "Gaussians"}


def write_network(folder: Path, network: nn.Module, samples: Sequence[Sample]) -> None:
    """The samples show the ranges of the convolutions."""
    network = plain(network)
    if isinstance(network, GaussianNetwork):  # its terms nearly cancel, which 8 bits would not survive
        examples = {"line": torch.zeros(1, HEIGHT, 64), "gravity": torch.zeros(1, 64, SECTORS)}
        write_whole(folder / NETWORK, to_onnx(network, examples, {"line": [2], "gravity": [1], "scores": [0]}))
    else:
        save_packed(folder / WEIGHTS, network)
        write_whole(folder / NETWORK, line_network_to_onnx(cast(LineNetwork, network), samples))


def write_rest(folder: Path, plan: Plan, recipe: HmmRecipe, beginning: Beginning) -> ModelInfo:
    """The earlier model's files, the language models and the record. Gives the description that is still to write."""
    start, info = beginning.folder, plan.info
    texts = [line.text for source, lines in plan.sources if source.kind == "lines" for line in lines]
    earlier = None
    if start:
        info = replace(model.read_info(start), alphabet=info.alphabet)
        ours = {model.DESCRIPTION, DESCRIPTION, NETWORK, WEIGHTS, CHECKPOINT, record_path(start, "hmm").name}
        ours.add("unused-lines.txt")
        for file in start.iterdir():
            if file.is_file() and file.name not in ours and not file.name.startswith("."):
                write_whole(folder / file.name, read_bytes(file))
        earlier = None if beginning.origin == "gaussian" else read_record(start, beginning.origin)
    write_record(folder, "hmm", source_names(plan), texts, earlier)
    if start:
        return info
    if recipe.hmm.trigram and texts and not recipe.languages:
        save_lm(estimate(texts, 3, unit="ligature"), folder / f"training-text{SUFFIX}")
        return replace(info, languages=(Language("training-text", f"training-text{SUFFIX}"),))
    return replace(info, languages=tuple(write_languages(folder, plan, recipe, None)))


def write_card(folder: Path, plan: Plan, hmm: HmmInfo, steps: int, rates: Mapping[str, Mapping[str, float]]) -> None:
    """A card that is there keeps its words, and gains a section."""
    card = read_text(folder / CARD) if (folder / CARD).is_file() else f"# {folder.resolve().name}\n"
    trained = f", trained for {steps} steps" if steps else ""
    lines = [card.rstrip(), "", _HEADING, ""]
    lines += [
        f"{len(hmm.units)} units with {len(hmm.priors)} states, scored by {_SCORERS[hmm.scorer]}{trained}, on:",
        "",
    ]
    for source, used in plan.sources:
        names = ", ".join(f"`{short_name(plan.root / name)}`" for name in source.data or source.corpus)
        lines.append(f"- {names}: {len(used)} lines" if source.kind == "lines" else f"- {names}: {source.kind}")
    lines += ["", "Before you share this model, add who made its data and on what terms.", ""]
    if rates:
        lines += ["Its character error rate on dev lines, without a language model:", ""]
        lines += [*(f"- {Path(name).name}: {figures['cer']:.1f}%" for name, figures in rates.items()), ""]
    write_whole(folder / CARD, "\n".join(lines))
