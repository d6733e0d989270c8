"""Compiles inner loops with numba, and caches them in the user's cache folder."""

import contextlib
import functools
import hashlib
import logging
import pickle
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

from mistara.base.files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
_SOURCES: dict[str, bytes] = {}
_FIRST_RUN = "Compiling the inner loops, which takes up to half a minute."


def kernel(function: Function) -> Function:
    """Compile at the first call, without the GIL. It must hash no string, which `_Cache` has not prepared for."""
    return _compiled(function, counted=True)


def leaf(function: Function) -> Function:
    """A kernel that makes no array. It skips counting references, which would cost more than its work."""
    return _compiled(function, counted=False)


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba's own cache imports the whole compiler before it loads anything, which takes longer than a page."""

    def load_overload(self, signature: object, context: object) -> object:
        rtsys.initialize(context)
        try:
            found = self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            found = None
            with contextlib.suppress(OSError):
                self.flush()  # a damaged cache is made anew
        if found is None:
            _announce(f"{_FIRST_RUN} Later runs start at once.")
        return found

    def save_overload(self, signature: object, compiled: object) -> None:
        with contextlib.suppress(OSError):  # on a full disk, the next run compiles again
            super().save_overload(signature, compiled)


class _NoCache(NullCache):  # type: ignore[misc]
    def load_overload(self, signature: object, context: object) -> None:
        _announce(f"{_FIRST_RUN} To keep them, set MISTARA_CACHE to a folder that can be written.")


@functools.cache
def _announce(message: str) -> None:
    logging.getLogger("mistara").warning(message)


def _digest(function: Callable[..., Any]) -> str:
    """Hash a kernel's file and those of the kernels that it can reach: numba itself watches only the first."""
    files, waiting = set[str](), [function]
    while waiting:
        if (each := waiting.pop()).__code__.co_filename not in files:
            files.add(each.__code__.co_filename)
            waiting += (value.py_func for value in each.__globals__.values() if hasattr(value, "py_func"))
    digest = hashlib.sha256()
    for name in sorted(files):
        if name not in _SOURCES:
            _SOURCES[name] = Path(name).read_bytes()
        digest.update(_SOURCES[name])
    return digest.hexdigest()[:16]


def _compiled(function: Function, counted: bool) -> Function:
    dispatcher = numba.njit(nogil=True, _nrt=counted)(function)
    folder, before = cache_folder() / "kernels" / _digest(function), numba.config.CACHE_DIR
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        numba.config.CACHE_DIR = str(folder)
        dispatcher._cache = _Cache(function)
    except OSError:
        dispatcher._cache = _NoCache()
    finally:
        numba.config.CACHE_DIR = before
    return cast(Function, dispatcher)
