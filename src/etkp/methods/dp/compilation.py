"""Compiling the kernels once, into a cache outside the package."""

import contextlib
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.typed import List
from platformdirs import user_cache_path

from etkp.problem import units

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")


@cache
def cache_folder() -> Path | None:
    """A writable folder for this version of the kernels, if there is one.

    numba notices a change only in a kernel's own file, so the name holds a hash of all of them.
    """
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {__file__}".encode())
    for source in [*sorted(Path(__file__).parent.glob("*.py")), Path(units.__file__)]:
        digest.update(source.read_bytes())
    chosen = os.environ.get("ETKP_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    user = os.getuid() if hasattr(os, "getuid") else None
    fallback = Path(tempfile.gettempdir(), f"etkp-{user}")
    for base in (Path(chosen) if chosen else user_cache_path("etkp"), fallback):
        folder = base / f"kernels-{digest.hexdigest()[:16]}"
        try:
            base.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code is executed, so a folder that someone else planted must not be used.
            if base == fallback and user is not None and base.lstat().st_uid != user:
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached, with everything that it calls."""
    folder, before = cache_folder(), numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or before)
    try:
        options = {"cache": folder is not None, "nogil": True, "error_model": "numpy"}
        dispatcher = numba.njit(**options)(function)
    finally:
        numba.config.CACHE_DIR = before
    _guard_cache(dispatcher)
    return cast(Function, dispatcher)


def _guard_cache(dispatcher: Any) -> None:
    """Make numba's cache quick to load, and harmless if a file is damaged or the disk is full."""
    store: Any = getattr(dispatcher, "_cache", None)
    if not hasattr(store, "load_overload"):
        return
    usual_load, usual_save = store.load_overload, store.save_overload

    def load(signature: Any, context: Any) -> Any:
        # The usual way imports the whole compiler and SciPy, which is half of a small solve's time.
        # This one uses numba's internals, so any failure falls back on that.
        with contextlib.suppress(Exception):
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            if (code := store._load_overload(signature, context)) is not None:
                return code
        try:
            return usual_load(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            _tell_once("a file in the solver's cache is damaged, so it is compiled again")
            with contextlib.suppress(OSError):
                store.flush()
            return None

    def save(signature: Any, code: Any) -> None:
        try:
            usual_save(signature, code)
        except Exception:  # Saving first reads the index, which a full disk has left damaged.
            _tell_once("the compiled solver cannot be kept: free some space, or set ETKP_CACHE_DIR")

    store.load_overload, store.save_overload = load, save


@cache
def _tell_once(message: str) -> None:
    print(f"etkp: {message}", file=sys.stderr)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.extending.register_jitable(error_model="numpy")(function))


def runner(compiled: Function, interpreted: bool) -> Function:
    """A kernel, or its source as plain Python, which divides by zero as quietly."""
    if not interpreted:
        return compiled
    return cast(Function, np.errstate(all="ignore")(cast(Any, compiled).py_func))


def typed_once(kind: type[Item]) -> type[Item]:
    """For a named tuple whose fields keep their types.

    numba would work them out at each call, which for records takes longer than a small kernel.
    """
    usual = numba.extending.typeof_impl.dispatch(tuple)
    known: list[Any] = []

    @numba.extending.typeof_impl.register(kind)
    def _type_of(value: Item, context: Any) -> Any:
        if not known:
            known.append(usual(value, context))
        return known[0]

    return kind


def repeated(item: Item, count: int) -> list[Item]:
    """A list that can pass between kernels. Compiled, that must be one of numba's."""
    return [item] * count


@numba.extending.overload(repeated)
def _compiled_repeated(item: Any, count: Any) -> Callable[..., Any]:
    def repeat(item: Any, count: Any) -> Any:
        items = List.empty_list(item_type, count)
        for _ in range(count):
            items.append(item)
        return items

    item_type = item
    return repeat
