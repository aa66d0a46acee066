"""Which heading of a table is which of our columns.

A *header* is the row of a table that holds its *headings*. A *column* of ours, such as `demand`,
is found under its own name, however that is spaced or capitalised, or under a heading that the user
names with `--column`. A *position* is the place of a heading in the header, counted from 0.
Nothing is read on a guess: a heading that only resembles a column leads to a message.
"""

import difflib
import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from etkp.problem.errors import Faults, InputError, quote, some

# The characters of a heading that count. A cell above the header may hold a whole text.
MAX_HEADING_LENGTH = 100
# The share of its letters that a misspelt name keeps: one slip in five, as in `lenght`.
MIN_TYPO_LIKENESS = 0.8
# A row's *fit* scores how much it looks like the header. This is what a column that is present, or
# may be, adds to the fit of an incomplete header. All of them together stay below 1, which is what
# a required column adds, and so they only break ties.
FIT_OF_A_LIKELY_COLUMN = 0.01

# In the file that `etkp route` writes, the user's own columns have headings with these prefixes.
# Such a column is never one of ours.
NODE_MARK = "node:"
LINK_MARK = "link:"
MARKS = (NODE_MARK, LINK_MARK)

# What other programs call our columns, as patterns for `heading_key`. A heading is suggested for
# the first column that it matches, so the most telling patterns come first.
USUAL_HEADINGS = {
    "cost_per_length": r"cost|price|eur|usd",
    "length": r"len|dist|met(er|re)|^k?m$",
    "parent": r"parent|upstream|feeder|predecessor|father",
    "from": r"from|source|start|^u$|node1|bus1",
    "to": r"^to|target|end|^v$|node2|bus2",
    "unit_cost": r"(cost|price).*(unit|per|var|/[km]w)|(unit|var|marginal).*(cost|price)|^variable"
    r"|^(eur|usd|€|\$)?(per|/)([km]w|unit)$",
    "fixed_cost": r"fix|setup|capex|invest|cost",
    "capacity": r"^(?!.*(speed|weight|height|scape|opera|capex)).*(cap|limit|rating|^existing$)",
    "profit": r"profit|value|revenue|income|margin|benefit",
    "demand": r"demand|weight|load|heat|power|consum|traffic|kw",
    "node": r"node|^id|id$|name|label|bus|site|customer|building",
    "size": r"size|^dn|diam|type|name|cable|pipe",
    "x": r"^(lo?ng?|longitude|east(ing)?|rechtswert|(coord|point|pos|utm)?x(coord\w*)?)(\W.*)?$",
    "y": r"^(lat|latitude|north(ing)?|hochwert|(coord|point|pos|utm)?y(coord\w*)?)(\W.*)?$",
}
# How a user can do without a required column, as the end of a message.
ALTERNATIVES = {"parent": ", or --links FILE", "profit": ", or --profit-per-demand P"}


def heading_key(heading: object) -> str:
    """A heading without what people vary: case, spaces and separators."""
    return re.sub(r"[\s_.\-\ufeff]+", "", str(heading)[:MAX_HEADING_LENGTH]).casefold()


def column_flag(ours: str, theirs: object = "HEADER") -> str:
    """The `--column` option that reads our column from their heading, quoted for a shell."""
    heading = str(theirs)[:MAX_HEADING_LENGTH]
    return "--column " + shlex.quote(f"{ours}={heading}")


class Renaming(NamedTuple):
    """A heading that the user named for one of our columns, and where a header has it."""

    heading: str
    positions: list[int]


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table, and how the user's headings map to them.

    Attributes
    ----------
    required
        The columns that the table must have.
    optional
        Columns that are usual. If one is absent, we look for it under other headings.
    renamed
        The user's headings for our columns. The heading "" *waives* a column: the user says that
        it is absent on purpose.
    ignored
        For each of our columns that is not read from this table, the reason.
    of
        The words that say in a message which table this is, such as " of the links".
    is_network
        Whether the table describes a network or its sizes, and not a plan.
    rare
        Optional columns whose absence is no sign that another has been overlooked.
    among_sheets
        The advice for a workbook in which several sheets fit.
    passive
        Columns such as `x` that have no effect on a plan, so that nothing about them is an error.
    needs
        Maps a column to a further one that is read only if the header has the first. For example,
        `cost_per_length` needs `length`.
    """

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    renamed: Mapping[str, Sequence[str]] = field(default_factory=dict)
    ignored: Mapping[str, str] = field(default_factory=dict)
    of: str = ""
    is_network: bool = True
    rare: tuple[str, ...] = ()
    among_sheets: str = "choose one with --sheet"
    passive: tuple[str, ...] = ()
    needs: Mapping[str, str] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        """All columns that are read from such a table."""
        return self.required + self.optional + self.rare + self.passive

    def not_requiring(self, *names: str) -> "Layout":
        """The layout in which these columns are rare, if they were required."""
        required = tuple(name for name in self.required if name not in names)
        spared = tuple(name for name in self.required if name in names)
        return replace(self, required=required, rare=self.rare + spared)

    def for_header(self, header: Sequence[object]) -> "Layout":
        """The layout that also reads what the columns of this header need."""
        if not self.needs:
            return self
        found = self.positions(header)
        needed = tuple(other for name, other in self.needs.items() if name in found)
        return replace(self, rare=self.rare + needed, needs={})

    def is_waived(self, name: str) -> bool:
        """Whether the user has said that this column is absent on purpose."""
        return "" in self.renamed.get(name, ())

    def absent_columns(self, present: Collection[str]) -> list[str]:
        """The required and usual columns that are neither present nor waived."""
        expected = self.required + self.optional
        return [name for name in expected if name not in present and not self.is_waived(name)]

    def renamings(self, header: Sequence[object]) -> dict[str, Renaming]:
        """For each of our columns, the first heading that the user named and the header has."""
        renamings: dict[str, Renaming] = {}
        for name in self.names:
            for heading in filter(None, self.renamed.get(name, ())):
                positions = _find_heading(header, heading)
                if positions:
                    renamings[name] = Renaming(heading, positions)
                    break
        return renamings

    def positions(self, header: Sequence[object]) -> dict[str, list[int]]:
        """All positions in the header of each of our columns that it has."""
        renamed = {name: renaming.positions for name, renaming in self.renamings(header).items()}
        remaining = [
            name for name in self.names if name not in renamed and not self.is_waived(name)
        ]
        return _find_names(header, remaining, taken=_all_positions(renamed)) | renamed

    def first_positions(self, header: Sequence[object]) -> dict[str, int]:
        """The first position in the header of each of our columns that it has."""
        return {name: positions[0] for name, positions in self.positions(header).items()}

    def ignored_headings(self, headings: Sequence[str]) -> dict[str, str]:
        """For each of our columns that is ignored and is among these headings, its heading."""
        found = _find_names(headings, list(self.ignored))
        return {name: headings[positions[0]] for name, positions in found.items()}

    def fit(self, header: Sequence[object]) -> float:
        """How much a row looks like the header: 0 if not at all, `len(required)` at best.

        One column alone counts for nothing, since a title may be a word like "demand".
        """
        found = {
            name: positions
            for name, positions in self.positions(header).items()
            if name not in self.passive
        }
        required_count = sum(name in found for name in self.required)
        if required_count == len(self.required) or not self.is_network:
            return required_count if len(found) > 1 else 0
        # A header in the user's own words is still found, so that the error can suggest options.
        likely_count = len(found) + len(self._guess_columns(header, found))
        return required_count + likely_count * FIT_OF_A_LIKELY_COLUMN if likely_count > 1 else 0

    def could_fit(self, header: Sequence[object]) -> bool:
        """Whether the header has each required column, or a heading that may mean it."""
        found = self.positions(header)
        guesses = self._guess_columns(header, found)
        return all(name in found or name in guesses for name in self.required)

    def no_header(self) -> InputError:
        """The error for a table in which no row looks like the header."""
        advice = f": name yours, as in {column_flag(self.required[0])}" if self.is_network else ""
        columns = ", ".join(self.required)
        return InputError(f"there is no header row{self.of} with the columns {columns}{advice}")

    def check_header(self, row: int, header: Sequence[object]) -> None:
        """Refuse a header in which columns are missing, misspelt or repeated.

        `row` is the header's row number in its file, or 0 if it has none.
        """
        where = f"row {row}" if row else "the header"
        faults = Faults(lambda _: f"{where}{self.of}")
        found = self.positions(header)
        unread = _unread_headings(header, found)
        guesses = self._guess_columns(header, found)
        for name in self.required + self.optional + self.rare:
            if name in found:
                if len(found[name]) > 1:
                    faults.add(0, name, "appears more than once in the header")
                continue
            # Whether a network's rare column is misspelt depends on its cells, so that comes later.
            may_be_absent = self.is_waived(name) or (name in self.rare and self.is_network)
            if may_be_absent and name not in self.required:
                continue
            # A misspelt optional column would otherwise be skipped as an extra one.
            typo = find_typo(name, unread)
            if typo:
                advice = f" If so, give {column_flag(name, typo)}" if self.is_network else ""
                faults.add(0, name, f"is missing: is {quote(typo)} a typo for it?{advice}")
            elif name in self.required:
                advice = self._advise_on_missing(name, guesses)
                faults.add(0, name, f"is missing from the header{advice}")
        faults.raise_if_any()

    def _guess_columns(
        self, header: Sequence[object], found: dict[str, list[int]]
    ) -> dict[str, str]:
        """For each absent column, the unread heading that may mean it."""
        return likely_columns(self.absent_columns(found), _unread_headings(header, found))

    def _advise_on_missing(self, name: str, guesses: dict[str, str]) -> str:
        """The end of the message on a required column that is missing."""
        if not self.is_network:
            return ""
        named_headings = self.renamed.get(name)
        if named_headings:
            return f", and so is {some(named_headings)}"
        if name in guesses:
            return f": if it is {quote(guesses[name])}, give {column_flag(name, guesses[name])}"
        return f": give {column_flag(name)}{ALTERNATIVES.get(name, '')}"


def _find_heading(header: Sequence[object], heading: str) -> list[int]:
    """The positions of a heading that the user named: as typed, or else in any spelling."""
    as_typed = [position for position, cell in enumerate(header) if str(cell).strip() == heading]
    return as_typed or _find_names(header, [heading]).get(heading, [])


def _find_names(
    header: Sequence[object], names: Sequence[str], taken: Collection[int] = ()
) -> dict[str, list[int]]:
    """The positions of each name, apart from the `taken` ones.

    A heading with a unit, such as `demand (kW)`, counts unless there is a plain `demand` too.
    """
    name_of_key = {heading_key(name): name for name in names}
    exact: dict[str, list[int]] = {}
    with_unit: dict[str, list[int]] = {}
    for position, cell in enumerate(header):
        if position in taken:
            continue
        heading = str(cell)[:MAX_HEADING_LENGTH]
        if name := name_of_key.get(heading_key(heading)):
            exact.setdefault(name, []).append(position)
        before_unit = re.split(r"[(\[]", heading)[0]
        if name := name_of_key.get(heading_key(before_unit)):
            with_unit.setdefault(name, []).append(position)
    return with_unit | exact


def _all_positions(found: dict[str, list[int]]) -> set[int]:
    return {position for positions in found.values() for position in positions}


def _unread_headings(header: Sequence[object], found: dict[str, list[int]]) -> list[str]:
    """The headings that are not of a `found` column, and that start with none of the `MARKS`."""
    taken = _all_positions(found)
    headings = (str(cell).strip() for position, cell in enumerate(header) if position not in taken)
    return [heading for heading in headings if not heading.startswith(MARKS)]


def find_typo(name: str, headings: Sequence[str]) -> str | None:
    """The heading that looks like a misspelling of our column's name, if any does."""
    heading_of_key = {heading_key(heading): heading for heading in headings}
    close = difflib.get_close_matches(heading_key(name), heading_of_key, 1, MIN_TYPO_LIKENESS)
    return heading_of_key[close[0]] if close else None


def likely_columns(absent: Collection[str], headings: Sequence[str]) -> dict[str, str]:
    """For each of our `absent` columns, the one of the `headings` that may mean it, if any."""
    unclaimed = {heading_key(heading): heading for heading in headings}
    guesses = {}
    for name, pattern in USUAL_HEADINGS.items():
        if name not in absent:
            continue
        matches = [text for text in unclaimed if re.search(pattern, text)]
        if matches:
            guesses[name] = unclaimed.pop(matches[0])
    return guesses
