"""What the user says about a network, beside its tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from etkp.files.headers import Layout, flag, key
from etkp.files.table import Table
from etkp.problem.errors import InputError, quoted
from etkp.problem.geometry import GEOMETRY_COLUMNS
from etkp.problem.instance import COST_COLUMNS, FLAG_COLUMNS, FURTHER_COLUMNS, NUMBER_COLUMNS
from etkp.problem.sizes import SIZE_COLUMNS, PriceList

OUR_COLUMNS = (
    "node",
    "parent",
    *NUMBER_COLUMNS,
    *FURTHER_COLUMNS,
    "from",
    "to",
    "size",
    "cost_per_length",
    *GEOMETRY_COLUMNS,
)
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
    prices: PriceList | None = None
    catalogue: Table | None = None
    crs: str | None = None
    tolerance: float | None = None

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
        needed, usual, rare = self._link_columns
        required, rare = ("node", "parent", *self._amounts, *needed), rare + FLAG_COLUMNS
        return Layout(
            required, usual, self.renamed, self._ignored, rare=rare, passive=GEOMETRY_COLUMNS
        )

    def nodes_layout(self) -> Layout:
        of_links = {"parent", *chain(*self._link_columns)} - {"capacity"}
        ignored = dict.fromkeys(of_links, "since the links have their own table") | self._ignored
        required = ("node", *self._amounts)
        columns = required, ("capacity",), self.renamed, ignored
        return Layout(*columns, rare=FLAG_COLUMNS, passive=("x", "y", "crs"))

    def links_layout(self) -> Layout:
        needed, usual, rare = self._link_columns
        ignored = dict.fromkeys(("profit", "demand", *FLAG_COLUMNS), "since only nodes have one")
        advice = "choose one with --links-sheet"
        columns = ("from", "to", *needed), usual, self.renamed, ignored
        return Layout(
            *columns, " of the links", rare=rare, among_sheets=advice, passive=("geometry",)
        )

    def sizes_layout(self) -> Layout:
        renamed = {ours: list(filter(None, theirs)) for ours, theirs in self.renamed.items()}
        advice = "save the one with the sizes as a file of its own"
        return Layout(SIZE_COLUMNS, (), renamed, of=" of the sizes", among_sheets=advice)

    def check_headings(self, tables: Iterable[Table]) -> None:
        """Each heading that the user named must have been read from some table."""
        used = {
            (ours, theirs)
            for table in filter(None, [*tables, self.catalogue])
            for ours, (theirs, _) in table.layout.renamings(table.header).items()
        }
        for ours, headings in self.renamed.items():
            for theirs in filter(None, headings):
                if (ours, theirs) not in used:
                    cause = f"there is no such column from which {ours} is read"
                    if ours == "length" and not self.prices:
                        cause = "lengths are read only with --sizes"
                    raise InputError(f"{flag(ours, theirs)}: {cause}")

    @property
    def _link_columns(self) -> tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]]:
        """The required, the usual and the rare ones."""
        if self.prices:
            return ("length",), ("capacity",), (*COST_COLUMNS, "max_capacity")
        return (), ("capacity", *COST_COLUMNS), ("max_capacity",)

    @property
    def _amounts(self) -> tuple[str, ...]:
        return ("profit", "demand") if self.profit_per_demand is None else ("demand",)

    @property
    def _ignored(self) -> dict[str, str]:
        priced = self.profit_per_demand is not None
        return {"profit": "since --profit-per-demand is given"} if priced else {}
