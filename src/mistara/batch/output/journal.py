"""The log of a batch, with a line for each page, and its summary."""

import heapq
import time
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal

from mistara.base.records import add_records

LOG = ".mistara-log.jsonl"
FORMAT_VERSION = 1
_FAILURES_SHOWN, _WEAKEST_SHOWN = 20, 5
_HELD_BACK = 500  # lines of skipped pages, which come faster than they could be written one by one


@dataclass(frozen=True, slots=True)
class Outcome:
    input: str
    page: int | None
    """Of an input that has several."""
    status: Literal["done", "skipped", "failed"]
    seconds: float = 0.0
    confidence: float | None = None
    error: str | None = None
    warning: str | None = None

    @property
    def where(self) -> str:
        return f"{self.input}, page {self.page}" if self.page else self.input


class Journal:
    def __init__(self, log: Path | None) -> None:
        self._log, self._began, self.counts = log, time.monotonic(), Counter[str]()
        self._failed: list[str] = []
        self._weakest: list[tuple[float, str]] = []
        self._waiting: list[Outcome] = []

    def add(self, outcome: Outcome) -> None:
        self.counts[outcome.status] += 1
        if outcome.status == "failed" and len(self._failed) < _FAILURES_SHOWN:
            self._failed.append(outcome.where)
        if outcome.confidence is not None:
            keep = heapq.heappush if len(self._weakest) < _WEAKEST_SHOWN else heapq.heappushpop
            keep(self._weakest, (-outcome.confidence, outcome.where))
        self._waiting.append(outcome)
        if outcome.status != "skipped" or len(self._waiting) >= _HELD_BACK:
            self.flush()

    def flush(self) -> None:
        outcomes, self._waiting, now = self._waiting, [], datetime.now(UTC).isoformat(timespec="seconds")
        if self._log and outcomes:
            records = ({"time": now} | {key: getattr(each, key) for key in each.__slots__} for each in outcomes)
            add_records(self._log, FORMAT_VERSION, records)

    def summary(self) -> list[str]:
        done, skipped, failed = (self.counts[status] for status in ("done", "skipped", "failed"))
        took = timedelta(seconds=round(time.monotonic() - self._began))
        lines = [f"Pages: {done:,} done, {skipped:,} skipped as finished, {failed:,} failed, in {took}."]
        if failed:
            more = [f"  and {failed - len(self._failed):,} more"] if failed > len(self._failed) else []
            lines += ["Failed:", *(f"  {where}" for where in self._failed), *more]
        if len(self._weakest) > 1:
            lines += ["Least confident:", *(f"  {-share:.2f}  {where}" for share, where in sorted(self._weakest)[::-1])]
        return lines + ([f"Log: {self._log}"] if self._log and self._log.is_file() else [])
