"""Writes networks as ONNX, for reading without PyTorch."""

import io
import logging
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from inspect import signature
from pathlib import Path
from typing import Any

import onnx
import torch
from onnxruntime import quantization
from torch import Tensor, nn

from mistara.recognizer.line.gravity import SECTORS
from mistara.recognizer.line.normalise import HEIGHT
from mistara.train.network import LineNetwork


def to_onnx(network: nn.Module, examples: Mapping[str, Tensor], free_axes: Mapping[str, Sequence[int]]) -> bytes:
    """The output is named `scores`."""
    buffer = io.BytesIO()
    by_tracing: dict[str, Any] = {"dynamo": False} if "dynamo" in signature(torch.onnx.export).parameters else {}
    with _quiet():
        torch.onnx.export(
            network.cpu().eval(),
            tuple(examples.values()),
            buffer,  # type: ignore[arg-type]
            input_names=list(examples),
            output_names=["scores"],
            dynamic_axes={name: {axis: f"{name}{axis}" for axis in axes} for name, axes in free_axes.items()},
            opset_version=17,
            **by_tracing,
        )
    model = onnx.load_from_string(buffer.getvalue())
    for node in model.graph.node:
        node.doc_string = ""  # stack traces, with the paths of the machine that trained it
    return bytes(model.SerializeToString())


def line_network_to_onnx(network: LineNetwork) -> bytes:
    """The LSTMs are stored in 8 bits. Without `reduce_range` their sums overflow on processors with only AVX2."""
    examples = {"line": torch.zeros(1, HEIGHT, 64), "gravity": torch.zeros(1, 64, SECTORS)}
    exact = to_onnx(network, examples, {"line": [2], "gravity": [1], "scores": [0]})
    with tempfile.TemporaryDirectory() as folder, _quiet():
        source, target = Path(folder, "exact.onnx"), Path(folder, "small.onnx")
        source.write_bytes(exact)
        quantization.quantize_dynamic(source, target, ["LSTM"], per_channel=True, reduce_range=True)
        return target.read_bytes()


@contextmanager
def _quiet() -> Iterator[None]:
    """The exporter and the quantiser give advice that is meant for us, not for the user."""
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(logging.NOTSET)
