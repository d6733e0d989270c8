"""CTC search by torchaudio's decoder. It asks our guide for its scores, and so takes any of our language models."""

from typing import Any

import torch
from torchaudio.models.decoder import CTCDecoderLM, CTCDecoderLMState, ctc_decoder

from mistara.base.arrays import Floats
from mistara.lm.search.beam import Hypothesis
from mistara.lm.search.guide import Guide, advance, begin, finish
from mistara.lm.text.alphabet import BLANK

_LABELS_A_FRAME = 6


class _Guided(CTCDecoderLM):  # type: ignore[misc]
    def __init__(self, guide: Guide) -> None:
        super().__init__()
        self._guide = guide
        self._known: dict[Any, tuple[float, int, int]] = {}
        """For each of the decoder's states: the score of its last label, and the guide's states."""

    def start(self, start_with_nothing: bool) -> Any:
        state = CTCDecoderLMState()
        self._known[state] = 0.0, *begin(self._guide)
        return state

    def score(self, state: Any, label: int) -> tuple[Any, float]:
        if (after := state.child(label)) not in self._known:
            self._known[after] = advance(self._guide, *self._known[state][1:], label)
        return after, self._known[after][0]

    def finish(self, state: Any) -> tuple[Any, float]:
        return state.child(-1), finish(self._guide, self._known[state][1])


def torchaudio_search(scores: Floats, guide: Guide, width: int, reach: float) -> list[Hypothesis]:
    names = [str(label) for label in range(scores.shape[1])]
    decoder = ctc_decoder(
        None,
        names,
        _Guided(guide),
        nbest=width,
        beam_size=width,
        beam_size_token=min(_LABELS_A_FRAME, len(names)),
        beam_threshold=2 * reach,
        lm_weight=1,
        log_add=True,
        blank_token=names[BLANK],
        sil_token=names[BLANK],  # the decoder puts this token at both ends of a line
    )
    found = decoder(torch.tensor(scores, dtype=torch.float32).contiguous()[None])[0]
    return [Hypothesis(each.tokens.tolist(), each.score) for each in found]
