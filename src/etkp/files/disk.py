"""Files as bytes: reading within a size limit, and writing all or nothing."""

import io
import os
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from etkp.problem.errors import InputError

Source = str | os.PathLike[str] | IO[bytes] | IO[str]
MAX_BYTES = 500 * 10**6
TOO_LARGE = f"the file is too large: the limit is {MAX_BYTES // 10**6} MB"


def read_source(source: Source) -> bytes | str:
    """The content of a path, an open file, or standard input for "-"."""
    try:
        if not isinstance(source, str | os.PathLike):
            content = source.read(MAX_BYTES + 1)
        elif source == "-":
            content = sys.stdin.buffer.read(MAX_BYTES + 1)
        elif os.stat(source).st_size > MAX_BYTES:
            raise InputError(TOO_LARGE)
        else:
            with open(source, "rb") as file:
                content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    if len(content) > MAX_BYTES:
        raise InputError(TOO_LARGE)
    return content


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the file's name in front of each line of an input error."""
    try:
        yield
    except InputError as error:
        if not isinstance(source, str | os.PathLike):
            raise
        name = "standard input" if source == "-" else os.fspath(source)
        raise type(error)("\n".join(f"{name}: {line}" for line in str(error).split("\n"))) from None


def check_output(path: Path, suffixes: Collection[str], *inputs: object) -> None:
    """Refuse an output that cannot be written, or is one of the `inputs`, before any work.

    Parameters
    ----------
    path
        The file that is to be written.
    suffixes
        The endings that its name may have.
    *inputs
        What has been or will be read, such as `instance.reading.files` and a plan in any form.
        Whatever is neither a path nor an open file is passed over.
    """
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")
    try:
        if path.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
        if path.exists() and any(_is_same_file(path, source) for source in inputs):
            raise InputError(f"{path}: the output would overwrite the input")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _is_same_file(path: Path, source: object) -> bool:
    """Whether a source is this file, under any spelling of its path and through any link."""
    if isinstance(source, str) and source == "-":
        source = sys.stdin
    try:
        if isinstance(source, io.IOBase):
            return os.path.samestat(path.stat(), os.fstat(source.fileno()))
        return isinstance(source, str | os.PathLike) and path.samefile(source)
    except (OSError, ValueError):
        # The source is missing, closed or held in memory.
        return False


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path with the same suffix. It becomes `path` only if the block succeeds."""
    target = path.resolve()
    try:
        with tempfile.TemporaryDirectory(prefix=".etkp-", dir=target.parent) as folder:
            scratch = Path(folder, f"new{path.suffix.lower()}")
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    write_bytes(path, text.encode(encoding))


def write_csv(path: Path, text: str) -> None:
    # Excel takes a CSV for UTF-8 only if it has a byte-order mark.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")
