"""Input that can be read in more than one way, and how a user settles that.

A *doubt* is a named kind of such input, such as a column that seems important but is not used.
It is an error until the user accepts it by name. It is then a warning, since the user has
said that the input is meant as we read it.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from etkp.problem.errors import InputError, quote, warn

# Each doubt's name, and what a user who accepts it asks for. The words complete the sentence
# "To ..., give --accept NAME", which ends the doubt's message.
DOUBTS = {
    "idle-costs": "keep those costs unpaid",
    "empty-costs": "count those cells as 0",
    "units": "take all numbers as they are",
    "currencies": "add the amounts as they are",
    "marked-rows": "read those rows like any other",
    "skip-marked-rows": "leave those rows out",
    "merged-cells": "give each row the whole value",
    "saved-values": "take the values that are saved",
    "unused-columns": "leave that column unused",
    "long-ids": "take the ids as they are",
    "top-customers": "let them share the exchange",
    "root-link": "ignore that",
    "idle-sites": "leave those sites out",
    "unreached": "leave those customers out",
    "twins": "count the cheaper or wider of the two",
    "connections": "price each connection like its street",
    "gaps": "leave the gaps open",
    "coordinates": "take the coordinates as they are",
    "lengths": "use the stated lengths",
    "shapes": "leave those shapes out",
}

# Doubts arise at every stage of reading, from a workbook's cells to the finished tree. The accepted
# names are therefore held for the length of one call, and not passed through each of the stages.
_accepted: ContextVar[frozenset[str]] = ContextVar("accepted", default=frozenset())


def doubt(name: str, message: str) -> None:
    """Refuse ambiguous input, or warn of it if the user has accepted the doubt.

    Parameters
    ----------
    name
        A key of `DOUBTS`.
    message
        The cause, and the edit or option that gives the other reading. It has no full stop.
    """
    if is_accepted(name):
        warn(message)
    else:
        raise InputError(f"{message}. To {DOUBTS[name]}, give --accept {name}")


def is_accepted(name: str) -> bool:
    """Whether the user has accepted the doubt of this name."""
    return name in _accepted.get()


@contextmanager
def accepting(names: str | Iterable[str]) -> Iterator[None]:
    """Accept further doubts within a `with` block. `names` is a key of `DOUBTS`, or several."""
    wanted = frozenset([names] if isinstance(names, str) else names)
    unknown = wanted - DOUBTS.keys()
    if unknown:
        raise InputError(f"--accept: {quote(min(unknown))} is none of {', '.join(DOUBTS)}")
    token = _accepted.set(_accepted.get() | wanted)
    try:
        yield
    finally:
        _accepted.reset(token)
