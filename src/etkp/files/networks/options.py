"""What the user says about a network beside its tables, and so which columns those must have."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from etkp.files.networks.digging import DIGGING
from etkp.files.tables.headers import Layout, flag, key
from etkp.files.tables.table import Table
from etkp.problem.catalogue import CATALOGUE_COLUMNS
from etkp.problem.columns import (
    COLUMNS,
    LINK_COLUMNS,
    NODE_COLUMNS,
    PRICE_COLUMNS,
    Column,
    given_amount,
)
from etkp.problem.errors import InputError, quoted
from etkp.problem.site_table import SITE_COLUMNS

GEOMETRY_COLUMNS = ("x", "y", "geometry", "outline", "crs")
# What the file of a routed tree says of itself, in one row.
ROUTED_COLUMNS = ("chosen_by", "unreached_customers", "unreached_records", "routed_from")
OUR_COLUMNS = ("node", "parent", *COLUMNS, "from", "to", "size", DIGGING)
OUR_COLUMNS += GEOMETRY_COLUMNS
Headings = Mapping[str, str | Sequence[str]]


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read_instance`, and three that only the package's own callers give.

    `any_capacity` says that the caller sets the root capacity later. A graph may name `exchanges`
    whatever their capacities are, and `likely_tops`, which count if nothing else marks an exchange.
    """

    capacity: float | str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    links_sheet: str | None = None
    columns: Headings | None = None
    root: object = None
    profit_per_demand: float | str | None = None
    sizes: Any = None
    replace: bool = False
    sites: Any = None
    sites_sheet: str | None = None
    crs: str | None = None
    tolerance: float | None = None
    connection_cost: float | str | None = None
    accept: str | Collection[str] = ()
    show: str | Collection[str] = ()
    any_capacity: bool = False
    exchanges: Collection[str] = ()
    likely_tops: Collection[str] = ()

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> "ReadOptions":
        """The options among a function's or a command's arguments."""
        return cls(**{name: arguments[name] for name in arguments if name in cls.__annotations__})

    @property
    def root_name(self) -> str | None:
        return None if self.root is None else str(self.root).strip()

    @cached_property
    def renamed(self) -> dict[str, list[str]]:
        """The user's headings for each of our columns that has any."""
        known = {key(name): name for name in OUR_COLUMNS}
        renamed: dict[str, list[str]] = {}
        for ours, theirs in (self.columns or {}).items():
            if key(ours) not in known:
                raise InputError(
                    f"--column takes OURS=THEIRS, and {quoted(ours)} is none of ours: "
                    + ", ".join(OUR_COLUMNS)
                )
            headings = theirs if isinstance(theirs, list | tuple) else [theirs]
            renamed.setdefault(known[key(ours)], []).extend(str(each).strip() for each in headings)
        return renamed

    @cached_property
    def connection_price(self) -> Column | None:
        cost = self.connection_cost
        return None if cost is None else given_amount("connection cost", cost)

    def tree_layout(self) -> Layout:
        """A single table, in which each node's row names its parent and describes its link."""
        passive = GEOMETRY_COLUMNS + ROUTED_COLUMNS
        return self._layout(("node", "parent"), (*COLUMNS, DIGGING), {}, passive=passive)

    def nodes_layout(self) -> Layout:
        """The first of two tables. A capacity in it is that of an exchange."""
        of_links = [name for name in LINK_COLUMNS if name != "capacity" and self._presence(name)]
        reason = "since the links have their own table"
        ignored = dict.fromkeys(["parent", *of_links, DIGGING], reason)
        passive = ("x", "y", "outline", "crs")
        return self._layout(("node",), (*NODE_COLUMNS, "capacity"), ignored, passive=passive)

    def links_layout(self) -> Layout:
        return self._layout(
            ("from", "to"),
            (*LINK_COLUMNS, DIGGING, "excluded"),
            {name: "since only nodes have one" for name in NODE_COLUMNS if name != "excluded"},
            of=" of the links",
            among_sheets="choose one with --links-sheet",
            passive=("geometry", "crs"),
        )

    def sizes_layout(self) -> Layout:
        advice = "save the one with the sizes as a file of its own"
        renamed = self._renamed_only
        return Layout(CATALOGUE_COLUMNS, (), renamed, of=" of the sizes", among_sheets=advice)

    def sites_layout(self) -> Layout:
        return Layout(
            SITE_COLUMNS[:2],
            SITE_COLUMNS[2:],
            self._renamed_only,
            dict.fromkeys(NODE_COLUMNS, "since only nodes have one"),
            of=" of the sites",
            among_sheets="choose one with --sites-sheet",
            passive=("x", "y", "crs"),
        )

    @property
    def _renamed_only(self) -> dict[str, list[str]]:
        """The headings without the waivers, which are meant for the network's own tables."""
        return {ours: list(filter(None, theirs)) for ours, theirs in self.renamed.items()}

    def beside(self, sizes: Iterable[Table]) -> "ReadOptions":
        """The options for the other tables. A heading for the sizes' price is not the links' too.

        To mean both, it is given twice.
        """
        headings = list(self.renamed.get(DIGGING, ()))
        for table in sizes:
            if found := table.layout.renamings(table.header).get(DIGGING):
                headings.remove(found[0])
        return replace(self, columns=self.renamed | {DIGGING: headings}) if self.columns else self

    def check_headings(self, tables: Iterable[Table]) -> None:
        """Each heading that the user named must have been read from one of the tables."""
        used = {
            (ours, theirs)
            for table in tables
            for ours, (theirs, _) in table.layout.renamings(table.header).items()
        }
        for ours, headings in self.renamed.items():
            for theirs in filter(None, headings):
                if (ours, theirs) not in used:
                    cause = f"there is no such column from which {ours} is read"
                    if ours == "length" and self.sizes is None:
                        cause = f"lengths are read only with --sizes or a column {DIGGING}"
                    raise InputError(f"{flag(ours, theirs)}: {cause}")

    def _presence(self, name: str) -> str | None:
        """Whether a column is required, usual or rare under these options, or None if unread."""
        if name == "profit" and self.profit_per_demand is not None:
            return None
        if name == DIGGING:
            return "rare"
        if name == "length":
            return None if self.sizes is None else "required"
        is_priced_by_length = name in PRICE_COLUMNS and self.sizes is not None
        return "rare" if is_priced_by_length else COLUMNS[name].presence

    def _layout(
        self, keys: tuple[str, ...], names: tuple[str, ...], ignored: dict[str, str], **more: Any
    ) -> Layout:
        required, usual, rare = (
            tuple(name for name in names if self._presence(name) == presence)
            for presence in ("required", "usual", "rare")
        )
        if "profit" in names and self.profit_per_demand is not None:
            ignored = ignored | {"profit": "since --profit-per-demand is given"}
        if DIGGING in names and self.sizes is None:
            more["needs"] = {DIGGING: "length"}
        return Layout(keys + required, usual, self.renamed, ignored, rare=rare, **more)
