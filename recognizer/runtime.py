"""Runs a network with ONNX Runtime."""

from pathlib import Path

import onnxruntime
from onnxruntime.capi import onnxruntime_pybind11_state as state

from mistara.base.arrays import Floats
from mistara.base.errors import unusable
from mistara.base.files import read_bytes

_ERRORS = (
    *(getattr(state, name) for name in ("Fail", "InvalidArgument", "InvalidGraph", "InvalidProtobuf")),
    *(getattr(state, name) for name in ("NotImplemented", "RuntimeException", "NoModel")),
    UnicodeDecodeError,
    RuntimeError,
)
_EXTERNAL = (b"\x08location", b"\0location")  # the key by which a tensor names a file, after its length
_DAMAGED = "the network is cut short or damaged"


class Network:
    """Uses one thread: pages in parallel use the cores better, and the result is then the same on any number."""

    def __init__(self, path: Path) -> None:
        options, content, self.path = onnxruntime.SessionOptions(), read_bytes(path), path
        if any(key in content for key in _EXTERNAL):
            raise unusable(path, "the network takes weights from another file, and must hold all of its own")
        options.add_session_config_entry("session.load_model_format", "ONNX")
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        options.enable_mem_pattern = False  # it would keep a plan for every width of line
        try:
            self._session = onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"], enable_fallback=0)
            self._inputs = [each.name for each in self._session.get_inputs()]
        except _ERRORS as error:
            raise unusable(path, _DAMAGED) from error

    def run(self, **inputs: Floats) -> Floats:
        return self.outputs(**inputs)[0]

    def outputs(self, **inputs: Floats) -> list[Floats]:
        """Inputs that the network does not take are passed over."""
        try:
            return self._session.run(None, {name: inputs[name] for name in self._inputs})
        except (*_ERRORS, KeyError, IndexError) as error:
            if any(sign in str(error) for sign in ("allocate", "bad_alloc")):
                raise MemoryError from error
            raise unusable(self.path, _DAMAGED) from error
