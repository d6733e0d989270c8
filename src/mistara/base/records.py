"""Files of one JSON object a line, which are only ever added to."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from mistara.base.errors import unusable, unwritable


def read_records(path: Path, version: int) -> Iterator[dict[str, Any]]:
    """Nothing if there is no such file. A line that a kill cut short is passed over."""
    if not path.is_file():
        return
    try:
        with path.open(encoding="utf-8", errors="replace") as file:
            for line in file:
                try:
                    record = json.loads(line)
                    later = record["format_version"] > version
                except (ValueError, KeyError, TypeError, RecursionError):
                    continue
                if later:
                    raise unusable(path, f"format version {record['format_version']} needs a later Mistara")
                yield record
    except OSError as error:
        raise unusable(path, error) from error


def add_records(path: Path, version: int, records: Iterable[Mapping[str, object]]) -> None:
    """All of them or, on a full disk, none."""
    text = "".join(json.dumps({"format_version": version, **each}, ensure_ascii=False) + "\n" for each in records)
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a+b", buffering=0) as file:
            if size := file.seek(0, os.SEEK_END):
                file.seek(-1, os.SEEK_END)
                text = text if file.read(1) == b"\n" else f"\n{text}"
            rest = text.encode(errors="backslashreplace")  # a file name that is not Unicode becomes a JSON escape
            try:
                while rest:
                    rest = rest[file.write(rest) :]
            except OSError:
                file.truncate(size)
                raise
    except OSError as error:
        raise unwritable(path, error) from error
