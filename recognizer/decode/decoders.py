"""Opens the language model and the decoder that were asked for, and refuses pairings that cannot work."""

import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from mistara.base.errors import SettingsError
from mistara.base.settings import check_choice
from mistara.lm.io.store import is_kenlm_binary, load_lm
from mistara.lm.ngram.automaton import Automaton
from mistara.lm.search.beam import Decoder, beam_search
from mistara.recognizer.config import SearchConfig
from mistara.recognizer.model import ModelInfo, methods_of

if TYPE_CHECKING:
    from mistara.lm.io.kenlm_file import KenlmFile

NONE = "none"
DecoderName = Literal["native", "pyctcdecode", "torchaudio"]
_KENLM_ORDERS = range(2, 7)
_WORD_MODEL = "`mistara lm train CORPUS --unit word --order 3 -o words.arpa`"


@dataclass(frozen=True, slots=True, kw_only=True)
class Guidance:
    """What the user asked to guide the search."""

    lm: str | None = None
    language: str | None = None
    lexicon: str | None = None
    decoder: str = "native"
    method: str = "auto"


def open_search(
    folder: Path, info: ModelInfo, guidance: Guidance, config: SearchConfig
) -> tuple[Automaton | None, Decoder]:
    """The user's own language model, if one was given, and the search of CTC scores."""
    check_choice("the decoder", guidance.decoder, DecoderName)
    path = None if guidance.lm in (None, NONE) else Path(str(guidance.lm))
    is_ctc = guidance.method in ("auto", "ctc") and "ctc" in methods_of(folder)
    if guidance.decoder != "native" and not is_ctc:
        raise SettingsError(
            f"the decoder {guidance.decoder} serves the CTC method only; "
            "--decoder native serves all, with any model of `mistara lm train CORPUS -o FILE`"
        )
    binary = None
    if path and is_kenlm_binary(path):
        if not is_ctc:
            raise SettingsError(
                f"{path}: a KenLM binary file serves the CTC method only; "
                "give its ARPA file, or make a model with `mistara lm train CORPUS -o FILE`"
            )
        binary = open_binary(path)
    lm = binary.lower_orders() if binary else load_lm(path) if path else None
    if guidance.decoder == "pyctcdecode":
        usable = lm and lm.unit == "word" and (binary or lm.order in _KENLM_ORDERS)
        if not usable and guidance.lm != NONE:
            raise SettingsError(
                f"pyctcdecode needs --lm with a word model of order 2 to 6; make one with {_WORD_MODEL}"
            )
        if guidance.lexicon and config.lexicon == "bias":
            raise SettingsError('pyctcdecode takes a lexicon only with search.lexicon = "closed" or "nearest"')
        _need("pyctcdecode", "--decoder pyctcdecode", "kenlm", "pyctcdecode")
        from mistara.lm.search.by_pyctcdecode import PyctcDecoder

        return lm, PyctcDecoder(info.codec, lm, binary)
    decoder: Decoder = beam_search
    if guidance.decoder == "torchaudio":
        _need("torchaudio", "--decoder torchaudio", "flashlight.lib.text", "torchaudio")
        from mistara.lm.search.by_torchaudio import torchaudio_search

        decoder = torchaudio_search
    return lm, binary.rescoring(decoder, lm, info.codec) if binary and lm else decoder


def open_binary(path: Path) -> "KenlmFile":
    _need("kenlm", f"{path}: a KenLM binary file", "kenlm")
    from mistara.lm.io.kenlm_file import KenlmFile

    return KenlmFile(path)


def _need(extra: str, user: str, *modules: str) -> None:
    for name in modules:
        try:
            importlib.import_module(name)
        except ModuleNotFoundError as error:
            install = f'in Mistara\'s folder, with Python 3.11 or 3.12, run: pip install ".[{extra}]"'
            raise SettingsError(f"{user} needs {error.name}; {install}") from error
        except (ImportError, OSError, RuntimeError) as error:
            raise SettingsError(
                f"{user} needs {name}, which is installed but does not load: {error}; see docs/language-models.md"
            ) from error
