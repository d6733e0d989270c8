"""Writes a letter network into a model folder."""

from dataclasses import replace

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper

from mistara.base.files import write_whole
from mistara.recognizer.methods.segmented.description import LETTER_NETWORK, LETTER_WEIGHTS, Shape, write_letter_info
from mistara.recognizer.methods.segmented.scores import METHOD
from mistara.recognizer.methods.segmented.windows import MEASURES
from mistara.recognizer.model import ModelInfo
from mistara.recognizer.trained_on import read_record
from mistara.train.core.checkpoint import save_weights
from mistara.train.core.export import to_onnx
from mistara.train.core.fit import DevRates
from mistara.train.core.recipe import Recipe
from mistara.train.core.request import Request
from mistara.train.core.writer import Trained, write_model
from mistara.train.data.plan import short_name
from mistara.train.letters.network import LetterNetwork
from mistara.train.letters.plan import LetterPlan
from mistara.train.lm.languages import write_languages


def write_letter_model(
    request: Request, network: LetterNetwork, plan: LetterPlan, recipe: Recipe, steps: int, rates: DevRates
) -> None:
    folder, start, info = request.output, request.start, plan.lines.info

    def write_own() -> ModelInfo:
        save_weights(folder / LETTER_WEIGHTS, network)
        write_whole(folder / LETTER_NETWORK, letter_network_to_onnx(network, plan.info.network))
        write_letter_info(folder, plan.info)
        return info if start else replace(info, languages=write_languages(folder, plan.lines, recipe))

    singles = {", ".join(map(short_name, plan.tables)): f"{len(plan.letters):,} single letters"} if plan.letters else {}
    trained = Trained(
        method=METHOD,
        title="A letter network",
        steps=steps,
        sources=singles | plan.lines.described(),
        texts=(line.text for _, lines in plan.lines.sources for line in lines),
        rates=rates,
        earlier=read_record(start, METHOD) if start and plan.earlier else None,
        replaces=("letters.*",),
    )
    write_model(folder, start, trained, write_own)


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
