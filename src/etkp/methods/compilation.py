"""Compiling Python functions with numba, and keeping the result in a cache outside the package.

`dp`, `bottom-up`, the search for sites and routing all compile their inner loops through here.

- A *kernel* is a compiled function that Python calls. Its machine code is cached.
- A *helper* is a function that kernels call. It is compiled into them, and for every other caller
  it stays plain Python.

By itself, numba caches beside the source, and notices only an edit to a kernel's own file. Here the
cache lies in the user's folder, and its files are named by a *stamp*: a hash of all that went into
the kernel. So checkouts with the same sources share it, and any edit compiles afresh.

A few places go beyond numba's documented interface. Each says what it saves, as the median of CPU
seconds with numba 0.68. "Compiling dp" is a first `etkp solve` of 600 nodes, which took 15.8 s.
"""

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
from etkp.tracking.clock import off_the_clock

Function = TypeVar("Function", bound=Callable[..., Any])

DAMAGED = "a file in the solver's cache is damaged, so it is compiled again"
NOT_KEPT = "the compiled solver cannot be kept: free some space, or set ETKP_CACHE_DIR"
# The hexadecimal digits of a hash that go into a file's name.
STAMP_DIGITS = 16
# The least seconds between two updates of the progress bar. In a log, every update stays.
TERMINAL_UPDATE_SECONDS = 0.1
LOG_UPDATE_SECONDS = 5.0

# With NumPy's error model, a division by 0 gives infinity and needs no test.
# numba would also give each function an entry point for C, and each helper one for Python. Nothing
# calls those, and with them compiling dp takes 18.6 s.
_COMMON_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_HELPER_OPTIONS = {**_COMMON_OPTIONS, "no_cpython_wrapper": True}

# The kinds of global value that numba freezes into machine code.
_CONSTANT_TYPES = (int, float, tuple, type, np.generic, np.ndarray, np.dtype)
# The Python functions of all kernels and helpers that have been defined.
_functions_to_compile: set[Callable[..., Any]] = set()
# Loading changes numba's global state, so only one thread may do it at a time.
_loading_lock = threading.Lock()


def kernel(function: Function) -> Function:
    """Decorate a function that Python calls, and that allocates no array.

    It is compiled, or loaded from the cache, at its first call. It runs without Python's global
    lock, so that another thread can watch the clock.
    """
    return _make_kernel(function, allocates=False)


def allocating_kernel(function: Function) -> Function:
    """Like `kernel`, for a function that allocates arrays, or whose helpers do."""
    return _make_kernel(function, allocates=True)


def helper(function: Function) -> Function:
    """Decorate a function that kernels call. It stays plain Python for other callers."""
    return _make_helper(function, inline=False)


def inline_helper(function: Function) -> Function:
    """Like `helper`, for a function whose code is to be copied into each of its callers."""
    return _make_helper(function, inline=True)


def as_plain_python(compiled_kernel: Function) -> Function:
    """A kernel's own Python function, which like the kernel lets a division by 0 pass."""
    function = cast(Any, compiled_kernel).__wrapped__
    return cast(Function, np.errstate(all="ignore")(function))


def load_or_compile(run_kernels: Callable[[], None], package: str, notice: str) -> None:
    """Get a package's kernels ready. The time counts on no clock that this thread has started.

    Parameters
    ----------
    run_kernels
        A function that calls each kernel once, on a tiny input of the usual types.
    package
        The name of the package whose kernels and helpers the progress bar counts.
    notice
        What to tell the user if the kernels are not in the cache, and must be compiled.
    """
    with off_the_clock():
        if not try_to_load(run_kernels):
            print(f"etkp: {notice}", file=sys.stderr)
            with _progress_bar(package):
                run_kernels()


def try_to_load(run_kernels: Callable[[], None]) -> bool:
    """Load kernels from the cache by running them, and tell whether all were there.

    Nothing is compiled. `run_kernels` is as for `load_or_compile`.
    """
    refusal = event.install_listener("numba:compile", _CompilationRefusal())
    try:
        with _loading_lock, refusal, _without_compiler_setup():
            run_kernels()
    except _NotCached:
        return False
    return True


def _make_kernel(function: Function, allocates: bool) -> Function:
    # The setting is put back, so that a user's own numba functions are cached as usual.
    usual_locators = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{CacheLocator.__name__}"
    try:
        # `_nrt=False` turns off the counting of references to arrays. `dp` does not feel that
        # counting, but with it a fixed amount of routing's annealing takes 0.59 s, not 0.44 s.
        compiled = numba.njit(
            function, cache=bool(cache_folder()), nogil=True, _nrt=allocates, **_COMMON_OPTIONS
        )
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = usual_locators
    _functions_to_compile.add(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        # The cache can fail once in loading, and once in saving. Neither must stop a solve.
        for _ in range(2):
            try:
                return compiled(*arguments)
            except (_NotCached, NumbaError, MemoryError):
                raise
            except Exception as error:  # Unpickling a damaged file can raise anything.
                signature = tuple(numba.typeof(argument) for argument in arguments)
                has_machine_code = signature in compiled.signatures
                if has_machine_code and isinstance(error, OSError):
                    _tell_once(NOT_KEPT)
                elif cache_folder() and not has_machine_code:
                    _tell_once(DAMAGED)
                    _delete_cached_files(function)
                else:
                    raise
        return compiled(*arguments)

    return cast(Function, call)


def _make_helper(function: Function, inline: bool) -> Function:
    compiled = numba.njit(function, forceinline=inline, **_HELPER_OPTIONS)
    # Through the attribute `_numba_type_`, numba takes the function for its compiled twin. The
    # documented `register_jitable` compiles a helper anew for each kind of caller, and with it
    # compiling dp takes 19.1 s. The attribute is missing if numba has been switched off.
    vars(function)["_numba_type_"] = getattr(compiled, "_numba_type_", None)
    # numba holds the twin only by a weak reference.
    vars(function)["compiled"] = compiled
    _functions_to_compile.add(function)
    # The file is hashed at once, while it surely still has this version of the function.
    _source_hash(function.__module__)
    return function


@cache
def _tell_once(message: str) -> None:
    print(f"etkp: {message}", file=sys.stderr)


class _NotCached(Exception):
    """A kernel that was to be loaded is not in the cache."""


class _CompilationRefusal(event.Listener):
    """Raises `_NotCached` when numba starts to compile in the thread that made this listener."""

    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, started: event.Event) -> None:
        if threading.current_thread() is self._thread:
            raise _NotCached

    def on_end(self, ended: event.Event) -> None:
        pass


@contextmanager
def _without_compiler_setup() -> Iterator[None]:
    """In this block and thread, numba loads cached kernels without setting up its compiler.

    That set-up, `refresh`, imports all of numba and SciPy. With it, `etkp solve` of a small file
    takes 0.98 s in place of 0.63 s, at every run. numba has no public switch for it, so it is
    replaced by the one part that loaded code needs.
    """
    thread = threading.current_thread()
    context = cpu_target.target_context

    def refresh() -> None:
        if threading.current_thread() is thread:
            rtsys.initialize(context)
        else:
            type(context).refresh(context)

    context.refresh = refresh
    try:
        yield
    finally:
        del context.refresh


@contextmanager
def _progress_bar(package: str) -> Iterator[None]:
    """Show a bar that counts a package's kernels and helpers as they are compiled in this block."""
    from tqdm import tqdm

    waiting = {
        function for function in _functions_to_compile if function.__module__.startswith(package)
    }
    # The size is fixed, since tqdm shows nothing on a terminal that does not state its own. There
    # are rows to spare, since a solve's line of progress may be showing too.
    bar = tqdm(
        total=len(waiting),
        bar_format="etkp: compiled {n} of {total} functions |{bar}| {elapsed}",
        ncols=79,
        nrows=4,
        mininterval=TERMINAL_UPDATE_SECONDS if sys.stderr.isatty() else LOG_UPDATE_SECONDS,
        miniters=1,
    )

    class Counter(event.Listener):
        def on_start(self, started: event.Event) -> None:
            pass

        def on_end(self, ended: event.Event) -> None:
            function = ended.data["dispatcher"].py_func
            if function in waiting:
                waiting.remove(function)
                bar.update()

    with bar, event.install_listener("numba:compile", Counter()):
        yield


@cache
def cache_folder() -> Path | None:
    """The folder for compiled kernels, or None if none can be written.

    It lies in `ETKP_CACHE_DIR`, `NUMBA_CACHE_DIR` or the user's cache folder, whichever is first
    given. If that cannot be written, it lies in the temporary folder.
    """
    chosen = os.environ.get("ETKP_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    try:
        return _make_kernel_folder(Path(chosen) if chosen else user_cache_path("etkp"))
    except OSError:
        pass
    try:
        return _make_kernel_folder(_own_temporary_folder())
    except OSError:
        return None


def _make_kernel_folder(base: Path) -> Path:
    """Make the folder in `base` for this compiler. Raises `OSError` if it cannot be written."""
    base.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder = base / f"kernels-{_compiler_stamp()}"
    folder.mkdir(exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    return folder


def _own_temporary_folder() -> Path:
    """This user's folder in the temporary one. Raises `OSError` if there can be none."""
    user = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir(), f"etkp-{user}")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Cached code is executed, so a folder that someone else planted must not be used.
    if user is not None and folder.lstat().st_uid != user:
        raise PermissionError(f"{folder} belongs to another user")
    return folder


def _delete_cached_files(function: Callable[..., Any]) -> None:
    folder = cache_folder()
    assert folder is not None
    stamp = _kernel_stamp(function.__module__)
    for path in folder.glob(f"*.{function.__name__}-{stamp}.*"):
        path.unlink(missing_ok=True)


class CacheLocator:
    """Tells numba where a kernel is cached, and when it is stale. numba calls these methods."""

    def __init__(self, module: str, source_file: str) -> None:
        self._stamp = _kernel_stamp(module)
        self._py_file = source_file  # numba names this file when it warns.

    @classmethod
    def from_function(cls, function: FunctionType, source_file: str) -> "CacheLocator":
        return cls(function.__module__, source_file)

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


@cache
def _source_hash(module: str) -> str:
    """Hash a module's file once, so that an edit to a running program's source is not seen."""
    source_file = Path(str(sys.modules[module].__file__))
    return hashlib.sha256(source_file.read_bytes()).hexdigest()


def _compiler_stamp() -> str:
    """Hash what all kernels depend on: numba, Python, and the options in this file."""
    versions = f"{numba.__version__} {sys.version} {_source_hash(__name__)}"
    return hashlib.sha256(versions.encode()).hexdigest()[:STAMP_DIGITS]


@cache
def _kernel_stamp(module: str) -> str:
    """Hash everything that numba can build into the machine code of a module's kernels.

    That is the module's source, the constants that it imports, and likewise each module from which
    it takes a helper or a named tuple.
    """
    digest = hashlib.sha256()
    # Other modules make a helper of a function in `units`. That module always counts, so that the
    # stamp does not depend on which of those have been imported.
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
    return digest.hexdigest()[:STAMP_DIGITS]


def _origin_of_compiled_code(value: object) -> str | None:
    """The module that defines a global value, if a kernel can take code or a layout from it."""
    if isinstance(value, FunctionType) and value in _functions_to_compile:
        return value.__module__
    is_named_tuple = isinstance(value, type) and hasattr(value, "_fields")
    if is_named_tuple:
        return value.__module__
    if isinstance(value, ModuleType):
        name = value.__name__
        has_helpers = any(function.__module__ == name for function in _functions_to_compile)
        if has_helpers or name.startswith("etkp."):
            return name
    return None
