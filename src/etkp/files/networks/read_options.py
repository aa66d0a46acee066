"""What the user says about a network beside its tables, and so which columns those must have."""

import dataclasses
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from etkp.files.tables.headers import Layout, column_flag, heading_key
from etkp.files.tables.table import Table
from etkp.problem.catalogue import CATALOGUE_COLUMNS
from etkp.problem.columns import (
    COLUMNS,
    COST_PER_LENGTH,
    INPUT_COLUMNS,
    INPUT_LINK_COLUMNS,
    NODE_COLUMNS,
    PRICE_COLUMNS,
    Column,
    given_amount,
)
from etkp.problem.errors import InputError, quote
from etkp.problem.site_table import REQUIRED_SITE_COLUMNS, SITE_COSTS

GEOMETRY_COLUMNS = ("x", "y", "geometry", "outline", "crs")
# What the file that `etkp route` writes holds beside the tree.
ROUTED_COLUMNS = ("chosen_by", "unreached_customers", "unreached_records", "routed_from")
# The columns for which a user may name a heading, in the order in which a message lists them.
OUR_COLUMNS = ("node", "parent", *COLUMNS, "from", "to", "size", COST_PER_LENGTH, *GEOMETRY_COLUMNS)
# For some of our columns, the user's heading, or several headings if the tables differ.
Headings = Mapping[str, str | Sequence[str]]


@dataclasses.dataclass(frozen=True)
class ReadOptions:
    """How a network is to be read.

    The fields from `capacity` to `show` are the keywords of `etkp.read_instance`, which explains
    them. Each has an option on the command line, as `links_sheet` has `--links-sheet`. None means
    that the user did not give it. Whatever reads a network puts its keywords into one of these.

    Attributes
    ----------
    any_capacity
        Whether the caller sets the root capacity later, so that the file need not have one.
    exchanges
        The names of nodes that are exchanges (sources of flow) whatever their capacities are, as a
        NetworkX graph may say.
    likely_tops
        The names of the nodes that are the exchanges if nothing else marks one.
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

    @property
    def root_name(self) -> str | None:
        """The name of the root that the user gave. A DataFrame's label may be no text."""
        return None if self.root is None else str(self.root).strip()

    @property
    def sets_capacity(self) -> bool:
        """Whether the root capacity comes from elsewhere than the tables."""
        return self.capacity is not None or self.any_capacity

    @cached_property
    def renamed(self) -> dict[str, list[str]]:
        """The user's headings for each of our columns that has any."""
        name_of_key = {heading_key(name): name for name in OUR_COLUMNS}
        renamed: dict[str, list[str]] = {}
        for ours, theirs in (self.columns or {}).items():
            name = name_of_key.get(heading_key(ours))
            if name is None:
                raise InputError(
                    f"--column takes OURS=THEIRS, and {quote(ours)} is none of ours: "
                    + ", ".join(OUR_COLUMNS)
                )
            headings = theirs if isinstance(theirs, list | tuple) else [theirs]
            renamed.setdefault(name, []).extend(str(heading).strip() for heading in headings)
        return renamed

    @cached_property
    def connection_price(self) -> Column | None:
        """The checked `connection_cost`, as a column of one entry."""
        if self.connection_cost is None:
            return None
        return given_amount("connection cost", self.connection_cost)

    def describe(self) -> dict[str, object]:
        """The keywords that were given and bear on the instance, as values that JSON can hold."""
        given: dict[str, object] = {}
        for name in READING_KEYWORDS:
            value = getattr(self, name)
            if value is None or value is False or name == "show":
                continue
            if name in ("sizes", "sites", "replace"):
                given[name] = True
            elif name == "columns":
                if self.renamed:
                    given[name] = self.renamed
            elif name == "accept":
                if value:
                    given[name] = [value] if isinstance(value, str) else sorted(set(value))
            else:
                given[name] = str(value)
        return given

    def tree_layout(self) -> Layout:
        """The layout of a single table, in which a node's row has its parent and its link."""
        layout = self._build_layout(("node", "parent"), tuple(INPUT_COLUMNS), ignored={})
        return dataclasses.replace(layout, passive=GEOMETRY_COLUMNS + ROUTED_COLUMNS)

    def nodes_layout(self) -> Layout:
        """The layout of the first of two tables. A capacity in it is that of an exchange."""
        of_links = [
            name for name in INPUT_LINK_COLUMNS if name != "capacity" and self._presence(name)
        ]
        ignored = dict.fromkeys(["parent", *of_links], "since the links have their own table")
        layout = self._build_layout(("node",), (*NODE_COLUMNS, "capacity"), ignored)
        return dataclasses.replace(layout, passive=("x", "y", "outline", "crs"))

    def links_layout(self) -> Layout:
        """The layout of the second of two tables. A link can be excluded, as a node can."""
        ignored = {name: "since only nodes have one" for name in NODE_COLUMNS if name != "excluded"}
        layout = self._build_layout(("from", "to"), (*INPUT_LINK_COLUMNS, "excluded"), ignored)
        return dataclasses.replace(
            layout,
            of=" of the links",
            among_sheets="choose one with --links-sheet",
            passive=("geometry", "crs"),
        )

    def sizes_layout(self) -> Layout:
        """The layout of a catalogue of sizes."""
        return Layout(
            required=CATALOGUE_COLUMNS,
            renamed=self._renamed_without_waivers(),
            of=" of the sizes",
            among_sheets="save the one with the sizes as a file of its own",
        )

    def sites_layout(self) -> Layout:
        """The layout of a table of sites."""
        return Layout(
            required=REQUIRED_SITE_COLUMNS,
            optional=SITE_COSTS,
            renamed=self._renamed_without_waivers(),
            ignored=dict.fromkeys(NODE_COLUMNS, "since only nodes have one"),
            of=" of the sites",
            among_sheets="choose one with --sites-sheet",
            passive=("x", "y", "crs"),
        )

    def without_heading_of_sizes(self, sizes: Table | None) -> "ReadOptions":
        """The options for the other tables, once the table of sizes has been read.

        Sizes and links both have a `cost_per_length`. A heading that was named for it and that the
        sizes have is not meant for the links too, unless it was named twice.
        """
        if sizes is None:
            return self
        renaming = sizes.layout.renamings(sizes.header).get(COST_PER_LENGTH)
        if renaming is None:
            return self
        headings = list(self.renamed[COST_PER_LENGTH])
        headings.remove(renaming.heading)
        return dataclasses.replace(self, columns=self.renamed | {COST_PER_LENGTH: headings})

    def check_headings(self, tables: Iterable[Table]) -> None:
        """Refuse a heading that the user named and that was read from none of the tables."""
        used = {
            (ours, renaming.heading)
            for table in tables
            for ours, renaming in table.layout.renamings(table.header).items()
        }
        for ours, headings in self.renamed.items():
            for theirs in headings:
                if not theirs or (ours, theirs) in used:
                    continue
                if ours == "length" and self.sizes is None:
                    cause = f"lengths are read only with --sizes or a column {COST_PER_LENGTH}"
                else:
                    cause = f"there is no such column from which {ours} is read"
                raise InputError(f"{column_flag(ours, theirs)}: {cause}")

    def _renamed_without_waivers(self) -> dict[str, list[str]]:
        """The user's headings for the sizes and the sites, without the empty ones.

        An empty heading says that a column is absent on purpose, which is meant for nodes and links
        only.
        """
        return {ours: list(filter(None, theirs)) for ours, theirs in self.renamed.items()}

    def _presence(self, name: str) -> str | None:
        """Whether a column is required, usual or rare under these options, or None if unread."""
        has_sizes = self.sizes is not None
        if name == "profit" and self.profit_per_demand is not None:
            return None
        if name == "length":
            return "required" if has_sizes else None
        if name in PRICE_COLUMNS and has_sizes:
            # The sizes price the links, so that nobody misses other costs.
            return "rare"
        return INPUT_COLUMNS[name].presence

    def _build_layout(
        self, name_columns: tuple[str, ...], amounts: tuple[str, ...], ignored: dict[str, str]
    ) -> Layout:
        """The layout of a table that has these columns of names, and may have these of amounts."""

        def amounts_that_are(presence: str) -> tuple[str, ...]:
            return tuple(name for name in amounts if self._presence(name) == presence)

        if "profit" in amounts and self.profit_per_demand is not None:
            ignored = ignored | {"profit": "since --profit-per-demand is given"}
        # Without sizes, a length is read only for the sake of a price of digging.
        needs = {}
        if COST_PER_LENGTH in amounts and self.sizes is None:
            needs[COST_PER_LENGTH] = "length"
        return Layout(
            required=name_columns + amounts_that_are("required"),
            optional=amounts_that_are("usual"),
            rare=amounts_that_are("rare"),
            renamed=self.renamed,
            ignored=ignored,
            needs=needs,
        )


# The fields of `ReadOptions` that a user can give.
READING_KEYWORDS = tuple(
    field.name
    for field in dataclasses.fields(ReadOptions)
    if field.name not in ("any_capacity", "exchanges", "likely_tops")
)
