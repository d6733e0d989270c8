"""Error rates on lines that training does not see, and the balance that reads them best."""

import functools
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from mistara.base.arrays import Floats
from mistara.recognizer.dataset.truth import TruthLine
from mistara.recognizer.decode.language import LanguagePicker
from mistara.recognizer.evaluate.rates import error_rates
from mistara.recognizer.line.features import network_inputs
from mistara.recognizer.line.normalise import fit_frame, ink_of, sample
from mistara.recognizer.methods.hmm.description import Balance, HmmInfo
from mistara.recognizer.methods.hmm.reader import Reader
from mistara.recognizer.methods.hmm.trunk import Trunk
from mistara.recognizer.model import ModelInfo
from mistara.train.data.batches import Sample
from mistara.train.hmm.head import seen

Posteriors = Callable[[Sample], Floats]
_MOST_LINES = 100  # of each set
_FEWEST_TO_TUNE = 1000  # characters; fewer would fit the balance to chance
_MOST_MOVES, _BEAM = 6, 8
_UNGUIDED = 0.4  # how much the errors without a language model count


class DevLines:
    def __init__(
        self, sets: Mapping[str, Sequence[TruthLine]], info: ModelInfo, trunk: Trunk | None, threads: ThreadPoolExecutor
    ) -> None:
        self._alphabet, self._info, self._trunk, self._threads = info.codec, info, trunk, threads
        chosen = {name: lines[:: -(-len(lines) // _MOST_LINES)] for name, lines in sets.items() if lines}
        self._texts = {name: [line.text for line in lines] for name, lines in chosen.items()}
        self._inputs = {name: list(threads.map(self._prepared, lines)) for name, lines in chosen.items()}

    def rates(self, hmm: HmmInfo, posteriors: Posteriors) -> dict[str, dict[str, float]]:
        """Of each set, without a language model."""
        reader = Reader(hmm, self._alphabet)
        return {
            name: self._rates(name, list(self._threads.map(lambda line: reader.score(posteriors(line)).first, lines)))
            for name, lines in self._inputs.items()
        }

    def tune(self, hmm: HmmInfo, posteriors: Posteriors, picker: LanguagePicker) -> Balance:
        """Moves one value at a time while the sets' errors fall, each relative to what it was at first."""
        if sum(len(text) for texts in self._texts.values() for text in texts) < _FEWEST_TO_TUNE:
            return hmm.balance
        first, lines = Reader(hmm, self._alphabet), {}
        for name, inputs in self._inputs.items():
            scores = [first.score(posteriors(line)) for line in inputs]
            choice = picker.choose([each.first for each in scores])
            lines[name] = [each.posteriors for each in scores], [choice.guide_for(each.unsure) for each in scores]

        @functools.cache
        def cost(balance: Balance) -> float:
            reader, total = Reader(replace(hmm, balance=balance), self._alphabet), 0.0
            for name, (scores, guides) in lines.items():
                found = self._threads.map(functools.partial(reader.search, beam=_BEAM, most=1), scores, guides)
                guided, unguided = (
                    [each.hypotheses[0].labels for each in found],
                    self._threads.map(reader.quickly, scores),
                )
                for share, readings in ((1, guided), (_UNGUIDED, [each.hypotheses[0].labels for each in unguided])):
                    total += share * float(np.log(self._rates(name, readings)["cer"] + 1))
            return total

        best = hmm.balance
        for key in ("scale", "prior", "bonus", "scale"):
            for sign in (1, -1):
                for _ in range(_MOST_MOVES):
                    if cost(moved := _moved(best, key, sign)) >= cost(best):
                        break
                    best = moved
        return best

    def _prepared(self, line: TruthLine) -> Sample:
        ink = ink_of(line.grey())
        frame, direction = fit_frame(ink, self._info.form), self._info.direction
        scan, features = network_inputs(sample(ink, frame), direction)[0], None
        if self._trunk:
            scan, features = self._trunk.read_roomily(scan, ink, frame, self._info)
        plain = Sample(np.rint(255 * scan).astype(np.uint8), [], 0)
        return plain if features is None else seen(plain, features)

    def _rates(self, name: str, readings: Sequence[list[int]]) -> dict[str, float]:
        return error_rates(zip(self._texts[name], (self._alphabet.decode(each)[0] for each in readings), strict=True))


def _moved(balance: Balance, key: str, sign: int) -> Balance:
    values = {
        "scale": min(max(balance.scale * 2 ** (sign / 2), 0.02), 4),
        "prior": min(max(balance.prior + 0.25 * sign, 0), 1),
        "bonus": balance.bonus + 0.4 * sign,
    }
    return replace(balance, **{key: round(values[key], 3)})
