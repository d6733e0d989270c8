"""What a recogniser is made from, as plain data that can be sent to a worker."""

import gc
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from mistara.base.errors import InputError, SettingsError
from mistara.base.files import digest, file_digest, files_under
from mistara.base.version import VERSION
from mistara.recognizer.config import CONFIGS, Setting, find_toml, load_config
from mistara.recognizer.model import CARD, SHIPPED, find_model

if TYPE_CHECKING:
    from mistara.recognizer.engine import Recognizer


@dataclass(frozen=True, slots=True)
class Setup:
    model: str = "arabic"
    lm: str | None = None
    language: str | None = None
    config: tuple[str, ...] = ()
    algorithm: str | None = None
    method: str = "auto"
    decoder: str = "native"
    lexicon: str | None = None
    known_text: str | None = None

    def recognizer(self) -> "Recognizer":
        gc.disable()  # collecting among the libraries' many lasting objects would take a fifth of the start
        try:
            from mistara.recognizer.engine import Recognizer

            return Recognizer(
                self.model,
                lm=self.lm,
                language=self.language,
                config=self._settings(),
                method=self.method,
                decoder=self.decoder,
                lexicon=self.lexicon,
                known_text=self.known_text,
            )
        except InputError as error:  # a model that cannot be opened makes the whole call wrong
            raise SettingsError(str(error)) from error
        finally:
            gc.freeze()
            gc.enable()

    def fingerprint(self) -> str:
        """Changes with the version, the settings and the content of every file that is named. It loads no model."""
        try:
            model, config = find_model(self.model), load_config(self._settings())
            own = [path for path in sorted(model.iterdir()) if path.is_file() and not _is_idle(path)]
            files = [*own, *sorted(SHIPPED.glob("layout/*.onnx")), *sorted(CONFIGS.glob("*.toml"))]
            files += [find_toml(name, CONFIGS) for name in self.config]
            named = (None if self.lm == "none" else self.lm, self.lexicon, self.known_text)
            for path in (Path(name) for name in named if name):
                files += files_under(path) if path.is_dir() else [path]
            contents = [file_digest(path) for path in files]
        except InputError as error:
            raise SettingsError(str(error)) from error
        names = [name and Path(name).name for name in (self.lm, self.lexicon, self.known_text)]
        flags = replace(self, model=model.resolve().name, config=(), lm=None, lexicon=None, known_text=None)
        return digest(ascii((VERSION, flags, names, config, contents)).encode())

    def _settings(self) -> list[Setting]:
        return [*self.config, {"layout": {"algorithm": self.algorithm}} if self.algorithm else {}]


def _is_idle(path: Path) -> bool:
    """Whether a file of a model folder has no part in reading."""
    return path.name == CARD or path.name.startswith((".", "checkpoint"))
