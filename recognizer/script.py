"""Tells which script some writing is in, and whether it stands on its head, from a few short pieces of its lines."""

import functools
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mistara.base.arrays import Floats, Grey
from mistara.recognizer.line.normalise import HEIGHT, BlankLineError, fit_frame, ink_of, sample
from mistara.recognizer.model import SHIPPED
from mistara.recognizer.runtime import Network

NETWORK = SHIPPED / "layout" / "script.onnx"
SCRIPTS = ("arabic", "hebrew", "kannada", "latin", "greek", "cyrillic", "syriac", "devanagari", "chinese", "other")
"""The network's outputs, after which comes one for upside down. A shipped model has its script's name."""
COLUMNS = 256
"""The most that the network looks at in one piece."""

_SURE = 7.0  # nats between the likeliest script and the next, from which no further piece is looked at
_MOST_FROM_A_PIECE = 5.0
_FEWEST_LETTERS = 15  # of a script, in an alphabet that is made for it


@dataclass(frozen=True, slots=True)
class Guess:
    evidence: dict[str, float]
    """For each script, in nats. All are 0 where there was nothing to see."""
    upside_down: float = 0.0

    def likeliest(self, usual: str, margin: float, among: Iterable[str] = SCRIPTS) -> str:
        """`usual`, unless another script is ahead of it by the `margin`."""
        best = max(among, key=self.evidence.__getitem__)
        return best if self.evidence[best] - self.evidence[usual] > margin else usual


class ScriptClassifier:
    @functools.cached_property
    def _network(self) -> Network:
        return Network(NETWORK)

    def guess(self, lines: Iterable[Grey]) -> Guess:
        """From images of lines, of which it looks at as few as it needs."""
        evidence, turned = np.zeros(len(SCRIPTS)), []
        for line in lines:
            try:
                piece = middle_piece(ink_of(line))
            except BlankLineError:
                continue
            logits = self._network.run(page=piece[None, None])[0, :, 0].mean(axis=1)
            weight = min(2 * piece.shape[1] / COLUMNS, 1)  # a word or a letter tells less
            evidence += weight * np.maximum(logits[:-1] - logits[:-1].max(), -_MOST_FROM_A_PIECE)
            turned.append(1 / (1 + np.exp(-weight * logits[-1])))
            if np.diff(np.sort(evidence)[-2:])[0] > _SURE:
                break
        return Guess(dict(zip(SCRIPTS, evidence.tolist(), strict=True)), float(np.mean(turned)) if turned else 0.0)


def middle_piece(ink: Floats) -> Floats:
    """Normalised, from left to right."""
    start = max((ink.shape[1] - 8 * len(ink)) // 2, 0)
    part = np.ascontiguousarray(ink[:, start : start + 8 * len(ink)])
    part = part if part.max() > 0.5 else ink  # the gap between two half-verses
    line = sample(part, fit_frame(part))
    line = line[:, max((line.shape[1] - COLUMNS) // 2, 0) :][:, :COLUMNS]
    return np.pad(line, ((0, 0), (0, max(HEIGHT - line.shape[1], 0))))


def script_of(letters: str) -> str:
    """That of an alphabet. Latin letters beside another script are there for quotations."""
    names = Counter(unicodedata.name(c, "other").split()[0].lower() for c in letters if c.isalpha())
    own = [name for name, count in names.most_common() if name != "latin" and count >= _FEWEST_LETTERS]
    name = next(iter([*own, *(name for name, _ in names.most_common(1))]), "other")
    return "chinese" if name == "cjk" else name if name in SCRIPTS else "other"
