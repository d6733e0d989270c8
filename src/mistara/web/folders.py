"""The folder that is served, and those under it that a visitor has opened."""

import os
import threading
from pathlib import Path

from mistara.base.files import natural_key
from mistara.web.background.jobs import Jobs
from mistara.web.background.reading import Reader
from mistara.web.correcting.steps import Steps
from mistara.web.storage.editions import Editions
from mistara.web.storage.settings import Preferences
from mistara.web.storage.workspace import Workspace


class OpenFolder:
    """All that belongs to the work on one folder."""

    def __init__(self, workspace: Workspace, config: tuple[str, ...]) -> None:
        self.workspace, self.preferences = workspace, Preferences(workspace.own)
        self.steps, self.editions = Steps(workspace), Editions(workspace)
        self.reader = Reader(workspace, self.editions, config)
        self.jobs = Jobs(workspace, self.reader, self.steps, self.preferences)


class OpenFolders:
    def __init__(self, root: Path, config: tuple[str, ...], trusted: bool) -> None:
        """Visitors are `trusted` if they are the user of this machine, who may reach its private addresses anyway."""
        self.top, self.trusted, self._config = OpenFolder(Workspace(root), config), trusted, config
        self._opened, self._opening = {self.top.workspace.root: self.top}, threading.Lock()

    def within(self, name: str) -> OpenFolder | None:
        if (folder := self._find(name)) is None:
            return None
        if folder not in self._opened:
            with self._opening:
                if folder not in self._opened:
                    self._opened[folder] = OpenFolder(Workspace(folder, self.top.workspace.lock), self._config)
        return self._opened[folder]

    def folders(self, name: str) -> list[str] | None:
        if (folder := self._find(name)) is None:
            return None
        paths = (path.relative_to(self.top.workspace.root) for path in sorted(self._under(folder), key=natural_key))
        return [path.as_posix() for path in paths]

    def close(self) -> None:
        for opened in list(self._opened.values()):
            opened.jobs.cancel()

    def _find(self, name: str) -> Path | None:
        """Each step is taken from the listing of the one before, so no name can lead anywhere else."""
        folder: Path | None = self.top.workspace.root
        for step in name.split("/") if name else ():
            folder = folder and next((path for path in self._under(folder) if path.name == step), None)
        return folder

    def _under(self, folder: Path) -> list[Path]:
        """Without links, hidden folders, and names that are not Unicode. A single scan is served alone."""
        try:
            with os.scandir(folder) as entries:
                found = [Path(entry) for entry in entries if entry.is_dir(follow_symlinks=False)]
        except OSError:
            return []
        shown = (
            path for path in found if path.name[0] != "." and path.name.encode(errors="replace").decode() == path.name
        )
        return [] if self.top.workspace.only else [path for path in shown if self.top.workspace.inside(path)]
