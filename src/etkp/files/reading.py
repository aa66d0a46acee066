"""What the user says about a network, beside its tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from etkp.files.headers import Layout, flag, key
from etkp.files.table import Table
from etkp.problem.errors import InputError, quoted
from etkp.problem.instance import COST_COLUMNS, NUMBER_COLUMNS

OUR_COLUMNS = ("node", "parent", *NUMBER_COLUMNS, "from", "to")
Headings = Mapping[str, str | Sequence[str]]


@dataclass(frozen=True)
class Reading:
    """The keywords of `read_instance`. `any_capacity` is for callers who set the capacity later."""

    capacity: float | str | None = None
    decimal: str | None = None
    columns: Headings | None = None
    root: str | None = None
    profit_per_demand: float | str | None = None
    any_capacity: bool = False

    @property
    def sets_capacity(self) -> bool:
        return self.capacity is not None or self.any_capacity

    @cached_property
    def renamed(self) -> dict[str, list[str]]:
        known, renamed = {key(name): name for name in OUR_COLUMNS}, dict[str, list[str]]()
        for ours, theirs in (self.columns or {}).items():
            if key(ours) not in known:
                raise InputError(
                    f"--column takes OURS=THEIRS, and {quoted(ours)} is none of ours: "
                    + ", ".join(OUR_COLUMNS)
                )
            headings = theirs if isinstance(theirs, list | tuple) else [theirs]
            renamed.setdefault(known[key(ours)], []).extend(str(each).strip() for each in headings)
        return renamed

    def network_layout(self) -> Layout:
        required = ("node", "parent", *self._amounts)
        return Layout(required, ("capacity", *COST_COLUMNS), self.renamed, self._ignored)

    def nodes_layout(self) -> Layout:
        ignored = dict.fromkeys(("parent", *COST_COLUMNS), "since the links have their own table")
        required = ("node", *self._amounts)
        return Layout(required, ("capacity",), self.renamed, ignored | self._ignored)

    def links_layout(self) -> Layout:
        ignored = dict.fromkeys(("profit", "demand"), "since only nodes have one")
        optional = ("capacity", *COST_COLUMNS)
        return Layout(("from", "to"), optional, self.renamed, ignored, " of the links")

    def check_headings(self, tables: Iterable[Table]) -> None:
        """Each heading that the user named must have been read from some table."""
        used = {
            (ours, theirs)
            for table in tables
            for ours, (theirs, _) in table.layout.renamings(table.header).items()
        }
        for ours, headings in self.renamed.items():
            for theirs in filter(None, headings):
                if (ours, theirs) not in used:
                    raise InputError(
                        f"{flag(ours, theirs)}: there is no such column from which {ours} is read"
                    )

    @property
    def _amounts(self) -> tuple[str, ...]:
        return ("profit", "demand") if self.profit_per_demand is None else ("demand",)

    @property
    def _ignored(self) -> dict[str, str]:
        priced = self.profit_per_demand is not None
        return {"profit": "since --profit-per-demand is given"} if priced else {}
