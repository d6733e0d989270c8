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
from mistara.lm.search.edits import Edit, ctc_gains, edited, edits_of
from mistara.lm.search.guide import Guide, likelihoods
from mistara.lm.text.normalise import bare
from mistara.recognizer.model import RESCORER, ModelInfo
from mistara.recognizer.runtime import Network

FORMAT_VERSION = 1
NETWORK = "rescorer.onnx"
_INPUTS, _SPACE = ("tokens", "parents", "language"), 1
_MOST_EDITS, _REACH = 20, 4.0  # those that the network sees, and the nats that one may lie behind
_FOLLOWING = 8  # letters after an edit, which it makes more or less likely


@dataclass(frozen=True, slots=True, kw_only=True)
class RescorerInfo:
    format_version: int = FORMAT_VERSION
    letters: str
    """Token n is the nth of these, counted from 1, and the space is the first. Token 0 begins a line."""
    languages: tuple[str, ...]
    """Their tokens count from 1 too."""
    share: float = 0.7
    """Of the network, in its mixture with the n-grams."""

    def __post_init__(self) -> None:
        check_range("share", self.share, 0, 1)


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

    def revise(self, language: str, guide: Guide, views: Sequence[Floats], readings: Sequence[list[int]]) -> list[int]:
        """The first reading, with the edits from the others that all the views' CTC scores and both models favour."""
        best = readings[0]
        if language not in self.info.languages or not (edits := edits_of(best, readings[1:])):
            return best
        line = [*best, guide.first.space]
        own = _guided(guide, line)
        others = [_guided(guide, [*line[:start], *labels, *line[end:]]) for start, end, labels in edits]
        totals = np.array([guide.weight * each.sum() + guide.bonus * len(each) for each in (own, *others)])
        gains = np.mean([ctc_gains(view, best, edits) for view in views], axis=0) + totals[1:] - totals[0]
        if not (near := [i for i in np.argsort(-gains, kind="stable")[:_MOST_EDITS] if gains[i] > -_REACH]):
            return best
        edits, gains = [edits[i] for i in near], gains[near]
        whole, *branches = self.predicted(language, line, edits)
        before = self._added(whole, own, guide)
        for place, ((start, end, _), branch) in enumerate(zip(edits, branches, strict=True)):
            after = self._added(branch, others[near[place]][start : start + len(branch)], guide)
            gains[place] += after.sum() - before[start : end + _FOLLOWING].sum()
        return edited(best, edits, gains)

    def predicted(self, language: str, line: list[int], edits: Sequence[Edit]) -> list[Floats]:
        """Log probabilities of the line's labels, and then of each edit's and those that follow it.

        They are NaN for labels that the network passes over, such as signs and digits.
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
                waiting *= waiting != _SPACE or tokens[node] > _SPACE
                steps.append((node, waiting))
            return steps

        trunk = walk(0, line)
        walks = [trunk, *(walk(trunk[a][0], [*labels, *line[b : b + _FOLLOWING]]) for a, b, labels in edits)]
        given = tokens, parents, [self.info.languages.index(language) + 1]
        scores = self._network.run(**dict(zip(_INPUTS, (np.array(each, np.int64) for each in given), strict=True)))
        if scores.shape != (len(tokens), len(self.info.letters) + 1):
            raise unusable(self._path, f"its outputs do not match the letters of {RESCORER}")
        scores[:, 0] = np.nan
        return [scores[tuple(zip(*steps, strict=True))] for steps in walks]

    def _added(self, neural: Floats, ngram: Floats, guide: Guide) -> Floats:
        """To the score of each label, when the mixture takes the n-grams' place."""
        share = self.info.share
        return guide.weight * np.nan_to_num(np.log(share * np.exp(neural - ngram) + 1 - share))


def _guided(guide: Guide, labels: list[int]) -> Floats:
    """The log probability that the search gave each."""
    found = likelihoods(guide.first, run := np.array(labels))
    if guide.second_share:
        found += guide.second_share * (likelihoods(guide.second, run) - found)
    return np.log(found)
