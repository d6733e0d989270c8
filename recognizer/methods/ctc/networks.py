"""Runs a line network on normalised lines: one at a time on the CPU, and in batches on a GPU."""

from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from mistara.base.arrays import Floats, Ints
from mistara.base.errors import SettingsError
from mistara.base.files import Checksums
from mistara.recognizer.line.features import gravity_of
from mistara.recognizer.line.normalise import FRAME, HEIGHT
from mistara.recognizer.runtime import Network

_GAP = 2 * FRAME  # columns between two lines of a batch, which no single layer sees across
_BATCH_COLUMNS = 32_000


class LineNetwork:
    def __init__(self, path: Path, checksums: Checksums) -> None:
        self._network = Network(path, checksums=checksums)

    def read(self, scans: Sequence[Floats]) -> list[list[Floats]]:
        """For each line the network's outputs, each with a row for every frame."""
        return [self._run(scan) for scan in scans]

    def _run(self, scan: Floats, **more: Floats | Ints) -> list[Floats]:
        gravity = {"gravity": gravity_of(scan)[None]} if "gravity" in self._network.inputs else {}
        return [each[:, 0] for each in self._network.outputs(line=scan[None], **gravity, **more)]


class BatchedLineNetwork(LineNetwork):
    """Lines of like width are laid side by side in one image, and the LSTMs take them as a batch."""

    def __init__(self, path: Path, checksums: Checksums) -> None:
        if not find_spec("onnx"):
            raise SettingsError('--device cuda needs onnx; in Mistara\'s folder, run: pip install ".[cuda]"')
        from mistara.recognizer.methods.ctc.gpu_graph import for_gpu

        self._network = Network(path, "cuda", checksums=checksums, rewrite=for_gpu)

    def read(self, scans: Sequence[Floats]) -> list[list[Floats]]:
        found: dict[int, list[Floats]] = {}
        for batch in _batches([scan.shape[1] + _GAP for scan in scans]):
            frames = np.array([scans[index].shape[1] // FRAME for index in batch], np.int32)
            image = np.zeros((HEIGHT, len(batch), FRAME * frames.max() + _GAP), np.float32)
            for place, index in enumerate(batch):
                image[:, place, : scans[index].shape[1]] = scans[index]
            inside = (np.arange(image.shape[2] // FRAME) < frames[:, None]).astype(np.float32).reshape(1, 1, 1, -1)
            joined = self._run(image.reshape(HEIGHT, -1), frames=frames, inside=inside)
            outputs = [np.split(each, len(batch)) for each in joined]
            found |= {index: [each[place][: frames[place]] for each in outputs] for place, index in enumerate(batch)}
        return [found[index] for index in range(len(scans))]


def _batches(widths: list[int]) -> Iterator[list[int]]:
    """The lines' indices, from the widest down."""
    order = sorted(range(len(widths)), key=lambda index: -widths[index])
    while order:
        count = max(_BATCH_COLUMNS // widths[order[0]], 1)
        yield order[:count]
        order = order[count:]
