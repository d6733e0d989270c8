"""Compiles inner loops with numba, and caches them in the user's cache folder.

Numba takes longer to import than all our other libraries, so that waits until a kernel is first called.
"""

import atexit
import functools
import hashlib
import logging
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from mistara.base.files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
_ROOM = 20_000_000  # bytes that must be free, since numba fails where it cannot save
_UNCHECKED = {"error_model": "numpy"}
_LOCK = threading.Lock()
_advice: dict[object, str] = {}
_untold: list[tuple[Any, dict[str, object]]] = []
"""Kernels that numba cannot call yet, with their options."""
_elsewhere: dict[object, subprocess.Popen[bytes]] = {}
_source = functools.cache(lambda name: Path(name).read_bytes())


def kernel(function: Function, **options: object) -> Function:
    """Compiled at the first call, without the GIL. Another kernel that calls it gets a copy of its own."""
    compiled: list[Callable[..., Any]] = []

    def entry(*arguments: object) -> object:
        if not compiled:
            if process := _elsewhere.get(entry):
                process.wait()
            with _LOCK:
                compiled[:] = compiled or [_dispatcher(function, options)]
        return compiled[0](*arguments)

    entry.py_func = function  # type: ignore[attr-defined]
    _untold.append((entry, options))
    return cast(Function, entry)


def loop(function: Function) -> Function:
    """A kernel that is given all its arrays, so it counts no references. It checks no divisor, as numpy does not."""
    return kernel(function, **_UNCHECKED, _nrt=False)


def leaf(function: Function) -> Function:
    """A small loop that is inlined into its callers."""
    return kernel(function, **_UNCHECKED, forceinline=True)


def compile_elsewhere(entry: Any, example: Callable[[], object]) -> None:
    """Unless a kernel is in the cache, another process puts it there by calling `example`, while this one works on."""
    if _usable(folder := _folder(entry.py_func)) and not any(folder.glob("*/*.nbc")) and entry not in _elsewhere:
        code = f"import os; from {example.__module__} import {example.__name__} as example; example(); os._exit(0)"
        quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        _elsewhere[entry] = process = subprocess.Popen([sys.executable, "-P", "-c", code], **quiet)
        atexit.register(process.wait)
        atexit.register(process.kill)  # the later runs first


def _dispatcher(function: Callable[..., Any], options: dict[str, object]) -> Callable[..., Any]:
    import numba
    from numba.extending import overload

    _announce_compiling()
    while _untold:
        entry, own = _untold.pop()
        overload(entry, own, strict=False)(_implementation(entry.py_func))
    folder, before = _folder(function), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, cache=(kept := _usable(folder)), **options)(function)
    finally:
        numba.config.CACHE_DIR = before
    _advice[compiled] = (
        "Later runs start at once." if kept else "To keep them, set MISTARA_CACHE to a folder that can be written."
    )
    return compiled


def _implementation(function: Callable[..., Any]) -> Callable[..., Any]:
    return functools.wraps(function)(lambda *_: function)


@functools.cache
def _announce_compiling() -> None:
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, compiling: Any) -> None:
            if not self.said and (advice := _advice.get(compiling.data["dispatcher"])):
                self.said = True
                logging.getLogger("mistara").warning(f"Compiling the inner loops, which takes some seconds. {advice}")

        def on_end(self, compiling: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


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


def _folder(function: Callable[..., Any]) -> Path:
    """Named by a hash of a kernel's file and those of the kernels that it can reach: numba watches only the first."""
    files, waiting = set[str](), [function]
    while waiting:
        if (each := waiting.pop()).__code__.co_filename not in files:
            files.add(each.__code__.co_filename)
            waiting += (value.py_func for value in each.__globals__.values() if hasattr(value, "py_func"))
    digest = hashlib.sha256(b"".join(map(_source, [__file__, *sorted(files)]))).hexdigest()[:16]
    return cache_folder() / "kernels" / digest
