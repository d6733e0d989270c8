"""A line network as far as its last features, which an HMM's head reads."""

import zlib
from pathlib import Path

from mistara.base.arrays import Floats
from mistara.base.errors import unusable
from mistara.base.files import read_bytes, write_whole
from mistara.lm.search.align import best_path
from mistara.recognizer import model
from mistara.recognizer.line.features import gravity_of, in_scan_order
from mistara.recognizer.line.normalise import LineFrame, sample, zoomed
from mistara.recognizer.line.widening import widening_for
from mistara.recognizer.methods.hmm.description import DESCRIPTION, KEPT_TRUNK, Head, read_hmm
from mistara.recognizer.runtime import Network


class Trunk:
    def __init__(self, path: Path, head: Head) -> None:
        if zlib.crc32(read_bytes(path)) != head.trunk:
            advice = "train the HMM again with `mistara train DATA --from MODEL --method hmm -o NEW`"
            raise unusable(path, f"not the line network that {DESCRIPTION} was trained on; {advice}")
        self._network = Network(path, exposing=f"/norms.{head.trunk_layers}/LayerNormalization_output_0")

    def read(self, scan: Floats) -> tuple[Floats, Floats]:
        """For each frame: its CTC scores, and its features."""
        more = {"gravity": gravity_of(scan)[None]} if "gravity" in self._network.inputs else {}
        scores, *_, features = self._network.outputs(line=scan[None], **more)
        return scores[:, 0], features[:, 0]

    def read_roomily(self, scan: Floats, ink: Floats, frame: LineFrame, info: model.ModelInfo) -> tuple[Floats, Floats]:
        """The line as it was read, and its features. A dense one is widened, as in training."""
        scores, features = self.read(scan)
        if info.line_normalisation == 1 or (widening := widening_for(len(best_path(scores)), len(scores))) == 1:
            return scan, features
        scan = in_scan_order(sample(ink, zoomed(frame, (widening, 1))), info.direction)
        return scan, self.read(scan)[1]


def trunk_file(folder: Path) -> Path:
    return folder / (KEPT_TRUNK if (folder / KEPT_TRUNK).is_file() else model.NETWORK)


def keep_trunk(start: Path, folder: Path) -> None:
    """For a model that gets the HMM of `start`, and another line network. Its HMM then reads as before."""
    if "hmm" in model.methods_of(start) and read_hmm(start).head:
        write_whole(folder / KEPT_TRUNK, read_bytes(trunk_file(start)))
