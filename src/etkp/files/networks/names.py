"""Finding a node by its name, as another cell or another program spells it."""

import re
import unicodedata
from collections.abc import Callable, Iterable

from etkp.files.tables.table import NULL_WORDS

WHOLE_WITH_ZEROS = re.compile(r"(-?\d+)[.,]0+", re.ASCII)
# What people and programs write for "nothing", in lower case.
BLANK_WORDS = NULL_WORDS | {"none", "nan", "n/a", "#n/a", "<na>", "(null)", "nil", "-", "\u2013"}
NO_PARENT_WORDS = BLANK_WORDS | {"", "-1", "0"}
# A building that stands on a street has a junction under it, whose name has this prefix.
JUNCTION_UNDER = "junction at "
# Gives the index that belongs to a name, or None if the name is unknown.
Finder = Callable[[str], int | None]


def name_finder(index: dict[str, int]) -> Finder:
    """A function that looks a name up in `index` as typed, or else as `normalise_name` has it."""
    # Few names miss, so the known names are normalised only when the first one does.
    normal_index: dict[str, int] | None = None

    def find(name: str) -> int | None:
        nonlocal normal_index
        if name in index:
            return index[name]
        if normal_index is None:
            normal_index = _index_by_normal_form(index)
        normal = normalise_name(name)
        return index.get(normal, normal_index.get(normal))

    return find


def finder_of_names(names: Iterable[str]) -> Finder:
    """A `name_finder` that gives the position of a name among these."""
    return name_finder({name: position for position, name in enumerate(names)})


def _index_by_normal_form(index: dict[str, int]) -> dict[str, int]:
    """The entries whose names are not in normal form, under that form."""
    normal_index = {}
    for name, entry in index.items():
        may_change = not name.isascii() or "." in name or "," in name
        if may_change and normalise_name(name) != name:
            normal_index[normalise_name(name)] = entry
    return normal_index


def normalise_name(name: str) -> str:
    """A name with `1.0` written as `1`, and with accents composed, which macOS keeps apart."""
    match = WHOLE_WITH_ZEROS.fullmatch(name)
    return match[1] if match else unicodedata.normalize("NFC", name)


def means_no_parent(name: str) -> bool:
    """Whether a parent's name that no node has is a word for "none"."""
    return normalise_name(name).casefold() in NO_PARENT_WORDS
