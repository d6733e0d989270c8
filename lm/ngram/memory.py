"""Refuses a corpus whose model would not fit in memory, before the work is done."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

from mistara.base.errors import InputError

BYTES_PER_TOKEN, BYTES_PER_NGRAM = 12, 60  # at the peak of estimating and saving
_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def machine_memory() -> int:
    """In bytes: the least of the machine's, the container's and the process's own limit."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its own size first, and the physical memory second
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return int(status[1])
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), resource.getrlimit(resource.RLIMIT_AS)[0]]
    for name in _GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    return min(limit for limit in limits if limit > 0)


def too_large(memory: int, fitting_order: int | None = None) -> InputError:
    lower = f"use --order {fitting_order}, or " if fitting_order else ""
    return InputError(
        f"the corpus is too large for {memory / 1e9:.3g} GB of memory; {lower}"
        "train on parts of it with --most-ngrams and join them with `mistara lm mix`"
    )
