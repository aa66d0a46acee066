"""The instance: a tree of a network, in the exact integers that methods work with.

The article's symbols are these fields: `profit` c, `demand` d, `capacity` b, `fixed_cost` F and
`unit_cost` a. The root capacity H is `capacity[0]`.

An *exchange* is a source of flow that exists, and a *site* is one that a plan may build. A *top
node* has no parent in the input. Several top nodes hang from an added *hidden root*. A link's
*capacity* is the flow that it carries for free, and its *limit* the flow that it can never exceed.
"""

import hashlib
import json
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from etkp.problem.catalogue import Catalogue
from etkp.problem.columns import (
    ARTICLE_COLUMNS,
    COLUMNS,
    MAX_PLACES,
    Column,
    capacity_column,
    given_amount,
    profit_column,
)
from etkp.problem.errors import InputError, quote, some
from etkp.problem.extras import Attributes, Reading, Unreached
from etkp.problem.geometry import Geometry
from etkp.problem.scaling import (
    SIZE_PRICE,
    Amounts,
    Places,
    magnitude,
    scale_amounts,
    warn_of_rounding,
)
from etkp.problem.site_table import SITE_AMOUNTS, SiteTable
from etkp.problem.sizes import ANY_AMOUNT, Sizes
from etkp.problem.sources import Sources
from etkp.problem.tree import NO_PARENT, Tree
from etkp.problem.units import MAX_FLOW, MAX_SCALED, UNLIMITED, Floats, Integers, Mask, to_text

# One root, top nodes that share a capacity, or exchanges that each have their own.
Supply = Literal["single", "shared", "separate"]
# The fields that hold no scaled amount and no plan, and so stay valid when the numbers change.
KEPT_WITH_OTHER_NUMBERS = (
    "names",
    "row",
    "geometry",
    "node_attributes",
    "link_attributes",
    "labels",
    "unreached",
    "unlimited_sources",
    "reading",
    "is_routed",
)


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A checked, immutable tree with its profits, demands and link costs.

    Get one from `read_instance`, `from_arrays`, `from_frame`, `from_networkx` or `generate`. Its
    public part is `len(instance)`, `with_capacity` and `with_profit`.

    Inside, nodes are in depth-first order, and every array has an entry for each node. A link's
    columns stand at the node below it, so that `capacity[0]` is the root capacity. Amounts are
    *scaled* integers: the user's amounts times a power of ten. No limit is written `UNLIMITED`.
    """

    # The tree. `row[j]` is node j's position in the input, counted from 0.
    names: tuple[str, ...]
    row: Integers
    tree: Tree

    # The columns, as `columns.COLUMNS` describes them. Lengths are 0 unless there are sizes.
    profit: Integers
    demand: Integers
    capacity: Integers
    fixed_cost: Integers
    unit_cost: Integers
    length: Integers
    max_capacity: Integers
    required: Mask
    excluded: Mask

    # The decimal places of flows, of profits and costs, and of lengths. A unit cost times a flow is
    # divided by `cost_divisor`, which is 1 unless that product has more places than costs keep.
    flow_places: int
    value_places: int
    length_places: int = 0
    cost_divisor: int = 1

    # The cable or pipe sizes that links can get.
    sizes: Sizes = ANY_AMOUNT
    # Several top nodes hang from a hidden root, which has no name and comes last in the input.
    # If they are separate exchanges, the hidden root's capacity is the sum of theirs.
    supply: Supply = "single"
    # The sites, and the exchanges below top nodes. None means that no table of sites was given.
    # With such a table, flow may run up a link as well as down, so that `always_served` and
    # `headroom` have no meaning: `needs.Needs` takes their place.
    sites: Sources | None = None
    # The most that a plan may cost, or None for any. Only the instance of a solve or check has one.
    budget: int | None = None

    # No method reads the remaining fields. They are for outputs, in the order of the input.
    geometry: Geometry | None = None
    node_attributes: Attributes = field(default_factory=Attributes)
    link_attributes: Attributes = field(default_factory=Attributes)
    # The user's own id for each name that a DataFrame held as something else, such as an integer.
    labels: dict[str, object] = field(default_factory=dict)
    unreached: Unreached = field(default_factory=Unreached)
    # The nodes that have a source with no limit, whose capacity is therefore all demand.
    unlimited_sources: frozenset[str] = frozenset()
    reading: Reading = field(default_factory=Reading)
    # Whether `route` chose this tree, from several that a network with loops contains.
    is_routed: bool = False
    # The plan that `route` found on it, for a later start: each served node's source, by name.
    routed_from: dict[str, str] | None = None

    def __post_init__(self) -> None:
        columns = (getattr(self, name) for name in COLUMNS)
        for array in (self.row, self.tree.parent, self.tree.end, *columns):
            array.setflags(write=False)

    def __len__(self) -> int:
        has_hidden_root = self.supply != "single"
        return len(self.names) - 1 if has_hidden_root else len(self.names)

    def __repr__(self) -> str:
        if self.has_sites:
            return f"<Instance: {len(self)} nodes, of which {len(self.site_nodes)} can have a site>"
        return f"<Instance: {len(self)} nodes, root capacity {self.flow_text(self.root_capacity)}>"

    def with_capacity(self, capacity: object, root: str | None = None) -> "Instance":
        """The same tree with another root capacity.

        Parameters
        ----------
        capacity
            The new capacity in the user's units, as a number or as text.
        root
            Of several exchanges, the name of the one to change.

        Examples
        --------
        >>> import etkp
        >>> etkp.from_arrays([-1, 0], [0, 9], [0, 4], capacity=3).with_capacity(4.5)
        <Instance: 2 nodes, root capacity 4.5>
        """
        exchange = self.exchange_named(root)
        new_capacity = capacity_column(capacity)
        name = self.names[exchange]
        changed_exchanges = self.reading.changed_exchanges | {name}
        notes: dict[str, Any] = {
            "unlimited_sources": self.unlimited_sources - {name},
            "reading": replace(self.reading, changed_exchanges=changed_exchanges),
        }

        # Sweeps call this often, and a new capacity seldom needs other decimal places.
        if new_capacity.places <= self.flow_places and not self.has_sites:
            scaled = int(new_capacity.with_places(self.flow_places).scaled[0])
            total = self.root_capacity - int(self.capacity[exchange]) + scaled
            if total <= MAX_SCALED:
                capacities = self.capacity.copy()
                capacities[exchange] = scaled
                capacities[0] = total
                changed = replace(self, capacity=capacities, **notes)
                if not changed.too_large():
                    return changed

        columns = exact_columns(self)
        sites = sites_of(self)
        # An exchange below a top node has its capacity in the table of sites.
        if sites and exchange in sites.node:
            rows = np.flatnonzero(sites.node == exchange)
            sites.columns["capacity"] = sites.columns["capacity"].with_entries(rows, new_capacity)
        else:
            columns["capacity"] = columns["capacity"].with_entries([exchange], new_capacity)
        return _rebuild(replace(self, **notes), columns, sites)

    def with_profit(self, values: Any) -> "Instance":
        """The same tree with other profits.

        Parameters
        ----------
        values
            A profit for each node, in the user's units and in the order in which the nodes were
            given, which is that of `to_frame`.

        Examples
        --------
        >>> import etkp
        >>> tree = etkp.from_arrays([-1, 0, 0], [0, 9, 7], [0, 4, 3], capacity=5)
        >>> etkp.solve(tree.with_profit([0, 2, 7.5])).objective
        7.5
        """
        profit = profit_column(values, len(self))
        # A hidden root comes last in the input, and the index -1 picks an empty cell for it.
        rows = np.where(self.row < len(self), self.row, -1)
        columns = exact_columns(self) | {"profit": profit.take(rows)}
        return _rebuild(self, columns, sites_of(self))

    def is_unlimited(self, node: int, capacity: int) -> bool:
        """Whether the exchange or site of this capacity at this node was given no limit."""
        has_unlimited_source = self.names[node] in self.unlimited_sources
        return has_unlimited_source and bool(capacity >= self.subtree_demand[0])

    @property
    def hidden_headings(self) -> list[str]:
        """The headings of the user's columns that are hidden in their workbook."""
        return list(self.node_attributes.hidden | self.link_attributes.hidden)

    def revealing(self, headings: Collection[str]) -> "Instance":
        """The same instance, in which the hidden columns of these headings are attributes."""
        if not set(headings) & set(self.hidden_headings):
            return self
        return replace(
            self,
            node_attributes=self.node_attributes.revealing(headings),
            link_attributes=self.link_attributes.revealing(headings),
            unreached=self.unreached.revealing(headings),
        )

    def exchange_named(self, name: str | None) -> int:
        """The node of the exchange that has this name. The only exchange needs none."""
        exchanges = {self.names[node]: node for node in self.exchanges.tolist()}
        if not exchanges:
            raise InputError("the network has no exchange, and so no root capacity")
        if name is None and len(exchanges) == 1:
            return int(self.exchanges[0])
        if str(name) not in exchanges:
            raise InputError(f"name one of the exchanges as the root: {some(list(exchanges))}")
        return exchanges[str(name)]

    def numbers(self) -> tuple[Integers, Integers, Integers, Integers, Integers]:
        """The article's five columns."""
        return self.profit, self.demand, self.capacity, self.fixed_cost, self.unit_cost

    def columns(self) -> dict[str, np.ndarray]:
        """The article's five columns, and each further one that is not empty throughout."""
        columns = {}
        for name, meaning in COLUMNS.items():
            array = getattr(self, name)
            empty = UNLIMITED if meaning.empty == "no limit" else 0
            is_needed = name in ARTICLE_COLUMNS or (meaning.unit == "length" and self.has_sizes)
            if is_needed or (array != empty).any():
                columns[name] = array
        return columns

    @property
    def places(self) -> Places:
        """The decimal places of all the instance's units."""
        return Places(
            self.flow_places,
            self.value_places,
            self.length_places,
            self.cost_divisor,
            self.sizes.divisor,
        )

    def flow_text(self, scaled: int) -> str:
        """A scaled flow in the user's units, with every digit."""
        return to_text(scaled, self.flow_places)

    def value_text(self, scaled: int) -> str:
        """A scaled profit, cost or value in the user's units, with every digit."""
        return to_text(scaled, self.value_places)

    @property
    def root_capacity(self) -> int:
        """The capacity of all exchanges together."""
        if not self.has_sites:
            return int(self.capacity[0])
        return sum(self.sources.capacity[self.sources.is_exchange].tolist())

    @property
    def has_sites(self) -> bool:
        """Whether the user gave a table of sites, even an empty one."""
        return self.sites is not None

    @property
    def has_separate_areas(self) -> bool:
        """Whether the top nodes are exchanges whose areas are known, and can be solved apart."""
        return self.supply != "single" and not self.has_sites

    @property
    def has_sizes(self) -> bool:
        """Whether links are expanded by sizes from a catalogue, and not by any amount."""
        return self.sizes.names != ANY_AMOUNT.names

    @property
    def unit_rate(self) -> Floats:
        """Each link's unit cost as a float. Rounding never makes a link cheaper than this."""
        return self.unit_cost / self.cost_divisor

    @cached_property
    def tops(self) -> Integers:
        """The nodes that the input gives no parent."""
        return np.flatnonzero(self.tree.parent == (NO_PARENT if self.supply == "single" else 0))

    @property
    def top_above(self) -> Integers:
        """For each node, the top node in whose subtree it lies. A hidden root gets the last one."""
        nodes = np.arange(len(self.tree))
        return self.tops[self.tops.searchsorted(nodes, "right") - 1]

    @property
    def exchange_above(self) -> Integers:
        """Without sites, the one exchange that can feed each node, or -1 where there is none."""
        if self.supply != "separate":
            return np.zeros(len(self.tree), dtype=np.int64)
        exchange = self.top_above
        exchange[0] = -1
        return exchange

    @cached_property
    def top_exchanges(self) -> Integers:
        """The exchanges at node 0 or at top nodes. Their entry in `capacity` is not a link's."""
        tops = self.tops if self.supply == "separate" else np.zeros(1, dtype=np.int64)
        if self.has_sites:
            # Only with sites can a top node do without a capacity, and it is then no exchange.
            return tops[self.capacity[tops] != UNLIMITED]
        return tops

    @cached_property
    def sources(self) -> Sources:
        """The exchanges and the sites, sorted by node."""
        at_tops = Sources.of_exchanges(self.top_exchanges, self.capacity[self.top_exchanges])
        return at_tops if self.sites is None else at_tops.join(self.sites)

    @cached_property
    def first_source(self) -> Integers:
        """Node j has the rows of `sources` from `first_source[j]` to `first_source[j + 1] - 1`."""
        return self.sources.node.searchsorted(np.arange(len(self.tree) + 1))

    def sources_at(self, node: int) -> Sources:
        """The rows of `sources` that stand at this node."""
        return self.sources.take(np.arange(self.first_source[node], self.first_source[node + 1]))

    @cached_property
    def exchanges(self) -> Integers:
        """The nodes that are always served, and that feed their area up to their capacity."""
        if self.sites is None:
            return self.top_exchanges
        return self.sources.node[self.sources.is_exchange]

    @cached_property
    def site_nodes(self) -> Integers:
        """The nodes at which a site can be built."""
        return np.unique(self.sources.node[~self.sources.is_exchange])

    @cached_property
    def barred(self) -> Mask:
        """The nodes that nothing can feed: excluded ones, and a hidden root that is no exchange."""
        barred = self.excluded.copy()
        barred[0] |= self.supply == "separate"
        return barred

    @cached_property
    def can_be_fed(self) -> Mask:
        """The nodes that a neighbour may feed."""
        can_be_fed = ~self.barred
        can_be_fed[self.exchanges] = False
        return can_be_fed

    @cached_property
    def in_spine(self) -> Mask:
        """Whether each node has a source in its subtree, so that its link may carry flow up."""
        return self.first_source[self.tree.end] > self.first_source[:-1]

    @cached_property
    def max_load(self) -> Integers:
        """The most that each of the `sources` can feed."""
        return np.minimum(self.sources.capacity, self.subtree_demand[0])

    @cached_property
    def has_link(self) -> Mask:
        """Whether there is a link above each node.

        Top nodes that share a capacity have a link to their exchange. Separate ones have none.
        """
        if self.supply == "separate":
            return self.tree.parent > 0
        return self.tree.parent != NO_PARENT

    @property
    def is_customer(self) -> Mask:
        """Whether each node has a demand or a profit, and is no exchange."""
        is_customer = (self.demand > 0) | (self.profit != 0)
        is_customer[self.exchanges] = False
        return is_customer

    @property
    def customer_count(self) -> int:
        """The number of customers, with those whom no source reaches."""
        return int(self.is_customer.sum()) + self.unreached.customers

    @cached_property
    def input_order(self) -> Integers:
        """The nodes in the order in which they were given, without a hidden root."""
        return self.row.argsort()[: len(self)]

    @cached_property
    def subtree_demand(self) -> Integers:
        """The demand of each node and all its descendants."""
        return self.tree.subtree_sums(self.demand)

    @cached_property
    def ancestor_demand(self) -> Integers:
        """The demand of the nodes above each node, which is served before that node can be."""
        return self.tree.path_sums(self.demand) - self.demand

    @cached_property
    def always_served(self) -> Mask:
        """The exchanges, the required nodes, and the nodes on the way to them."""
        wanted = self.required.copy()
        wanted[0] = True
        wanted[self.exchanges] = True
        if np.count_nonzero(wanted) == 1:
            return wanted
        return self.tree.subtree_sums(wanted) > 0

    @property
    def follows_parent(self) -> Mask:
        """The nodes that are served whenever their parent is. A subproblem may have more."""
        return self.always_served

    @cached_property
    def limit(self) -> Integers:
        """The flow that each link or exchange cannot be made to exceed."""
        largest = self.sizes.limit(self.capacity) if self.has_sizes else UNLIMITED
        limit = np.minimum(largest, self.max_capacity)
        if not self.has_sites:
            limit[0] = self.capacity[0]
        limit[self.top_exchanges] = self.capacity[self.top_exchanges]
        return limit

    @cached_property
    def headroom(self) -> Integers:
        """The most flow that each link can carry, given its own limit and all limits above it.

        Each limit above must also carry the demand of the nodes on the way down. The entry is
        negative if that demand alone is too much, or if the node or an ancestor is excluded.
        """
        # Adding the demand above each link makes the limits along one path comparable.
        ceiling = np.where(self.excluded, -1, self.limit + self.ancestor_demand)
        return self.tree.path_minima(ceiling) - self.ancestor_demand

    @cached_property
    def max_flow(self) -> Integers:
        """The most that each link can carry in a feasible plan. At the root, the largest load."""
        below = self.subtree_demand
        if not self.has_sites:
            return np.minimum(below, self.headroom).clip(0)
        upward = np.where(self.in_spine, below[0] - below, 0)
        largest_load = self.max_load.max(initial=0)
        flow = np.minimum(np.maximum(below, upward), np.minimum(self.limit, largest_load))
        flow[0] = largest_load
        return flow

    @cached_property
    def magnitude(self) -> float:
        """A bound on the absolute value of any sum of profits and costs in a feasible plan."""
        excess = (self.max_flow - self.capacity).clip(0).astype(float)
        highest_price = self.sizes.cost_per_length[
            self.sizes.size_for(self.capacity, self.max_flow)
        ]
        paid_once = self.fixed_cost + highest_price / self.sizes.divisor * self.length
        total = magnitude(self.profit, paid_once.clip(0), self.unit_rate, excess)
        if self.has_sites:
            fixed = self.sources.fixed_cost.sum(dtype=float)
            by_load = self.sources.unit_cost / self.cost_divisor @ self.max_load
            total += float(fixed + by_load)
        return total

    def too_large(self) -> str:
        """Why sums over this instance would not be exact in 64 bits, or "" if they are."""
        advice = "use larger units or fewer decimal places"
        if self.demand.sum(dtype=float) > MAX_SCALED or self.max_flow[0] > MAX_FLOW:
            return (
                "the demands are too large to be exact: their sum may reach "
                f"{self.flow_text(MAX_SCALED)} and the root's flow {self.flow_text(MAX_FLOW)}; "
                f"{advice}"
            )
        costliest_size = self.sizes.cost_per_length[-1] / self.sizes.divisor * self.length.max()
        if max(self.magnitude, costliest_size) > MAX_SCALED:
            return (
                "the profits and costs are too large to be exact: their sum may reach "
                f"{self.value_text(MAX_SCALED)}; {advice}"
            )
        return ""

    def fingerprint(self) -> str:
        """The SHA-256 of the instance's content, whatever file format it came in."""
        # A field at its default is left out, so that the hashes in stored results stay valid.
        unusual: list[object] = []
        if self.cost_divisor != 1:
            unusual.append(self.cost_divisor)
        if self.supply != "single":
            unusual.append(self.supply)
        columns = self.columns()
        unusual += list(columns)[len(ARTICLE_COLUMNS) :]
        if self.has_sizes:
            sizes = self.sizes
            catalogue = (
                sizes.names,
                sizes.capacity.tolist(),
                sizes.cost_per_length.tolist(),
                sizes.divisor,
                sizes.replaces,
                self.length_places,
            )
            unusual.append(repr(catalogue))
        heading = json.dumps([self.names, self.flow_places, self.value_places, *unusual])
        digest = hashlib.sha256(heading.encode())
        for array in (self.row, self.tree.parent, *columns.values()):
            digest.update(array.astype("<i8").tobytes())
        if self.sites is not None:
            digest = hashlib.sha256(digest.hexdigest().encode())
            for array in self.sites:
                digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()


def build_instance(
    tree: Tree, amounts: Amounts, supply: Supply, locate: Callable[[int], str], **others: Any
) -> Instance:
    """Make an instance of checked numbers, or raise an error if they are too large to be exact.

    Parameters
    ----------
    tree, supply
        The instance's fields of these names.
    amounts
        Its numbers in the user's units, with the nodes in the tree's order.
    locate
        Names a node of the tree in a message.
    **others
        Its `names` and its `row`, and any of the fields that are only for outputs.
    """
    if supply == "separate":
        capacity = amounts.columns["capacity"]
        total = capacity.take(np.flatnonzero(tree.parent == 0)).total()
        columns = {**amounts.columns, "capacity": capacity.with_entries([0], total)}
        amounts = amounts._replace(columns=columns)
    fields = others | scale_amounts(tree, amounts, locate)
    instance = Instance(tree=tree, supply=supply, **fields)
    if cause := instance.too_large():
        raise InputError(cause)
    return instance


def exact_columns(instance: Instance) -> dict[str, Column]:
    """An instance's columns in the user's units, in the tree's order."""
    columns = {}
    for name in COLUMNS:
        array = getattr(instance, name)
        is_empty = array == UNLIMITED
        columns[name] = Column(
            np.where(is_empty, 0, array), is_empty, instance.places.in_column(name)
        )
    return columns


def catalogue_of(instance: Instance) -> Catalogue | None:
    """An instance's sizes in the user's units, if it has any."""
    if not instance.has_sizes:
        return None
    sizes = instance.sizes
    capacity = Column.of(sizes.capacity, instance.flow_places)
    price = Column.of(sizes.cost_per_length, instance.places.in_column(SIZE_PRICE))
    return Catalogue(sizes.names, capacity, price, sizes.replaces)


def sites_of(instance: Instance) -> SiteTable | None:
    """An instance's sites in the user's units, if it has any. Nodes are in the tree's order."""
    sites = instance.sites
    if sites is None:
        return None
    columns = {
        name: Column.of(getattr(sites, name), instance.places.in_column(name))
        for name in SITE_AMOUNTS
    }
    return SiteTable(sites.node, columns, sites.is_exchange)


def with_budget(instance: Instance, budget: object) -> Instance:
    """The instance with a budget, which is in the user's units. None leaves it as it is."""
    if budget is None:
        return instance
    given = given_amount("budget", budget)
    # No cost has more places than values have, so rounding down rules out no plan.
    scaled = int(given.scaled[0]) * 10**instance.value_places // 10**given.places
    return replace(instance, budget=min(scaled, MAX_SCALED))


def with_profits_times(instance: Instance, factor: str) -> Instance:
    """The instance with all profits times a number, rounded to at most `MAX_PLACES` decimals."""
    columns = exact_columns(instance)
    multiplier = given_amount("factor", factor)
    profit = columns["profit"].with_fewest_places()
    scaled = profit.scaled.astype(object) * int(multiplier.scaled[0])
    product = Column.of(scaled, profit.places + multiplier.places).with_fewest_places()
    if product.places > MAX_PLACES:
        product = replace(product.with_places(MAX_PLACES), rounded=f"a profit times {factor}")
    return _rebuild(instance, columns | {"profit": product}, sites_of(instance))


def subtree_slice(instance: Instance, top: int) -> slice:
    """The nodes of the subtree of the node `top`."""
    return slice(top, int(instance.tree.end[top]))


def subtree_instance(instance: Instance, top: int) -> Instance:
    """The subtree of the node `top` as an instance with a single root, in the units of the whole.

    For an exchange of an instance without sites, that is the whole area which it can feed.
    """
    nodes = subtree_slice(instance, top)
    parent = instance.tree.parent[nodes] - top
    parent[0] = NO_PARENT
    return replace(
        instance,
        names=instance.names[nodes],
        row=instance.row[nodes],
        tree=Tree(parent, instance.tree.end[nodes] - top),
        supply="single",
        **{name: getattr(instance, name)[nodes] for name in COLUMNS},
    )


def _rebuild(instance: Instance, columns: dict[str, Column], sites: SiteTable | None) -> Instance:
    """The instance with other numbers, for which its decimal places are chosen anew."""

    def locate(node: int) -> str:
        return f"node {quote(instance.names[node])}"

    amounts = Amounts(columns, catalogue_of(instance), sites)
    kept = {name: getattr(instance, name) for name in KEPT_WITH_OTHER_NUMBERS}
    changed = build_instance(instance.tree, amounts, instance.supply, locate, **kept)
    warn_of_rounding(changed.places, Amounts(columns))
    return changed
