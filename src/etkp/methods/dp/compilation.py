"""Compiling the kernels with numba, and keeping them in a cache outside the package."""

import gc
import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.errors import NumbaError
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

from etkp.problem import units

Function = TypeVar("Function", bound=Callable[..., Any])
DAMAGED = "a file in the solver's cache is damaged, so it is compiled again"
NOT_KEPT = "the compiled solver cannot be kept: free some space, or set ETKP_CACHE_DIR"
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
# The kinds of global value that numba freezes into machine code.
_CONSTANT_TYPES = (int, float, tuple, type, np.generic, np.ndarray, np.dtype)
_marked: set[Callable[..., Any]] = set()
_one_block_at_a_time = threading.Lock()


class NotCompiled(Exception):
    """A kernel that was to be loaded is not in the cache."""


@cache
def _source_hash(module: str) -> str:
    """Hash a module's file once, so that an edit to a running program's source is not seen."""
    source = Path(str(sys.modules[module].__file__))
    return hashlib.sha256(source.read_bytes()).hexdigest()


def _compiler_stamp() -> str:
    """Hash what all kernels depend on: numba, Python, and the options in this file."""
    versions = f"{numba.__version__} {sys.version} {_source_hash(__name__)}"
    return hashlib.sha256(versions.encode()).hexdigest()[:16]


@cache
def _kernel_stamp(module: str) -> str:
    """Hash everything that numba can build into the machine code of a module's kernels.

    That is the module's source, the constants that it imports, and likewise each module from which
    it takes a helper or a named tuple. By itself numba looks only at a kernel's own file.
    """
    digest = hashlib.sha256()
    # Other modules make a helper of `units.priced`, so the order of imports must not decide it.
    modules = [module, units.__name__]
    for name in modules:  # The list grows as further modules are found.
        digest.update(_source_hash(name).encode())
        for value in list(vars(sys.modules[name]).values()):
            if isinstance(value, _CONSTANT_TYPES):
                # The text of an array would leave out entries and digits.
                constant = value.tolist() if isinstance(value, np.ndarray) else value
                digest.update(repr(constant).encode())
            origin = _origin_of_compiled_code(value)
            if origin is not None and origin not in modules:
                modules.append(origin)
    return digest.hexdigest()[:16]


def _origin_of_compiled_code(value: object) -> str | None:
    """The module that defines a global value, if a kernel can take code or a layout from it."""
    if isinstance(value, FunctionType) and value in _marked:
        return value.__module__
    if isinstance(value, type) and hasattr(value, "_fields"):
        return value.__module__
    if isinstance(value, ModuleType):
        has_helpers = any(function.__module__ == value.__name__ for function in _marked)
        if has_helpers or value.__name__.startswith("etkp."):
            return value.__name__
    return None


@cache
def cache_folder() -> Path | None:
    """A writable folder for this version of the kernels, if there is one."""
    chosen = os.environ.get("ETKP_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    user = os.getuid() if hasattr(os, "getuid") else None
    for own in (Path(chosen) if chosen else user_cache_path("etkp"), None):
        try:
            # On a full disk, even asking for the temporary folder fails.
            base = own or Path(tempfile.gettempdir(), f"etkp-{user}")
            folder = base / f"kernels-{_compiler_stamp()}"
            base.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Cached code is executed, so a folder that someone else planted must not be used.
            if not own and user is not None and base.lstat().st_uid != user:
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


class Locator:
    """Tells numba where a kernel is cached, and when it is stale. numba calls these methods."""

    def __init__(self, module: str, source: str) -> None:
        self._stamp = _kernel_stamp(module)
        self._py_file = source  # numba names it when it warns.

    @classmethod
    def from_function(cls, function: FunctionType, source: str) -> "Locator":
        return cls(function.__module__, source)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)

    def get_source_stamp(self) -> str:
        return self._stamp

    def get_disambiguator(self) -> str:
        """Put the stamp into the names of the cached files.

        numba saves its index before the machine code. If two versions of a kernel shared a file
        name, a save that fails in between would leave the new index pointing at the old code.
        """
        return self._stamp


def kernel(function: Function, allocates: bool = False) -> Function:
    """Compile a function that Python calls. It is cached, with the helpers that it calls.

    Unless it `allocates` arrays, it counts no references, and so compiles and runs much faster.
    """
    folder = cache_folder()
    # The setting is put back, so that a user's own numba functions are cached as usual.
    usual = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator"
    try:
        compiled = numba.njit(cache=bool(folder), nogil=True, _nrt=allocates, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = usual
    _marked.add(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        for _ in range(2):  # The cache can fail once in loading, and once in saving.
            try:
                return compiled(*arguments)
            except (NotCompiled, NumbaError, MemoryError):
                raise
            except Exception as error:  # Unpickling a damaged file can raise anything.
                is_loaded = tuple(map(numba.typeof, arguments)) in compiled.signatures
                if is_loaded and isinstance(error, OSError):
                    _tell_once(NOT_KEPT)
                elif folder and not is_loaded:
                    _tell_once(DAMAGED)
                    stamp = _kernel_stamp(function.__module__)
                    for path in folder.glob(f"*.{function.__name__}-{stamp}.*"):
                        path.unlink(missing_ok=True)
                else:
                    raise
        return compiled(*arguments)

    return cast(Function, call)


@contextmanager
def only_from_cache() -> Iterator[None]:
    """In this block and thread, a kernel is loaded from the cache, or `NotCompiled` is raised.

    Before it loads anything, numba sets up its whole compiler and imports SciPy, which would add
    a third to the time of a small solve. It has no public switch for that, so the block replaces
    the set-up, `refresh`, by the one part that loaded code needs.
    """
    thread = threading.current_thread()
    context = cpu_target.target_context

    def refresh() -> None:
        if threading.current_thread() is thread:
            rtsys.initialize(context)
        else:
            type(context).refresh(context)

    class Refusal(event.Listener):
        def on_start(self, _: object) -> None:
            if threading.current_thread() is thread:
                raise NotCompiled

        def on_end(self, _: object) -> None:
            pass

    with _one_block_at_a_time, event.install_listener("numba:compile", Refusal()):
        context.refresh = refresh
        try:
            yield
        finally:
            del context.refresh


@contextmanager
def showing_progress(package: str) -> Iterator[None]:
    """Show a bar that counts a package's kernels and helpers as they are compiled in this block."""
    from tqdm import tqdm

    waiting = {function for function in _marked if function.__module__.startswith(package)}

    class Counter(event.Listener):
        def on_start(self, _: object) -> None:
            pass

        def on_end(self, ended: event.Event) -> None:
            if (function := ended.data["dispatcher"].py_func) in waiting:
                waiting.remove(function)
                bar.update()

    shape = "etkp: compiled {n} of {total} functions |{bar}| {elapsed}"
    pause = 0.1 if sys.stderr.isatty() else 5.0
    bar = tqdm(
        total=len(waiting), bar_format=shape, ncols=79, nrows=2, mininterval=pause, miniters=1
    )
    # The compiler makes millions of objects, and collecting them takes a sixth of its time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        with bar, event.install_listener("numba:compile", Counter()):
            yield
    finally:
        if was_collecting:
            gc.enable()


def load_or_compile(run_kernels: Callable[[], None], package: str, notice: str) -> None:
    """Load a package's kernels by running them. If they must be compiled, give notice first."""
    try:
        with only_from_cache():
            run_kernels()
    except NotCompiled:
        print(f"etkp: {notice}", file=sys.stderr)
        with showing_progress(package):
            run_kernels()


@cache
def _tell_once(message: str) -> None:
    print(f"etkp: {message}", file=sys.stderr)


def allocating_kernel(function: Function) -> Function:
    return kernel(function, allocates=True)


def helper(function: Function, inline: bool = False) -> Function:
    """Let kernels call a function, which stays plain Python for other callers.

    `register_jitable` would do that too, but it compiles anew for each kind of caller.
    """
    options = {"no_cpython_wrapper": True, "no_rewrites": True, **_OPTIONS}
    compiled = numba.njit(forceinline=inline, **options)(function)
    # numba takes the function for its compiled twin, but holds that only weakly.
    vars(function).update(_numba_type_=getattr(compiled, "_numba_type_", None), compiled=compiled)
    _marked.add(function)
    _source_hash(function.__module__)  # The file is read while it still holds this function.
    return function


def inlined(function: Function) -> Function:
    """A small helper that is compiled into the loops that call it."""
    return helper(function, inline=True)


def runner(compiled: Function, interpreted: bool) -> Function:
    """A kernel, or if `interpreted` its plain Python, which likewise lets a division by 0 pass."""
    if not interpreted:
        return compiled
    return cast(Function, np.errstate(all="ignore")(cast(Any, compiled).__wrapped__))
