"""The editions that were given to a folder."""

from itertools import count
from pathlib import Path

from mistara.base.errors import SettingsError
from mistara.base.files import file_digest
from mistara.recognizer.editions.edition import read_edition
from mistara.web.storage.workspace import Workspace


class Editions:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._folder = workspace, workspace.own / "editions"

    def names(self) -> list[str]:
        return sorted(path.name for path in self._folder.glob("*") if path.is_file() and self._workspace.inside(path))

    def path_of(self, name: str) -> Path:
        if name not in self.names():
            raise SettingsError(f"no edition is called {name!r}")
        return self._folder / name

    def add(self, draft: Path) -> str:
        """Move a file in, if it holds a text. It gets a number if another text has its name."""
        read_edition(draft)
        self._folder.mkdir(parents=True, exist_ok=True)
        stems = (draft.stem + (f" ({number})" if number > 1 else "") for number in count(1))
        paths = (self._folder / (stem + draft.suffix) for stem in stems)
        return draft.replace(next(p for p in paths if not p.exists() or file_digest(p) == file_digest(draft))).name
