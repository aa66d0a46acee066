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

# A path, an open file, or "-" for standard input.
InputFile = str | os.PathLike[str] | IO[bytes] | IO[str]
# The largest file that is read, in bytes. A file is held in memory whole.
MAX_BYTES = 500 * 10**6
TOO_LARGE = f"the file is too large: the limit is {MAX_BYTES // 10**6} MB"


def read_file(file: InputFile) -> bytes | str:
    """The content of a path, an open file, or standard input for "-".

    The content is text only if the file was opened as text.
    """
    # One byte beyond the limit shows that a stream is too large, without reading all of it.
    try:
        if not isinstance(file, str | os.PathLike):
            content = file.read(MAX_BYTES + 1)
        elif file == "-":
            content = sys.stdin.buffer.read(MAX_BYTES + 1)
        elif os.stat(file).st_size > MAX_BYTES:
            raise InputError(TOO_LARGE)
        else:
            with open(file, "rb") as stream:
                content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    if len(content) > MAX_BYTES:
        raise InputError(TOO_LARGE)
    return content


@contextmanager
def prefix_errors(file: object) -> Iterator[None]:
    """Put a file's name in front of each line of an `InputError` that the block raises.

    Parameters
    ----------
    file
        A path, or another text such as "--start". Anything else, such as a DataFrame, an open file
        or None, has no name, and leaves the error as it is.
    """
    try:
        yield
    except InputError as error:
        if not isinstance(file, str | os.PathLike):
            raise
        name = "standard input" if file == "-" else os.fspath(file)
        lines = [f"{name}: {line}" for line in str(error).split("\n")]
        raise type(error)("\n".join(lines)) from None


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
        # Making a file there is the only sure test of whether a folder can be written to.
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
        if path.exists() and any(_is_same_file(path, file) for file in inputs):
            raise InputError(f"{path}: the output would overwrite the input")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _is_same_file(path: Path, file: object) -> bool:
    """Whether an input is the file at this path, under any spelling and through any link."""
    if isinstance(file, str) and file == "-":
        file = sys.stdin
    try:
        if isinstance(file, io.IOBase):
            return os.path.samestat(path.stat(), os.fstat(file.fileno()))
        return isinstance(file, str | os.PathLike) and path.samefile(file)
    except (OSError, ValueError):
        # The input is missing, closed or held in memory.
        return False


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path to write to, which becomes `path` only if the block succeeds.

    The scratch path has the same suffix, since some libraries choose the format by it.
    """
    target = path.resolve()
    try:
        # A rename is atomic only within one file system, so the scratch file is beside the target.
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
    """Write a file whole, or raise an `InputError` and leave any earlier file as it was."""
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Write a text as `write_bytes` does, with its line ends as they are."""
    write_bytes(path, text.encode(encoding))


def write_csv(path: Path, text: str) -> None:
    """Write the text of a CSV file so that Excel shows its accents."""
    # Excel takes a CSV for UTF-8 only if it has a byte-order mark.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")
