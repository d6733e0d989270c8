"""CTC search by pyctcdecode, with a word model that KenLM holds."""

import logging
import tempfile
from pathlib import Path

import numpy as np
from pyctcdecode import Alphabet as Labels
from pyctcdecode import BeamSearchDecoderCTC, LanguageModel

from mistara.base.arrays import Floats
from mistara.lm.io.arpa_writer import write_arpa
from mistara.lm.io.kenlm_file import KenlmFile, open_kenlm
from mistara.lm.ngram.automaton import Automaton, decompile
from mistara.lm.ngram.model import SPECIAL_TOKENS
from mistara.lm.search.beam import Hypothesis
from mistara.lm.search.guide import Guide
from mistara.lm.text.alphabet import Alphabet

# It weighs whole words, and unknown ones by a fixed offset. These turn our weights into its own, as dev lines chose.
_ALPHA, _BETA, _UNKNOWN = 0.7, 2.0, -1.0


class PyctcDecoder:
    def __init__(self, alphabet: Alphabet, lm: Automaton | None, binary: KenlmFile | None = None) -> None:
        logging.getLogger("pyctcdecode").setLevel(logging.ERROR)  # it warns of every small vocabulary
        words = None
        if lm:
            with tempfile.TemporaryDirectory() as folder:
                if not binary:
                    write_arpa(decompile(lm), Path(folder) / "words.arpa")
                model = binary.model if binary else open_kenlm(Path(folder) / "words.arpa")
            vocabulary = lm.vocabulary[len(SPECIAL_TOKENS) :]
            words = LanguageModel(model, vocabulary, unk_score_offset=_UNKNOWN, score_boundary=False)
        self._decoder = BeamSearchDecoderCTC(Labels(["", *alphabet.characters], is_bpe=False), words)
        self._labels = {character: label for label, character in enumerate(alphabet.characters, 1)}

    def __call__(self, scores: Floats, guide: Guide, width: int, reach: float) -> list[Hypothesis]:
        """Of the guide, it takes the weight and the bonus alone."""
        self._decoder.reset_params(alpha=_ALPHA * guide.weight, beta=_BETA * guide.bonus)
        beams = self._decoder.decode_beams(np.asarray(scores, np.float64), width, -2 * reach, -reach)
        return [Hypothesis([self._labels[character] for character in beam[0]], float(beam[-1])) for beam in beams]

    def __del__(self) -> None:
        """pyctcdecode keeps every model in its class until it is told otherwise."""
        if hasattr(self, "_decoder"):
            self._decoder.cleanup()
