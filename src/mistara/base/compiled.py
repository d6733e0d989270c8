"""Compiles inner loops with numba, and caches them in the user's cache folder."""

import functools
import hashlib
import logging
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload

from mistara.base.files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
_ROOM = 20_000_000  # bytes that must be free, since numba fails where it cannot save
_UNCHECKED = {"error_model": "numpy"}
_advice: dict[object, str] = {}
_source = functools.cache(lambda name: Path(name).read_bytes())


def kernel(function: Function, **options: object) -> Function:
    """Compile at the first call, without the GIL."""
    folder, before = cache_folder() / "kernels" / _digest(function), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        compiled = numba.njit(nogil=True, cache=(kept := _usable(folder)), **options)(function)
    finally:
        numba.config.CACHE_DIR = before
    _advice[compiled] = (
        "Later runs start at once." if kept else "To keep them, set MISTARA_CACHE to a folder that can be written."
    )
    return cast(Function, compiled)


def loop(function: Function) -> Function:
    """A kernel that checks no divisor, as numpy does not."""
    return kernel(function, **_UNCHECKED)


def leaf(function: Function) -> Function:
    """A small loop that is compiled into its callers. It is compiled alone only if Python calls it."""
    alone = functools.cache(lambda: loop(function))

    def entry(*arguments: object) -> object:
        return alone()(*arguments)

    overload(entry, _UNCHECKED | {"forceinline": True}, strict=False)(functools.wraps(function)(lambda *_: function))
    entry.py_func = function  # type: ignore[attr-defined]
    return cast(Function, entry)


class _Announcer(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, compiling: Any) -> None:
        if not self.said and (advice := _advice.get(compiling.data["dispatcher"])):
            self.said = True
            logging.getLogger("mistara").warning(f"Compiling the inner loops, which takes some seconds. {advice}")

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


@functools.cache
def _usable(folder: Path) -> bool:
    """It also empties a cache that was cut short. Each of numba's files is a pickle, and so ends with a full stop."""
    try:
        if not all(path.read_bytes().endswith(b".") for path in folder.glob("*/*.nb[ic]")):
            shutil.rmtree(folder)
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return shutil.disk_usage(folder).free > _ROOM
    except OSError:
        return False


def _digest(function: Callable[..., Any]) -> str:
    """Hash a kernel's file and those of the kernels that it can reach: numba itself watches only the first."""
    files, waiting = set[str](), [function]
    while waiting:
        if (each := waiting.pop()).__code__.co_filename not in files:
            files.add(each.__code__.co_filename)
            waiting += (value.py_func for value in each.__globals__.values() if hasattr(value, "py_func"))
    return hashlib.sha256(b"".join(map(_source, [__file__, *sorted(files)]))).hexdigest()[:16]
