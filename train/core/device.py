"""Where a run computes, and in what precision."""

import functools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import cv2
import torch


def best_device() -> torch.device:
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


@functools.cache
def has_bfloat16(device: torch.device) -> bool:
    """In hardware, where it is twice as fast. Emulated, it is slower than 32 bits."""
    if device.type == "cuda":
        return torch.cuda.get_device_capability()[0] >= 8
    return hasattr(torch.cpu, "get_capabilities") and bool(torch.cpu.get_capabilities().get("avx512_bf16"))


def mixed_precision(device: torch.device) -> torch.autocast:
    return torch.autocast(device.type, torch.bfloat16, has_bfloat16(device))


@contextmanager
def own_threads(count: int) -> Iterator[ThreadPoolExecutor]:
    """Our own threads in place of the libraries', whose sums depend on the number of cores."""
    before = torch.get_num_threads(), cv2.getNumThreads()
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    torch.backends.cuda.matmul.allow_tf32 = True
    threads = ThreadPoolExecutor(count, initializer=_begin_thread)
    try:
        yield threads
    finally:
        threads.shutdown(cancel_futures=True)
        torch.set_num_threads(before[0])
        cv2.setNumThreads(before[1])


def _begin_thread() -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)  # the gradients of a sure network are full of them, and each costs many cycles
