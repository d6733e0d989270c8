"""Rewrites a stored line network for a GPU: in 32 bits, since CUDA lacks our 8-bit layers, and with LSTMs in batches.

Each tensor keeps its name. One that held 8-bit values then holds what they stood for.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import onnx
from google.protobuf.message import DecodeError
from numpy.typing import NDArray
from onnx import NodeProto, helper, numpy_helper

# The new inputs: the length of each line, and 1 for each frame that belongs to a line. The image has an equal part for
# each line, which begins with it.
_FRAMES, _INSIDE = "frames", "inside"


def for_gpu(network: bytes) -> bytes:
    try:
        model = onnx.load_from_string(network)
        graph, rewriter = model.graph, _Rewriter(model.graph)
        nodes = [new for node in graph.node for new in rewriter.nodes_for(node)]
    except (DecodeError, LookupError) as error:
        raise ValueError("it is damaged, or not a line network of Mistara's") from error
    used = {name for node in nodes for name in node.input}
    del graph.node[:], graph.initializer[:], graph.value_info[:]
    graph.node.extend(nodes)
    graph.initializer.extend(numpy_helper.from_array(v, name) for name, v in rewriter.values.items() if name in used)
    graph.input.append(helper.make_tensor_value_info(_FRAMES, onnx.TensorProto.INT32, [None]))
    graph.input.append(helper.make_tensor_value_info(_INSIDE, onnx.TensorProto.FLOAT, [1, 1, 1, None]))
    return bytes(model.SerializeToString())


class _Rewriter:
    def __init__(self, graph: onnx.GraphProto) -> None:
        self.values: dict[str, NDArray[Any]] = {each.name: numpy_helper.to_array(each) for each in graph.initializer}

    def nodes_for(self, node: NodeProto) -> Iterator[NodeProto]:
        inputs, out = list(node.input), node.output[0]
        settings = {each.name: helper.get_attribute_value(each) for each in node.attribute}
        match node.op_type:
            case "QuantizeLinear":
                yield self._clip(inputs[0], inputs[1], inputs[2], out)
            case "DequantizeLinear":
                yield helper.make_node("Identity", inputs[:1], [out])
            case "QLinearConv":
                scales = self.values[inputs[4]]
                weights = self._centred(inputs[3], inputs[5], (-1, 1, 1, 1)) * scales.reshape(-1, 1, 1, 1)
                biases = [self.values[name].astype(np.float32) * scales * self.values[inputs[1]] for name in inputs[8:]]
                operands = [inputs[0], *map(self._constant, [weights, *biases])]
                yield from self._convolution(operands, f"{out}.free", settings)
                yield self._clip(f"{out}.free", inputs[6], inputs[7], out)
            case "Conv" if len(settings["kernel_shape"]) == 2:
                yield from self._convolution(inputs, out, settings)
            case "QLinearAdd":
                yield helper.make_node("Add", [inputs[0], inputs[3]], [f"{out}.free"])
                yield self._clip(f"{out}.free", inputs[6], inputs[7], out)
            case "DynamicQuantizeLinear":
                self.values[node.output[1]] = np.array(1, np.float32)
                yield helper.make_node("Identity", inputs, [out])
            case "MatMulInteger":  # the nodes after it apply the weights' scales
                weights = self._centred(inputs[1], inputs[3], (-1,))
                yield helper.make_node("MatMul", [inputs[0], self._constant(weights)], [out])
            case "DynamicQuantizeLSTM":
                yield from self._lstm(inputs, out, settings)
            case _:
                yield NodeProto.FromString(node.SerializeToString())

    def _convolution(self, inputs: list[str], out: str, settings: dict[str, Any]) -> Iterator[NodeProto]:
        """It gives zeros between the lines, which is what the next one would see beyond a single line."""
        whole, width, size, mask = (f"{out}.{step}" for step in range(4))
        yield helper.make_node("Conv", inputs, [whole], **settings)
        yield helper.make_node("Shape", [whole], [width], start=3)
        yield helper.make_node("Concat", [self._constant(np.ones(3, np.int64)), width], [size], axis=0)
        yield helper.make_node("Resize", [_INSIDE, "", "", size], [mask], mode="nearest")
        yield helper.make_node("Mul", [whole, mask], [out])

    def _lstm(self, inputs: list[str], out: str, settings: dict[str, Any]) -> Iterator[NodeProto]:
        """It is given the frames of all lines in one run, and gives them back so."""
        matrices = []
        for weights, scale, zero in ((inputs[1], *inputs[8:10]), (inputs[2], *inputs[10:12])):
            shape = (len(self.values[weights]), 1, -1)
            exact = self._centred(weights, zero, shape) * self.values[scale].reshape(shape)
            matrices.append(self._constant(exact.transpose(0, 2, 1)))
        ways, width, gates = self.values[inputs[1]].shape
        count, shape_name, parted, batch, read, joined = (f"{out}.{step}" for step in range(6))
        yield helper.make_node("Shape", [_FRAMES], [count])
        yield helper.make_node("Concat", [count, self._constant(np.array([-1, width], np.int64))], [shape_name], axis=0)
        yield helper.make_node("Reshape", [inputs[0], shape_name], [parted])
        yield helper.make_node("Transpose", [parted], [batch], perm=[1, 0, 2])
        yield helper.make_node("LSTM", [batch, *matrices, inputs[3], _FRAMES], [read], **settings)
        yield helper.make_node("Transpose", [read], [joined], perm=[2, 0, 1, 3])
        yield helper.make_node(
            "Reshape", [joined, self._constant(np.array([-1, ways, 1, gates // 4], np.int64))], [out]
        )

    def _clip(self, given: str, scale: str, zero: str, out: str) -> NodeProto:
        """To the range of the 8 bits, into which the quantiser has folded any ReLU."""
        limits = np.iinfo(self.values[zero].dtype)
        ends = ((end - int(self.values[zero])) * float(self.values[scale]) for end in (limits.min, limits.max))
        return helper.make_node("Clip", [given, *(self._constant(np.array(end, np.float32)) for end in ends)], [out])

    def _centred(self, weights: str, zero: str, shape: tuple[int, ...]) -> NDArray[np.float32]:
        return self.values[weights].astype(np.float32) - self.values[zero].reshape(shape)

    def _constant(self, value: NDArray[Any]) -> str:
        self.values[name := f"gpu.{len(self.values)}"] = value
        return name
