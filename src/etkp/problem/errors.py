"""How bad input is reported."""

import warnings
from collections.abc import Callable, Sequence

# A message has at most this many faults, names in a list, and letters of a user's text, so that it
# fits a screen.
MAX_FAULTS_SHOWN = 20
MAX_NAMES_SHOWN = 12
MAX_LETTERS_SHOWN = 60


class InputError(ValueError):
    """A network, plan, option or study that cannot be used. The message says where and why."""


class Unservable(InputError):
    """Reading already shows that the required nodes cannot be served."""


class OutOfReach(InputError):
    """A method refuses an instance at once, because it would need more memory than it may take."""


class InputWarning(UserWarning):
    """Input was read under an assumption that the user should know about."""


def warn(message: str) -> None:
    """Tell the user of an assumption under which the result is still right."""
    warnings.warn(message, InputWarning, stacklevel=2)


def quote(text: object) -> str:
    """Quote a user's text for a message: short, and with no control characters."""
    text = str(text)
    if len(text) > MAX_LETTERS_SHOWN:
        text = text[: MAX_LETTERS_SHOWN - 3] + "..."
    return repr(text)


def some(names: Sequence[str], most: int = 3, between: str = ", ") -> str:
    """The first `most` names, quoted and with `between` between them, and a count of the rest."""
    rest = [f"{len(names) - most:,} more"] if len(names) > most else []
    return between.join([*map(quote, names[:most]), *rest])


def count_in_words(count: int, one: str, several: str) -> str:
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
        """Note a fault of the entry `index` in a `column`. Either is None if it concerns all."""
        self.count += 1
        if len(self._messages) >= MAX_FAULTS_SHOWN:
            return
        place = []
        if index is not None:
            place.append(self.locate(index))
        if column:
            place.append(f"column {column}")
        message = f"{', '.join(place)}: {cause}" if place else cause
        self._messages.append((-1 if index is None else index, message))

    def raise_if_any(self, *last_lines: str) -> None:
        """Raise one `InputError` with the faults in their entries' order, and then `last_lines`."""
        if not self.count:
            return
        lines = [message for _, message in sorted(self._messages, key=lambda pair: pair[0])]
        if self.count > len(lines):
            lines.append(f"and {self.count - len(lines)} more faults")
        raise InputError("\n".join([*lines, *last_lines]))
