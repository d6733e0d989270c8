"""Writes into an output folder without ever replacing someone's work."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from mistara.base.errors import unusable, unwritable
from mistara.base.files import digest, read_bytes, write_whole
from mistara.recognizer.formats.page_xml import CONFIRMED

LEDGER = ".mistara-outputs.jsonl"
FORMAT_VERSION = 1


class OutputFolder:
    """A ledger says what each output held and which input it came from. Any other file is the user's."""

    def __init__(self, folder: Path, overwrite: bool = False) -> None:
        self.folder, self._overwrite = folder, overwrite
        self._inputs: set[Path] = set()
        self._written: set[str] = set()
        self._entries: dict[str, list[dict[str, str]]] = {}
        if (folder / LEDGER).is_file():
            for line in read_bytes(folder / LEDGER).splitlines():
                try:
                    entry = json.loads(line)
                    self._entries.setdefault(entry["output"], []).append(entry)
                except (ValueError, KeyError, TypeError):
                    continue  # a kill cut the line short, and its file was not written

    def protect(self, inputs: Iterable[Path]) -> None:
        self._inputs.update(path.resolve() for path in inputs)

    def holds(self, path: Path) -> bool:
        """Whether an earlier run wrote this file here."""
        path, folder = path.resolve(), self.folder.resolve()
        return path.is_relative_to(folder) and path.relative_to(folder).as_posix() in self._entries

    def input_of(self, output: str) -> Path | None:
        """The file that an output was last made from."""
        entries = self._entries.get(output)
        return Path(entries[-1].get("input", "")) if entries else None

    def write(self, source: Path | str, source_digest: str, name: Path, files: Mapping[str, bytes]) -> None:
        """Write all of an input's files, each under `name` and its own ending, or raise before writing any."""
        origin = {"input": source if isinstance(source, str) else str(source.absolute()), "input_digest": source_digest}
        outputs = {name.as_posix() + ending: content for ending, content in files.items()}
        for output, content in outputs.items():
            if reason := self._reason_to_keep(output, content, origin):
                raise unusable(source, f"not written, because {self.folder / output} {reason}")
        entries = [{"output": output, "digest": digest(content), **origin} for output, content in outputs.items()]
        self._record(entries)  # first, so that a kill cannot leave a file of ours that looks like the user's
        for output, content in outputs.items():
            write_whole(self.folder / output, content)
            self._written.add(output)

    def _reason_to_keep(self, output: str, content: bytes, origin: dict[str, str]) -> str | None:
        path = self.folder / output
        if not path.exists():
            return None
        if path.resolve() in self._inputs:
            return "is an input"
        if output in self._written:
            return "is the output of another input"
        if (old := read_bytes(path)) == content:
            return None
        ours = [entry for entry in self._entries.get(output, []) if entry.get("digest") == digest(old)]
        if CONFIRMED.encode() in old and not (ours and CONFIRMED.encode() in content):
            return "holds confirmed lines"
        if self._overwrite:
            return None
        if not ours:
            return "was edited or made elsewhere; move it, or add --overwrite"
        if not any(entry.get(key) == value for entry in ours for key, value in origin.items()):
            return f"is the output of {ours[-1].get('input')}; choose another folder, or add --overwrite"
        return None

    def _record(self, entries: list[dict[str, str]]) -> None:
        lines = "".join(f"\n{json.dumps({'format_version': FORMAT_VERSION, **entry})}" for entry in entries)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with (self.folder / LEDGER).open("ab") as ledger:
                ledger.write(lines.encode())
        except OSError as error:
            raise unwritable(self.folder, error) from error
