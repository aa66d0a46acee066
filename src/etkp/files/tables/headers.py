"""Which heading of a table is which of our columns."""

import difflib
import re
import shlex
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from etkp.problem.errors import Faults, InputError, quoted, some

MAX_HEADING_LENGTH = 100
# The share of its letters that a misspelt name keeps: one slip in five, as in `lenght`.
MIN_TYPO_LIKENESS = 0.8
# The file of a routed tree marks the user's own attributes so, and they are never columns of ours.
NODE_MARK, LINK_MARK = MARKS = "node:", "link:"
# What other programs call our columns, the most telling first. These only ever make a suggestion.
LIKENESS = {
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


def key(heading: object) -> str:
    """A heading without what people vary: case, spaces and separators."""
    return re.sub(r"[\s_.\-\ufeff]+", "", str(heading)[:MAX_HEADING_LENGTH]).casefold()


def flag(ours: str, theirs: object = "HEADER") -> str:
    """The flag that maps a heading to our column, quoted for a shell."""
    return f"--column {shlex.quote(f'{ours}={str(theirs)[:MAX_HEADING_LENGTH]}')}"


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table, and how the user's headings map to them.

    Attributes
    ----------
    required, optional
        A table must have the former. If it lacks one of the latter, we look for a typo.
    rare
        Optional columns whose absence is no sign that another has been overlooked.
    passive
        Columns that never bear on a plan, so that nothing about them is an error.
    needs
        For a column that is of no use alone, another that is read only if that one is there.
    renamed
        The user's headings for our columns, or "" for a column that is said to be absent.
    ignored
        For each of our columns that is not read from this table, the reason.
    of, among_sheets
        For messages: which table this is, and what to do if several sheets fit.
    is_network
        Whether the table describes a network or its sizes, and not a plan.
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
        return self.required + self.optional + self.rare + self.passive

    def sparing(self, *names: str) -> "Layout":
        """The layout in which these columns are no longer required."""
        spared = tuple(name for name in self.required if name in names)
        required = tuple(name for name in self.required if name not in names)
        return replace(self, required=required, rare=self.rare + spared)

    def fitted_to(self, header: Sequence[object]) -> "Layout":
        found = self.positions(header) if self.needs else {}
        needed = tuple(other for name, other in self.needs.items() if name in found)
        return replace(self, rare=self.rare + needed, needs={})

    def positions(self, header: Sequence[object]) -> dict[str, list[int]]:
        """The places in the header of each of our columns that it has."""
        found = {name: places for name, (_, places) in self.renamings(header).items()}
        taken = {place for places in found.values() for place in places}
        left = [name for name in self.names if name not in found and not self.is_waived(name)]
        return _matching(header, left, taken) | found

    def renamings(self, header: Sequence[object]) -> dict[str, tuple[str, list[int]]]:
        """The user's heading and its places, for each of our columns that has one here."""
        found: dict[str, tuple[str, list[int]]] = {}
        for name in self.names:
            for theirs in filter(None, self.renamed.get(name, ())):
                typed = [place for place, cell in enumerate(header) if str(cell).strip() == theirs]
                if places := typed or _matching(header, [theirs]).get(theirs):
                    found.setdefault(name, (theirs, places))
        return found

    def is_waived(self, name: str) -> bool:
        return "" in self.renamed.get(name, ())

    def fit(self, header: Sequence[object]) -> float:
        """How much a row looks like the header: 0 if not at all, `len(required)` at best."""
        found = {n: at for n, at in self.positions(header).items() if n not in self.passive}
        fit = sum(name in found for name in self.required)
        if fit == len(self.required) or not self.is_network:
            return fit if len(found) > 1 else 0
        likely = len(found) + len(self._guesses(header, found))
        return fit + likely / 100 if likely > 1 else 0

    def no_header(self) -> InputError:
        advice = f": name yours, as in {flag(self.required[0])}" if self.is_network else ""
        columns = ", ".join(self.required)
        return InputError(f"there is no header row{self.of} with the columns {columns}{advice}")

    def checked_positions(self, row: int, header: Sequence[object]) -> dict[str, int]:
        """The one place of each column, or an error that says which are missing or repeated."""
        where = f"row {row}" if row else "the header"
        found = self.positions(header)
        faults = Faults(lambda _: f"{where}{self.of}")
        others = _others(header, found)
        guesses = self._guesses(header, found)
        for name in self.required + self.optional + self.rare:
            # Whether a network's rare column is misspelt depends on its cells, so that comes later.
            may_be_absent = self.is_waived(name) or (name in self.rare and self.is_network)
            if len(found.get(name, ())) > 1:
                faults.add(0, name, "appears more than once in the header")
            elif name in found or (name not in self.required and may_be_absent):
                continue
            # A misspelt optional column would otherwise be skipped as an extra one.
            elif theirs := find_typo(name, others):
                advice = f" If so, give {flag(name, theirs)}" if self.is_network else ""
                faults.add(0, name, f"is missing: is {quoted(theirs)} a typo for it?{advice}")
            elif name in self.required:
                faults.add(0, name, f"is missing from the header{self._advice(name, guesses)}")
        faults.raise_if_any()
        return {name: places[0] for name, places in found.items()}

    def ignored_headings(self, headings: Sequence[str]) -> dict[str, str]:
        """For each of our columns that is ignored and is among these headings, its heading."""
        found = _matching(headings, list(self.ignored))
        return {name: headings[places[0]] for name, places in found.items()}

    def could_fit(self, header: Sequence[object]) -> bool:
        """Whether the header has each required column, or a heading that may mean it."""
        found = self.positions(header)
        return set(self.required) <= found.keys() | self._guesses(header, found).keys()

    def absent(self, present: Collection[str]) -> list[str]:
        usual = self.required + self.optional
        return [name for name in usual if name not in present and not self.is_waived(name)]

    def _guesses(self, header: Sequence[object], found: dict[str, list[int]]) -> dict[str, str]:
        return likely_columns(self.absent(found), _others(header, found))

    def _advice(self, name: str, guesses: dict[str, str]) -> str:
        if not self.is_network:
            return ""
        if asked := self.renamed.get(name):
            return f", and so is {some(asked)}"
        if name in guesses:
            return f": if it is {quoted(guesses[name])}, give {flag(name, guesses[name])}"
        instead = {"parent": ", or --links FILE", "profit": ", or --profit-per-demand P"}
        return f": give {flag(name)}{instead.get(name, '')}"


def _matching(
    header: Sequence[object], names: Sequence[str], taken: Collection[int] = ()
) -> dict[str, list[int]]:
    """Where each name is. `demand (kW)` counts unless there is a plain `demand`."""
    known = {key(name): name for name in names}
    exact: dict[str, list[int]] = {}
    with_unit: dict[str, list[int]] = {}
    for place, cell in enumerate(header):
        heading = str(cell)[:MAX_HEADING_LENGTH]
        for found, text in (exact, heading), (with_unit, re.split(r"[(\[]", heading)[0]):
            if place not in taken and (name := known.get(key(text))):
                found.setdefault(name, []).append(place)
    return with_unit | exact


def _others(header: Sequence[object], found: dict[str, list[int]]) -> list[str]:
    taken = {place for places in found.values() for place in places}
    others = (str(cell).strip() for place, cell in enumerate(header) if place not in taken)
    return [heading for heading in others if not heading.startswith(MARKS)]


def find_typo(name: str, headings: Sequence[str]) -> str | None:
    """The heading that looks like a misspelling of our column's name, if any does."""
    by_key = {key(heading): heading for heading in headings}
    close = difflib.get_close_matches(key(name), by_key, 1, cutoff=MIN_TYPO_LIKENESS)
    return by_key[close[0]] if close else None


def likely_columns(absent: Collection[str], headings: Sequence[str]) -> dict[str, str]:
    """For each absent column of ours, the heading that may mean it."""
    free = {key(heading): heading for heading in headings}
    pairs = {}
    for name, pattern in LIKENESS.items():
        if name in absent and (match := next((k for k in free if re.search(pattern, k)), None)):
            pairs[name] = free.pop(match)
    return pairs
