"""Finding a node by its name, as another cell or another program spells it."""

import re
import unicodedata
from collections.abc import Callable

from etkp.files.tables.table import NULL_WORDS

WHOLE_WITH_ZEROS = re.compile(r"(-?\d+)[.,]0+", re.ASCII)
BLANK_WORDS = NULL_WORDS | {"none", "nan", "n/a", "#n/a", "<na>", "(null)", "nil", "-", "\u2013"}
NO_PARENT_WORDS = BLANK_WORDS | {"", "-1", "0"}
# A building that stands on a street has a junction under it, whose name starts so.
JUNCTION_UNDER = "junction at "
Finder = Callable[[str], int | None]


def name_finder(index: dict[str, int]) -> Finder:
    """Look names up as typed, or else in their plain form."""
    variants: dict[str, int] | None = None

    def find(name: str) -> int | None:
        nonlocal variants
        if name in index:
            return index[name]
        if variants is None:
            odd = (each for each in index if not each.isascii() or "." in each or "," in each)
            variants = {plain(each): index[each] for each in odd if plain(each) != each}
        return index.get(plain(name), variants.get(plain(name)))

    return find


def plain(name: str) -> str:
    """A name with `1.0` written as `1`, and with accents composed, which macOS keeps apart."""
    match = WHOLE_WITH_ZEROS.fullmatch(name)
    return match[1] if match else unicodedata.normalize("NFC", name)


def means_no_parent(name: str) -> bool:
    """Whether a parent's name that no node has is a word for "none"."""
    return plain(name).casefold() in NO_PARENT_WORDS
