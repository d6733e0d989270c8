"""Counts the multiply-adds of a network's run, and measures how many the processor can do."""

import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from common import ONE_THREAD

_WEIGHTS = {"Conv": (1,), "ConvInteger": (1,), "QLinearConv": (3,), "LSTM": (1, 2), "DynamicQuantizeLSTM": (1, 2)}
_WEIGHTS |= dict.fromkeys(("MatMul", "MatMulInteger", "Gemm", "DynamicQuantizeMatMul"), (1,)) | {"QLinearMatMul": (3,)}
_PRODUCTS = """
import time, numpy
a, best = numpy.ones((1024, 1024), "float32"), 9
for _ in range(30):
    began = time.process_time()
    a @ a
    best = min(best, time.process_time() - began)
print(1024**3 / best)
"""


def peak_rate() -> float:
    """For a second of one core, in products of large 32-bit matrices, which keep all of its units busy."""
    return float(subprocess.check_output([sys.executable, "-c", _PRODUCTS], env=os.environ | ONE_THREAD))


def count(path: Path, runs: list[dict[str, np.ndarray]]) -> float:
    """Each weight counts once for each place where its layer gives an output."""
    import onnx
    import onnxruntime

    model = onnx.load(path)
    shapes = {each.name: tuple(each.dims) for each in model.graph.initializer}
    for node in model.graph.node:
        if node.op_type in ("DequantizeLinear", "QuantizeLinear", "Cast", "Identity") and node.input[0] in shapes:
            shapes[node.output[0]] = shapes[node.input[0]]
    layers = [
        (node, [shapes[node.input[place]] for place in _WEIGHTS[node.op_type]])
        for node in model.graph.node
        if node.op_type in _WEIGHTS and node.input[_WEIGHTS[node.op_type][0]] in shapes
    ]
    names = [node.output[0] for node, _ in layers]
    model.graph.output.extend(onnx.ValueInfoProto(name=n) for n in set(names) - {o.name for o in model.graph.output})
    session, total = onnxruntime.InferenceSession(model.SerializeToString()), 0.0
    for inputs in runs:
        outputs = session.run(names, {each.name: inputs[each.name] for each in session.get_inputs()})
        for (node, weights), output in zip(layers, outputs, strict=True):
            channels = output.shape[1 if "Conv" in node.op_type else -1]
            total += sum(map(math.prod, weights)) * (len(output) if "LSTM" in node.op_type else output.size / channels)
    return total
