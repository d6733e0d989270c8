"""Transcribes cursive and calligraphic pages a line at a time, on an ordinary CPU.

    import mistara
    print(mistara.transcribe("page.jpg").text)

The names in `__all__` are the public interface. Everything else may change.
"""

import importlib
import os
from typing import TYPE_CHECKING

from mistara.base.errors import InputError, MistaraError, SettingsError
from mistara.base.version import VERSION as __version__

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # or ONNX Runtime reports to its makers, with an id of the machine

if TYPE_CHECKING:
    from mistara.api import load, save, transcribe
    from mistara.recognizer.document import Alternative, Glyph, Graphic, Line, Page, Provenance, Region, Word
    from mistara.recognizer.engine import Recognizer
    from mistara.recognizer.line.gravity import gravity_histogram
    from mistara.recognizer.prepare.page import PreparedPage
else:
    # Imported when first used, so that `mistara --help` loads no numerical library.
    _HOMES = {
        **dict.fromkeys(("load", "save", "transcribe"), "api"),
        **dict.fromkeys(
            ("Alternative", "Glyph", "Graphic", "Line", "Page", "Provenance", "Region", "Word"), "recognizer.document"
        ),
        "Recognizer": "recognizer.engine",
        "gravity_histogram": "recognizer.line.gravity",
        "PreparedPage": "recognizer.prepare.page",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'mistara' has no attribute {name!r}")
        return getattr(importlib.import_module(f"mistara.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Alternative",
    "Glyph",
    "Graphic",
    "InputError",
    "Line",
    "MistaraError",
    "Page",
    "PreparedPage",
    "Provenance",
    "Recognizer",
    "Region",
    "SettingsError",
    "Word",
    "__version__",
    "gravity_histogram",
    "load",
    "save",
    "transcribe",
]
