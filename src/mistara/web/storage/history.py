"""Every state that a page's transcription has been in, as packed files beside it whose names say what they are."""

import gzip
import re
import zlib
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal, cast, get_args

from mistara.base.errors import unusable
from mistara.base.files import digest, read_bytes, write_whole

Cause = Literal["found", "read", "corrected", "replaced", "aligned", "restored", "undone"]
_NAME = re.compile(rf"(\d+)_(\d{{8}}T\d{{6}}Z)_({'|'.join(get_args(Cause))})(?:-(\w+))?_([0-9a-f]+)\.xml\.gz")
_BURST = timedelta(minutes=1)


@dataclass(frozen=True, slots=True)
class State:
    number: int
    time: datetime
    cause: Cause
    step: str | None
    """The step across the folder that it was part of."""
    revision: str
    path: Path

    def content(self) -> bytes:
        try:
            return gzip.decompress(read_bytes(self.path))
        except (OSError, EOFError, zlib.error) as error:
            raise unusable(self.path, f"this earlier state is damaged: {error}") from error


class History:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def states(self) -> list[State]:
        """Oldest first."""
        named = ((_NAME.fullmatch(path.name), path) for path in self.folder.glob("*.xml.gz") if not path.is_symlink())
        states = (
            State(int(name[1]), datetime.fromisoformat(name[2]), cast(Cause, name[3]), name[4], name[5], path)
            for name, path in named
            if name
        )
        return sorted(states, key=lambda state: state.number)

    def keep_found(self, content: bytes, time: datetime) -> None:
        """What another program wrote, unless it is the last state already."""
        states = self.states()
        if not states or states[-1].revision != digest(content):
            self._write(states, content, "found", time)

    def keep(self, content: bytes, cause: Cause, step: str | None = None, *, typing: bool = False) -> None:
        """A minute of `typing` is one state, so that a page has dozens and not thousands."""
        states, now = self.states(), datetime.now(UTC)
        if typing and states and (last := states[-1]).cause == cause and timedelta(0) <= now - last.time < _BURST:
            self._write(states, content, cause, last.time)
            last.path.unlink()
        else:
            self._write(states, content, f"{cause}-{step}" if step else cause, now)

    def _write(self, states: list[State], content: bytes, label: str, time: datetime) -> None:
        name = f"{states[-1].number + 1 if states else 1:05}_{time:%Y%m%dT%H%M%SZ}_{label}_{digest(content)}.xml.gz"
        write_whole(self.folder / name, gzip.compress(content, 6))
