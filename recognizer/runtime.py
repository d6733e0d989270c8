"""Runs a network with ONNX Runtime."""

from pathlib import Path

import onnxruntime
from onnxruntime.capi import onnxruntime_pybind11_state as state

from mistara.base.arrays import Floats
from mistara.base.errors import unusable
from mistara.base.files import read_bytes

_LOAD_ERRORS = (state.Fail, state.InvalidArgument, state.InvalidGraph, state.InvalidProtobuf, state.NotImplemented)


class Network:
    """Uses one thread: pages in parallel use the cores better, and the result is then the same on any number."""

    def __init__(self, path: Path) -> None:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        options.enable_mem_pattern = False  # it would keep a plan for every width of line
        try:
            self._session = onnxruntime.InferenceSession(read_bytes(path), options, ["CPUExecutionProvider"])
        except _LOAD_ERRORS as error:
            raise unusable(path, "the network is cut short or damaged") from error
        self._inputs = [each.name for each in self._session.get_inputs()]

    def run(self, **inputs: Floats) -> Floats:
        """Inputs that the network does not take are passed over."""
        scores: Floats = self._session.run(None, {name: inputs[name] for name in self._inputs})[0]
        return scores
