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
from platformdirs import user_cache_path

from etkp.problem import units

Function = TypeVar("Function", bound=Callable[..., Any])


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
    _load_directly(dispatcher)
    return cast(Function, dispatcher)


def _load_directly(dispatcher: Any) -> None:
    """Load cached code without first importing numba's whole compiler, and SciPy with it.

    That would be half of a small solve's time. This uses numba's internals, so any failure falls
    back on its own way.
    """
    store: Any = getattr(dispatcher, "_cache", None)
    if not hasattr(store, "load_overload"):
        return
    usual = store.load_overload

    def load(signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            if (code := store._load_overload(signature, context)) is not None:
                return code
        return usual(signature, context)

    store.load_overload = load


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.extending.register_jitable(error_model="numpy")(function))
