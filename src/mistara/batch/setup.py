"""What a recogniser is made from, as plain data that can be sent to a worker."""

import gc
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mistara.base.errors import InputError, SettingsError
from mistara.base.files import ENCODING, digest, file_digest, files_under, read_head
from mistara.base.version import VERSION
from mistara.recognizer.config import CONFIGS, load_config
from mistara.recognizer.model import CARD, SHIPPED, find_model

if TYPE_CHECKING:
    from mistara.recognizer.engine import Recognizer


@dataclass(frozen=True, slots=True)
class Setup:
    options: Mapping[str, Any] = field(default_factory=dict)
    """The arguments of `Recognizer` that the user gave. A file is a `Path`."""
    encoding: str = field(default_factory=lambda: os.environ.get(ENCODING, ""))

    def recognizer(self) -> "Recognizer":
        gc.disable()  # collecting among the libraries' many lasting objects would take a fifth of the start
        try:
            from mistara.recognizer.engine import Recognizer

            return Recognizer(**self.options)
        except InputError as error:  # a model that cannot be opened makes the whole call wrong
            raise SettingsError(str(error)) from error
        finally:
            gc.freeze()
            gc.enable()

    def fingerprint(self) -> str:
        """Changes with the version, the settings and the content of every file that is named. It loads no model."""
        options = dict(self.options)
        try:
            config = options.pop("config", [])
            options["config"] = load_config(config), [_contents(Path(c)) for c in config if os.path.isfile(str(c))]  # noqa: PTH113
            if (model := options.get("model")) and (folder := find_model(model)).parent != SHIPPED:
                own = (path for path in sorted(folder.iterdir()) if path.is_file() and not _is_idle(path))
                options["model"] = folder.resolve().name, list(map(file_digest, own))
            files = {
                key: _contents(each) for key, each in options.items() if isinstance(each, Path) and str(each) != "none"
            }
            shipped = [*SHIPPED.glob("*/*.*"), *CONFIGS.glob("*.toml")]  # their heads hold their checksums
            heads = [
                (path.stat().st_size, digest(read_head(path, 65536))) for path in sorted(shipped) if not _is_idle(path)
            ]
        except InputError as error:
            raise SettingsError(str(error)) from error
        return digest(ascii((VERSION, sorted((options | files).items()), self.encoding, heads)).encode())


def _contents(path: Path) -> tuple[str, list[str]]:
    return path.name, list(map(file_digest, files_under(path) if path.is_dir() else [path]))


def _is_idle(path: Path) -> bool:
    """Whether a file of a model folder has no part in reading."""
    return path.name == CARD or path.suffix == ".pyc" or path.name.startswith((".", "checkpoint"))
