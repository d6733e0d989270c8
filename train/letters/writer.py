"""Writes a letter network into a model folder."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper

from mistara.base.files import files_under, read_bytes, read_text, write_whole
from mistara.recognizer.methods.segmented.description import LETTER_NETWORK, LETTER_WEIGHTS, Shape, write_letter_info
from mistara.recognizer.methods.segmented.scores import METHOD
from mistara.recognizer.methods.segmented.windows import MEASURES
from mistara.recognizer.model import CARD, DESCRIPTION, write_info
from mistara.recognizer.trained_on import read_record, write_record
from mistara.train.core.checkpoint import CHECKPOINT, save_weights
from mistara.train.core.export import to_onnx
from mistara.train.core.recipe import Recipe
from mistara.train.core.writer import write_languages
from mistara.train.letters.network import LetterNetwork
from mistara.train.letters.plan import LetterPlan

_HEADING = "## Letter network"


def write_letter_model(
    folder: Path,
    network: LetterNetwork,
    plan: LetterPlan,
    recipe: Recipe,
    start: Path | None,
    steps: int,
    rates: Mapping[str, Mapping[str, float]],
) -> None:
    """With a `start`, the folder is that model and the new network. The description comes last."""
    info = plan.lines.info
    for file in files_under(start) if start else ():
        if file.parent == start and file.name != DESCRIPTION and not file.name.endswith(CHECKPOINT):
            write_whole(folder / file.name, read_bytes(file))
    if not start:
        info = replace(info, languages=tuple(write_languages(folder, plan.lines, recipe, None)))
    save_weights(folder / LETTER_WEIGHTS, network)
    write_whole(folder / LETTER_NETWORK, letter_network_to_onnx(network, plan.info.network))
    write_letter_info(folder, plan.info)
    sources, texts = _sources(plan), (line.text for _, lines in plan.lines.sources for line in lines)
    write_record(folder, METHOD, sources, texts, read_record(start, METHOD) if start and plan.earlier else None)
    write_whole(folder / CARD, _card(folder, start, sources, steps, rates))
    write_info(folder, info)


def letter_network_to_onnx(network: LetterNetwork, shape: Shape) -> bytes:
    """The weights are stored at half precision, and widened once as the file is opened."""
    examples = {"images": torch.zeros(2, 2, shape.rows, shape.columns), "measures": torch.zeros(2, MEASURES)}
    model = onnx.load_from_string(to_onnx(network, examples, {"images": [0], "measures": [0], "scores": [0]}))
    for stored in model.graph.initializer:
        if (values := numpy_helper.to_array(stored)).dtype == np.float32 and values.ndim > 1:
            name = stored.name
            stored.CopyFrom(numpy_helper.from_array(values.astype(np.float16), f"{name}.half"))
            model.graph.node.insert(0, helper.make_node("Cast", [stored.name], [name], to=onnx.TensorProto.FLOAT))
    return bytes(model.SerializeToString())


def _sources(plan: LetterPlan) -> list[str]:
    def short(*paths: str | Path) -> str:
        return ", ".join("/".join(Path(path).parts[-2:]).lstrip("/") for path in paths)

    sources = [f"{short(*plan.tables)}: {len(plan.letters):,} single letters"] if plan.letters else []
    for source, used in plan.lines.sources:
        kind = f"{len(used):,} lines" if source.kind == "lines" else source.kind
        sources.append(f"{short(*source.data or source.corpus)}: {kind}")
    return sources


def _card(
    folder: Path, start: Path | None, sources: list[str], steps: int, rates: Mapping[str, Mapping[str, float]]
) -> str:
    before = read_text(start / CARD).rstrip() if start and (start / CARD).is_file() else f"# {folder.resolve().name}"
    lines = [before, "", f"{_HEADING}, trained for {steps} steps", "", *(f"- {source}" for source in sources), ""]
    lines += ["Before you share this model, add who made this data and on what terms.", ""]
    for name, figures in rates.items():
        lines += [f"Character error rate on {Path(name).name}, without a language model: {figures['cer']:.1f}%.", ""]
    return "\n".join(lines)
