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

import numpy as np
import onnx
import torch
from onnxruntime import quantization
from torch import Tensor, nn

from mistara.base.arrays import Floats
from mistara.recognizer.line.gravity import SECTORS
from mistara.recognizer.line.normalise import HEIGHT
from mistara.train.core.recast import recast
from mistara.train.ctc.network import LineNetwork
from mistara.train.data.batches import Sample

CALIBRATION_LINES = 24


def to_onnx(network: nn.Module, examples: Mapping[str, Tensor], free_axes: Mapping[str, Sequence[int]]) -> bytes:
    """The names in `free_axes` that are no inputs are the outputs, in order."""
    buffer = io.BytesIO()
    by_tracing: dict[str, Any] = {"dynamo": False} if "dynamo" in signature(torch.onnx.export).parameters else {}
    with _quiet():
        torch.onnx.export(
            network.cpu().eval(),
            tuple(examples.values()),
            buffer,  # type: ignore[arg-type]
            input_names=list(examples),
            output_names=[name for name in free_axes if name not in examples],
            dynamic_axes={name: {axis: f"{name}{axis}" for axis in axes} for name, axes in free_axes.items()},
            opset_version=17,
            **by_tracing,
        )
    model = onnx.load_from_string(buffer.getvalue())
    for node in model.graph.node:
        node.doc_string = ""  # stack traces, with the paths of the machine that trained it
    return bytes(model.SerializeToString())


def line_network_to_onnx(network: LineNetwork, samples: Sequence[Sample] = ()) -> bytes:
    """In 8 bits. The convolutions need `samples` to find their ranges, and stay exact without them.

    Without `reduce_range` the sums overflow on processors with only AVX2.
    """
    examples = {"line": torch.zeros(1, HEIGHT, 64), "gravity": torch.zeros(1, 64, SECTORS)}
    outputs = {"scores": [0]} | ({"marks": [0]} if getattr(network, "marks", None) else {})
    exact = to_onnx(recast(network), examples, {"line": [2], "gravity": [1]} | outputs)
    graph = onnx.load_from_string(exact).graph
    convolutions = [node.name for node in graph.node if node.name.startswith("/convolutions/")]
    if not (samples and convolutions):
        return in_8_bits(exact)
    offered = ({"line": sample.line[None], "gravity": sample.gravity[None]} for sample in samples)
    inputs = ({wanted.name: each[wanted.name] for wanted in graph.input} for each in offered)
    kinds = ["Conv", "Relu", "Add"]
    return in_8_bits(calibrated(exact, inputs, op_types_to_quantize=kinds, nodes_to_quantize=convolutions))


def calibrated(network: bytes, inputs: Iterator[dict[str, Floats]], **nodes: Sequence[str]) -> bytes:
    """In 8 bits, with the ranges that these inputs give. `nodes` are ONNX Runtime's options for choosing them."""
    with tempfile.TemporaryDirectory() as folder, _quiet():
        (path := Path(folder, "network.onnx")).write_bytes(network)
        quantization.quantize_static(
            path,
            path,
            _Calibration(inputs),
            quant_format=quantization.QuantFormat.QOperator,
            per_channel=True,
            reduce_range=True,
            activation_type=quantization.QuantType.QUInt8,
            extra_options={"CalibMovingAverage": True, "CalibMovingAverageConstant": 0.1},
            **nodes,
        )
        return path.read_bytes()


def in_8_bits(network: bytes) -> bytes:
    """Its LSTMs and linear layers, which find their ranges as they run."""
    with tempfile.TemporaryDirectory() as folder, _quiet():
        (path := Path(folder, "network.onnx")).write_bytes(network)
        extra = {"DefaultTensorType": onnx.TensorProto.FLOAT}
        quantization.quantize_dynamic(
            path, path, ["LSTM", "MatMul"], per_channel=True, reduce_range=True, extra_options=extra
        )
        return path.read_bytes()


def with_more_labels(network: bytes, count: int) -> bytes:
    """The same network, with further labels that it never gives."""
    if not count:
        return network
    model = onnx.load_from_string(network)
    graph, prefix = model.graph, f"grown{len(model.graph.node)}"
    for node in graph.node:
        node.output[:] = [f"{prefix}.scores" if name == "scores" else name for name in node.output]
    constants = {f"{prefix}.pads": np.array([0, 0, 0, 0, 0, count]), f"{prefix}.never": np.array(-100, np.float32)}
    graph.initializer.extend(onnx.numpy_helper.from_array(value, name) for name, value in constants.items())
    graph.node.append(onnx.helper.make_node("Pad", [f"{prefix}.scores", *constants], ["scores"]))
    graph.output[0].type.tensor_type.ClearField("shape")
    del graph.value_info[:]
    return bytes(model.SerializeToString())


class _Calibration(quantization.CalibrationDataReader):  # type: ignore[misc]
    def __init__(self, inputs: Iterator[dict[str, Floats]]) -> None:
        self._inputs = inputs

    def get_next(self) -> dict[str, Floats] | None:
        return next(self._inputs, None)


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
