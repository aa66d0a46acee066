"""How bad input is reported."""

import warnings
from collections.abc import Callable, Sequence

MAX_FAULTS_SHOWN = 20
MAX_NAMES_SHOWN = 12


class InputError(ValueError):
    """A network, plan, option or study that cannot be used. The message says where and why."""


class Unservable(InputError):
    """Reading already shows that the required nodes cannot be served."""


class OutOfReach(InputError):
    """A method refuses an instance at once, because it would need more memory than it may take."""


class InputWarning(UserWarning):
    """Input was read under an assumption that the user should know about."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def quoted(text: object) -> str:
    """Quote a user's text for a message: short, and with no control characters."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(names: Sequence[str], most: int = 3, between: str = ", ") -> str:
    """The first few names, quoted, and a count of the rest."""
    rest = [f"{len(names) - most:,} more"] if len(names) > most else []
    return between.join([*map(quoted, names[:most]), *rest])


def counted(count: int, one: str, several: str) -> str:
    """A count with the words that agree with it, as in "1 node lies" and "2 nodes lie"."""
    return f"{count:,} {one if count == 1 else several}"


class Faults:
    """Collects the faults of a table so that they can be reported together.

    `locate` turns an entry's index into words, such as "row 7".
    """

    def __init__(self, locate: Callable[[int], str] = "index {}".format) -> None:
        self.locate = locate
        self.count = 0
        self._messages: list[tuple[int, str]] = []

    def add(self, index: int | None, column: str | None, cause: str) -> None:
        self.count += 1
        if len(self._messages) < MAX_FAULTS_SHOWN:
            place = [] if index is None else [self.locate(index)]
            place += [f"column {column}"] if column else []
            message = f"{', '.join(place)}: {cause}" if place else cause
            self._messages.append((-1 if index is None else index, message))

    def raise_if_any(self, *last_lines: str) -> None:
        if self.count:
            lines = [message for _, message in sorted(self._messages, key=lambda pair: pair[0])]
            if self.count > len(lines):
                lines.append(f"and {self.count - len(lines)} more faults")
            raise InputError("\n".join([*lines, *last_lines]))
