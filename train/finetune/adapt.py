"""The guard on a run that begins with a model: the result must not read worse."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from mistara.base.files import read_bytes, write_whole
from mistara.lm.text.normalise import TextRule, is_mark, normalise
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.engine import Recognizer
from mistara.recognizer.evaluate.rates import error_rates
from mistara.recognizer.model import (
    NETWORK,
    STUDENT_NETWORK,
    STUDENT_WEIGHTS,
    WEIGHTS,
    ModelInfo,
    read_info,
    write_info,
)
from mistara.train.core.checkpoint import load_weights, save_weights
from mistara.train.core.export import with_more_labels
from mistara.train.ctc.network import LineNetwork

_MOST_LINES = 200
_TRADE = 10  # errors that must be saved for each further wrong letter, as when a model learns vowel marks


@dataclass(frozen=True, slots=True)
class Verdict:
    """Error rates as `transcribe --lines` reads, language models included."""

    before: dict[str, float]
    after: dict[str, float]
    lines: int
    held_out: bool
    """False where there were too few lines to hold any out, so that these were learnt from."""

    @property
    def worse(self) -> bool:
        strict, plain = (self.after.get(name, 0) - self.before.get(name, 0) for name in ("cer", "cer_plain"))
        return strict + _TRADE * max(plain, 0) > 0


class Judge:
    """Compares models with the one that a run began with."""

    def __init__(self, start: Path, lines: Sequence[TruthLine], rule: TextRule, held_out: bool) -> None:
        self._lines, self._held_out = lines[:: len(lines) // _MOST_LINES + 1], held_out
        self._rule = replace(rule, keep_marks=rule.keep_marks or any(is_mark(c) for line in lines for c in line.text))
        self._before = self._rates(start)

    def verdict(self, model: Path) -> Verdict:
        return Verdict(self._before, self._rates(model), len(self._lines), self._held_out)

    def _rates(self, model: Path) -> dict[str, float]:
        read = Recognizer(model).transcribe_line
        return error_rates((line.text, normalise(read(line.grey()).text, self._rule)) for line in self._lines)


def restore(folder: Path, start: Path, info: ModelInfo) -> None:
    """Makes the model in `folder` read exactly as `start` does. It keeps its new characters, and never writes them."""
    old = read_info(start)
    network = LineNetwork(info.architecture, len(info.codec), len(old.marks))
    network.load_grown(load_weights(start / WEIGHTS))
    save_weights(folder / WEIGHTS, network)
    for name in (NETWORK, *([STUDENT_NETWORK] if old.quick else [])):
        write_whole(folder / name, with_more_labels(read_bytes(start / name), len(info.alphabet) - len(old.alphabet)))
    for name in (*(each.file for each in old.languages), *([STUDENT_WEIGHTS] if old.quick else [])):
        write_whole(folder / name, read_bytes(start / name))
    write_info(folder, replace(old, alphabet=info.alphabet))
