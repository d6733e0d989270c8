"""A model's rescorer: a neural model of characters that weighs the edits of a doubtful line. See docs/formats.md."""

import functools
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from mistara.base.arrays import Floats
from mistara.base.errors import unusable
from mistara.base.files import write_whole
from mistara.base.settings import check_range, read_description
from mistara.lm.search.edits import Edit, Revision, edited
from mistara.lm.text.normalise import bare
from mistara.recognizer.model import RESCORER, ModelInfo
from mistara.recognizer.runtime import Network

FORMAT_VERSION = 1
NETWORK = "rescorer.onnx"
INPUTS = ("tokens", "parents", "language")
SPACE = 1
_MOST_EDITS, _REACH = 12, 3.0  # those that the network sees, and the nats that one may lie behind
_FOLLOWING = 8  # letters after an edit, which it makes more or less likely
_TRUST = -4.0  # nats; it keeps this much of the n-grams' probability, since they may have learnt a user's own words


@dataclass(frozen=True, slots=True, kw_only=True)
class RescorerInfo:
    format_version: int = FORMAT_VERSION
    letters: str
    """Token n is the nth of these, counted from 1, and the space is the first. Token 0 begins a line."""
    languages: tuple[str, ...]
    """Their tokens count from 1 too."""
    weight: float = 0.7
    relief: float = 0.55
    bonus: float = 0.3
    """A label gains `weight` times the network's log probability, less `relief` times the n-grams', plus `bonus`.

    All three are in units of the search's own weight.
    """

    def __post_init__(self) -> None:
        check_range("weight", self.weight, 0, 10)
        check_range("relief", self.relief, 0, 1)
        check_range("bonus", self.bonus, -10, 10)


def write_rescorer(folder: Path, info: RescorerInfo) -> None:
    write_whole(folder / RESCORER, json.dumps(asdict(info), ensure_ascii=False, indent=2) + "\n")


class Rescorer:
    def __init__(self, folder: Path, model: ModelInfo) -> None:
        self.info = read_description(RescorerInfo, folder / RESCORER, FORMAT_VERSION, "a rescorer")
        self._path, self._checksums = folder / NETWORK, model.checksums
        known = {letter: token for token, letter in enumerate(self.info.letters, 1)}
        self._tokens = [0, *(known.get(bare(c) if c != " " else c, 0) for c in model.alphabet)]

    @functools.cached_property
    def _network(self) -> Network:
        return Network(self._path, checksums=self._checksums)

    def revised(self, language: str, revision: Revision) -> list[int]:
        """The best reading, with the edits that gain once the network has had its say too."""
        near = [i for i in np.argsort(-revision.gains, kind="stable")[:_MOST_EDITS] if revision.gains[i] > -_REACH]
        if not near:
            return revision.best
        edits = [revision.edits[i] for i in near]
        whole, *branches = self.predicted(language, revision.line, edits)
        before = self._added(whole, revision.own)
        added = [
            self._added(branch, revision.guided[i][start : start + len(branch)]).sum()
            - before[start : end + _FOLLOWING].sum()
            for i, (start, end, _), branch in zip(near, edits, branches, strict=True)
        ]
        return edited(revision.best, edits, revision.gains[near] + revision.guide.weight * np.array(added))

    def _added(self, neural: Floats, ngram: Floats) -> Floats:
        info, known = self.info, neural < np.inf
        trusted = np.logaddexp(np.where(known, neural, 0), ngram + _TRUST)
        return known * (info.weight * trusted - info.relief * ngram + info.bonus)

    def predicted(self, language: str, line: list[int], edits: Sequence[Edit]) -> list[Floats]:
        """Log probabilities of the line's labels, and then of each edit's and those that follow it.

        They are infinite for labels that the network passes over, such as signs and digits.
        """
        tokens, parents, children = [0], [0], dict[tuple[int, int], int]()

        def walk(node: int, labels: Sequence[int]) -> list[tuple[int, int]]:
            """For each label, the node that predicts it and its token. A node is made only when it has to predict."""
            steps, waiting = [], 0
            for label in labels:
                if waiting:
                    if (node, waiting) not in children:
                        children[node, waiting] = len(tokens)
                        tokens.append(waiting)
                        parents.append(node)
                    node = children[node, waiting]
                waiting = self._tokens[label]
                waiting *= waiting != SPACE or tokens[node] > SPACE
                steps.append((node, waiting))
            return steps

        trunk = walk(0, line)
        walks = [trunk, *(walk(trunk[a][0], [*labels, *line[b : b + _FOLLOWING]]) for a, b, labels in edits)]
        given = tokens, parents, [self.info.languages.index(language) + 1]
        scores = self._network.run(**dict(zip(INPUTS, (np.array(each, np.int64) for each in given), strict=True)))
        if scores.shape != (len(tokens), len(self.info.letters) + 1):
            raise unusable(self._path, f"its outputs do not match the letters of {RESCORER}")
        scores[:, 0] = np.inf
        return [scores[tuple(zip(*steps, strict=True))] for steps in walks]
