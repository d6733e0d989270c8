"""Opens the method of reading that was asked for. Each is imported only when it is used."""

from pathlib import Path

from mistara.base.errors import SettingsError, unusable
from mistara.base.settings import check_choice
from mistara.recognizer.config import Config
from mistara.recognizer.decode.reading import Method
from mistara.recognizer.line import normalise as form
from mistara.recognizer.methods.ctc.method import CtcMethod
from mistara.recognizer.model import DESCRIPTION, METHOD_FILES, NETWORK, WEIGHTS, MethodName, ModelInfo, methods_of


def open_method(name: str, folder: Path, info: ModelInfo, config: Config) -> tuple[Method, CtcMethod | None]:
    """The method, and the model's line network if it has one, which also tells which way up a page is."""
    check_choice("the method", name, MethodName)
    if not 1 <= info.line_normalisation <= form.VERSION or info.frame_stride != form.FRAME:
        raise unusable(folder / DESCRIPTION, f"line normalisation {info.line_normalisation} needs a later Mistara")
    if name in ("auto", "ctc") and (folder / WEIGHTS).is_file() and not (folder / NETWORK).is_file():
        raise unusable(folder / NETWORK, "no such file; copy the model again, or choose another --method")
    if not (held := methods_of(folder)):
        raise unusable(folder / METHOD_FILES["ctc"], "no such file, and the model has no other network")
    if name not in ("auto", *held):
        raise SettingsError(
            f"the model {folder.resolve().name} has no method {name}, only {', '.join(held)}; "
            f"add it with `mistara train DATA --from MODEL --method {name} -o NEW`"
        )
    ctc = CtcMethod(folder, info, config.line) if "ctc" in held else None
    if name == "hmm" or (name == "auto" and held[0] == "hmm"):
        from mistara.recognizer.methods.hmm.method import HmmMethod

        return HmmMethod(folder, info), ctc
    if name == "segmented" or ctc is None:
        from mistara.recognizer.methods.segmented.method import SegmentedMethod

        return SegmentedMethod(folder, info, config.segmented), ctc
    if name == "auto" and "segmented" in held:
        from mistara.recognizer.methods.segmented.fallback import WithFallback

        return WithFallback(ctc, folder, info, config.segmented), ctc
    return ctc, ctc
