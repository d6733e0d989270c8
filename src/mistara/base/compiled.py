"""Compiles inner loops with numba, and caches them in the user's cache folder."""

import hashlib
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from mistara.base.files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
_SOURCES: dict[str, bytes] = {}


def _digest(function: Callable[..., Any]) -> str:
    """Hash a kernel's file and those of the kernels it imports: numba itself watches only the first."""
    imported = (value.py_func for value in function.__globals__.values() if hasattr(value, "py_func"))
    digest = hashlib.sha256()
    for name in sorted({each.__code__.co_filename for each in (function, *imported)}):
        if name not in _SOURCES:
            _SOURCES[name] = Path(name).read_bytes()
        digest.update(_SOURCES[name])
    return digest.hexdigest()[:16]


def kernel(function: Function) -> Function:
    """Compile at the first call, without the GIL. Where no cache can be written, compile in each process."""
    return _compiled(function, counted=True)


def leaf(function: Function) -> Function:
    """A kernel that makes no array. It skips counting references, which would cost more than its work."""
    return _compiled(function, counted=False)


def _compiled(function: Function, counted: bool) -> Function:
    folder = cache_folder() / "kernels" / _digest(function)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return cast(Function, numba.njit(nogil=True, _nrt=counted)(function))
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, _nrt=counted)(function))
    finally:
        numba.config.CACHE_DIR = before
