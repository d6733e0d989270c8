"""Scores whole lines with the network of a model's hybrid HMM."""

from pathlib import Path

import numpy as np

from mistara.base.arrays import Floats
from mistara.base.errors import unusable
from mistara.recognizer.line.features import network_inputs
from mistara.recognizer.line.normalise import FRAME, HEIGHT
from mistara.recognizer.line.view import LineView
from mistara.recognizer.methods.hmm.description import DESCRIPTION, NETWORK, read_hmm
from mistara.recognizer.methods.hmm.reader import HmmScores, Reader
from mistara.recognizer.methods.hmm.trunk import Trunk, trunk_file
from mistara.recognizer.model import ModelInfo
from mistara.recognizer.runtime import Network


class HmmMethod:
    def __init__(self, folder: Path, info: ModelInfo) -> None:
        hmm, self._info = read_hmm(folder), info
        self._network = Network(folder / NETWORK, checksums=info.checksums)
        self._trunk = Trunk(trunk_file(folder), hmm.head) if hmm.head else None
        blank = network_inputs(np.zeros((HEIGHT, 4 * FRAME), np.float32), info.direction)
        if self.posteriors(*blank).shape[1] != len(hmm.priors):
            raise unusable(folder / NETWORK, f"its outputs do not match the states of {DESCRIPTION}")
        self._reader = Reader(hmm, info.codec)

    def posteriors(self, scan: Floats, gravity: Floats) -> Floats:
        """Log probabilities: frames by outputs."""
        if self._trunk:
            return self._of_features(self._trunk.read(scan)[1])
        return self._network.run(line=scan[None], gravity=gravity[None])[:, 0]

    def score(self, view: LineView) -> HmmScores:
        if not self._trunk:
            return self._reader.score(self.posteriors(view.scan, view.gravity))
        scan, features = self._trunk.read_roomily(view.scan, view.ink, view.frame, self._info)
        return self._reader.score(self._of_features(features), scan.shape[1] / len(view.edges))

    def _of_features(self, features: Floats) -> Floats:
        return self._network.run(features=features[:, None])[:, 0]
