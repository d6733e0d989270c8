"""Runs networks with ONNX Runtime, and the lines of a page on several cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

import cv2
import onnxruntime
from onnxruntime.capi import onnxruntime_pybind11_state as state

from mistara.base.arrays import Floats, Ints
from mistara.base.errors import SettingsError, unusable
from mistara.base.files import Checksums, read_checked

_ERRORS = (
    *(getattr(state, name) for name in ("Fail", "InvalidArgument", "InvalidGraph", "InvalidProtobuf")),
    *(getattr(state, name) for name in ("NotImplemented", "RuntimeException", "NoModel")),
    ValueError,
    RuntimeError,
)
_EXTERNAL = (b"\x08location", b"\0location")  # the key by which a tensor names a file, after its length
_SLOWER = ["SkipLayerNormFusion"]  # than the two operators that it joins, four times over
_DAMAGED = "the network is cut short or damaged"
_CUDA, _MOST_THREADS = "CUDAExecutionProvider", 8
_CUDA_OPTIONS = {"cudnn_conv_algo_search": "HEURISTIC"}  # or it times all its algorithms for every new width
_NO_CUDA = "--device cuda needs onnxruntime-gpu in place of onnxruntime, with the CUDA and cuDNN that it asks for"
Item = TypeVar("Item")
Result = TypeVar("Result")


def in_threads(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """As many as OpenCV uses: one for each core, or just one in a batch's worker."""
    if (count := min(cv2.getNumThreads(), len(items), _MOST_THREADS)) < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(count) as threads:
        return list(threads.map(work, items))


def _as_output(tensor: str) -> bytes:
    """A model that holds only this output's name. Protocol buffers that follow each other are read as one."""
    message = tensor.encode()
    for field in (1, 12, 7):  # the name, of an output, of the graph
        message = bytes([field << 3 | 2, len(message)]) + message
    return message


class Network:
    """Uses one thread: lines in parallel use the cores better, and the result is then the same on any number."""

    def __init__(
        self,
        path: Path,
        device: str = "cpu",
        *,
        checksums: Checksums = (),
        exposing: str = "",
        rewrite: Callable[[bytes], bytes] = bytes,
    ) -> None:
        """`exposing` names an inner tensor, which becomes the last output. `rewrite` may raise a ValueError."""
        providers = {_CUDA: _CUDA_OPTIONS} if device == "cuda" else {}
        providers |= {"CPUExecutionProvider": {}}
        if not providers.keys() <= set(onnxruntime.get_available_providers()):
            raise SettingsError(_NO_CUDA)
        options, content, self.path = onnxruntime.SessionOptions(), read_checked(path, checksums), path
        if any(key in content for key in _EXTERNAL):
            raise unusable(path, "the network takes weights from another file, and must hold all of its own")
        content += _as_output(exposing) if exposing else b""
        options.add_session_config_entry("session.load_model_format", "ONNX")
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        options.enable_mem_pattern = False  # it would keep a plan for every width of line
        try:
            self._session = onnxruntime.InferenceSession(
                rewrite(content), options, list(providers.items()), enable_fallback=0, disabled_optimizers=_SLOWER
            )
            self.inputs = [each.name for each in self._session.get_inputs()]
        except _ERRORS as error:
            raise unusable(path, _DAMAGED if device == "cpu" else f"CUDA cannot load it: {error}") from error
        if not providers.keys() <= set(self._session.get_providers()):  # it takes the CPU where CUDA does not load
            raise SettingsError(_NO_CUDA)

    def run(self, **inputs: Floats | Ints) -> Floats:
        return self.outputs(**inputs)[0]

    def outputs(self, **inputs: Floats | Ints) -> list[Floats]:
        """Inputs that the network does not take are passed over."""
        try:
            return self._session.run(None, {name: inputs[name] for name in self.inputs})
        except (*_ERRORS, KeyError, IndexError) as error:
            if any(sign in str(error) for sign in ("allocate", "bad_alloc")):
                raise MemoryError from error
            raise unusable(self.path, _DAMAGED) from error
