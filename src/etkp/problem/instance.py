"""The instance type, and the checks that every instance has passed."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

from etkp.problem import precision
from etkp.problem.errors import Faults, InputError, quoted, some
from etkp.problem.geometry import Geometry
from etkp.problem.precision import MAX_FLOW, SIZE_CAPACITY, SIZE_PRICE
from etkp.problem.sizes import ANY_AMOUNT, PriceList, Sizes
from etkp.problem.tree import NO_PARENT, Tree, depth_first_order, renumbered_tree
from etkp.problem.units import (
    MAX_SCALED,
    UNLIMITED,
    Column,
    Floats,
    Integers,
    Mask,
    capacity_column,
    readable,
    to_text,
)

MAX_NODES = 2_000_000
NUMBER_COLUMNS = ("profit", "demand", "capacity", "fixed_cost", "unit_cost")
COST_COLUMNS = ("fixed_cost", "unit_cost")
FLAG_COLUMNS = ("required", "excluded")
# Those that most networks do without.
FURTHER_COLUMNS = ("length", "max_capacity", *FLAG_COLUMNS)
# One root, top nodes that share a capacity, or exchanges that each have their own.
Supply = Literal["single", "shared", "separate"]


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A validated, immutable network.

    Get one from `read_instance`, `from_arrays`, `from_frame`, `from_networkx` or `generate`. Its
    public part is `len(instance)` and `with_capacity`.

    Inside, nodes are in depth-first order and `row[j]` is node j's place in the input. Demands
    and capacities count units of `10**-flow_places`, profits and costs of `10**-value_places`.
    `capacity[0]` is the root capacity; elsewhere it is that of the link to the parent. A
    unit cost times a flow is divided by `cost_divisor`, which is 1 unless digits had to go.
    Lengths count units of `10**-length_places`, and are 0 unless there are `sizes`.

    Several top nodes hang from a hidden root, which has no name and comes last in the input.
    If they are separate exchanges, their capacities cannot be exceeded, and the root's is the sum.
    """

    names: tuple[str, ...]
    row: Integers
    tree: Tree
    profit: Integers
    demand: Integers
    capacity: Integers
    fixed_cost: Integers
    unit_cost: Integers
    length: Integers
    max_capacity: Integers
    required: Mask
    excluded: Mask
    flow_places: int
    value_places: int
    length_places: int = 0
    cost_divisor: int = 1
    sizes: Sizes = ANY_AMOUNT
    supply: Supply = "single"
    geometry: Geometry | None = None

    def __post_init__(self) -> None:
        columns = (getattr(self, name) for name in NUMBER_COLUMNS + FURTHER_COLUMNS)
        for array in (self.row, self.tree.parent, self.tree.end, *columns):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.names) - (self.supply != "single")

    def __repr__(self) -> str:
        return f"<Instance: {len(self)} nodes, root capacity {self.flow_text(self.root_capacity)}>"

    def with_capacity(self, capacity: object, root: str | None = None) -> "Instance":
        """The same network with another root capacity, in the user's units.

        Of several exchanges, `root` names the one to change.
        """
        node, new = self._exchange_named(root), capacity_column(capacity)
        if new.places <= self.flow_places:
            (scaled,) = new.with_places(self.flow_places).scaled
            total = self.root_capacity - int(self.capacity[node]) + scaled
            if total <= MAX_SCALED:
                capacities = self.capacity.copy()
                capacities[node], capacities[0] = scaled, total
                if not (changed := replace(self, capacity=capacities)).too_large():
                    return changed
        draft = self._draft()
        draft.columns["capacity"] = draft.columns["capacity"].with_entries([node], new)
        return replace(build(draft, self.supply), row=self.row, geometry=self.geometry)

    def _exchange_named(self, name: str | None) -> int:
        exchanges = {self.names[node]: node for node in self.exchanges.tolist()}
        if name is None and len(exchanges) == 1:
            return 0
        if (node := exchanges.get(str(name))) is None:
            raise InputError(f"name one of the exchanges as the root: {some(list(exchanges))}")
        return node

    def _draft(self) -> "Draft":
        arrays, unlimited = self.columns(), self.capacity == UNLIMITED
        if "max_capacity" in arrays:
            arrays["has_maximum"] = self.max_capacity != UNLIMITED
        columns = {
            name: Column(np.where(array == UNLIMITED, 0, array).tolist(), self.places(name))
            for name, array in arrays.items()
        }
        parent, prices = self.tree.parent.tolist(), self.price_list()
        return Draft(list(self.names), parent, columns, unlimited.tolist(), Faults(), prices)

    def price_list(self) -> PriceList | None:
        if not self.has_sizes:
            return None
        capacity = Column(self.sizes.capacity.tolist(), self.flow_places)
        price = Column(self.sizes.cost_per_length.tolist(), self.places(SIZE_PRICE))
        return PriceList(self.sizes.names, capacity, price, self.sizes.replaces)

    def numbers(self) -> tuple[Integers, Integers, Integers, Integers, Integers]:
        return self.profit, self.demand, self.capacity, self.fixed_cost, self.unit_cost

    def columns(self) -> dict[str, np.ndarray]:
        """The article's five, and those further ones that are in use."""
        used = {"length": self.has_sizes, "max_capacity": self.max_capacity.min() < UNLIMITED}
        used |= {name: getattr(self, name).any() for name in FLAG_COLUMNS}
        return {name: getattr(self, name) for name in (*NUMBER_COLUMNS, *filter(used.get, used))}

    def places(self, column: str) -> int:
        amounts = self.flow_places, self.value_places, self.length_places
        return precision.Places(*amounts, self.cost_divisor, self.sizes.divisor).of(column)

    def flow_text(self, scaled: int) -> str:
        return to_text(scaled, self.flow_places)

    def value_text(self, scaled: int) -> str:
        return to_text(scaled, self.value_places)

    def readable_flow(self, scaled: int) -> str:
        return readable(self.flow_text(scaled))

    def readable_value(self, scaled: int) -> str:
        return readable(self.value_text(scaled))

    @property
    def root_capacity(self) -> int:
        return int(self.capacity[0])

    @property
    def has_sizes(self) -> bool:
        return self.sizes.names != ANY_AMOUNT.names

    @property
    def unit_rate(self) -> Floats:
        """Units of value for a unit of flow. No link costs less than this rate makes it."""
        return self.unit_cost / self.cost_divisor

    @cached_property
    def tops(self) -> Integers:
        """The nodes that the input gives no parent."""
        return np.flatnonzero(self.tree.parent == (NO_PARENT if self.supply == "single" else 0))

    @property
    def exchanges(self) -> Integers:
        """The nodes that are always served, and whose flow must fit their capacity."""
        return self.tops if self.supply == "separate" else np.zeros(1, dtype=np.int64)

    @cached_property
    def input_order(self) -> Integers:
        """The nodes in the order in which they were given."""
        return np.argsort(self.row)[: len(self)]

    @cached_property
    def subtree_demand(self) -> Integers:
        return self.tree.subtree_sums(self.demand)

    @cached_property
    def ancestor_demand(self) -> Integers:
        return self.tree.path_sums(self.demand) - self.demand

    @cached_property
    def always_served(self) -> Mask:
        """The exchanges, the required nodes, and the way to them."""
        wanted = self.required.astype(np.int64)
        wanted[self.exchanges] = 1
        return self.tree.subtree_sums(wanted) > 0

    @cached_property
    def limit(self) -> Integers:
        """The flow that each link or exchange cannot be made to exceed."""
        limit = np.minimum(self.sizes.limit(self.capacity), self.max_capacity)
        limit[0], limit[self.exchanges] = self.capacity[0], self.capacity[self.exchanges]
        return limit

    @cached_property
    def headroom(self) -> Integers:
        """The flow that all limits on the way leave for each link. Negative if it is barred."""
        ceiling = np.where(self.excluded, -1, self.limit + self.ancestor_demand)
        return self.tree.path_minima(ceiling) - self.ancestor_demand

    @cached_property
    def max_flow(self) -> Integers:
        """The most that each link can carry in a feasible plan."""
        return np.minimum(self.subtree_demand, self.headroom).clip(0)

    @cached_property
    def magnitude(self) -> float:
        """A bound on the absolute value of any sum of profits and costs in a feasible plan."""
        excess = (self.max_flow - self.capacity).clip(0).astype(float)
        dearest = self.sizes.cost_per_length[self.sizes.needed(self.capacity, self.max_flow)]
        once = self.fixed_cost + dearest / self.sizes.divisor * self.length
        return precision.magnitude(self.profit, once, self.unit_rate, excess)

    def too_large(self) -> str:
        """Why sums would not be exact, if they would not."""
        advice = "use larger units or fewer decimal places"
        if self.demand.sum(dtype=float) > MAX_SCALED or self.max_flow[0] > MAX_FLOW:
            return (
                "the demands are too large to be exact: their sum may reach "
                f"{self.flow_text(MAX_SCALED)} and the root's flow {self.flow_text(MAX_FLOW)}; "
                f"{advice}"
            )
        dearest = self.sizes.cost_per_length[-1] / self.sizes.divisor * self.length.max()
        if max(self.magnitude, dearest) > MAX_SCALED:
            return (
                "the profits and costs are too large to be exact: their sum may reach "
                f"{self.value_text(MAX_SCALED)}; {advice}"
            )
        return ""

    def fingerprint(self) -> str:
        """SHA-256 of the content, whatever file format it came in."""
        # Left out where usual, so that the hashes in stored results stay valid.
        unusual: list[object] = [
            each for each in (self.cost_divisor, self.supply) if each not in (1, "single")
        ]
        columns, sizes = self.columns(), self.sizes
        unusual += list(columns)[len(NUMBER_COLUMNS) :]
        if self.has_sizes:
            prices = sizes.capacity.tolist(), sizes.cost_per_length.tolist(), sizes.divisor
            unusual += [repr((sizes.names, *prices, sizes.replaces, self.length_places))]
        heading = json.dumps([self.names, self.flow_places, self.value_places, *unusual])
        digest = hashlib.sha256(heading.encode())
        for array in (self.row, self.tree.parent, *columns.values()):
            digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()


@dataclass
class Draft:
    """A network's columns in any order of nodes, not yet checked.

    Of the further columns it has those that were given. With `max_capacity` comes `has_maximum`,
    which is 1 where that counts.
    """

    names: list[str]
    parent: list[int]
    columns: dict[str, Column]
    unlimited: list[bool]
    faults: Faults
    prices: PriceList | None = None
    geometry: Geometry | None = None


def check_node_count(count: int) -> None:
    if count < 1:
        raise InputError("there are no nodes: an instance needs at least a root")
    if count > MAX_NODES:
        raise InputError(f"too many nodes: the limit is {MAX_NODES:,}")


def index_names(names: Sequence[str], faults: Faults) -> dict[str, int]:
    """Map each name to its first entry, and report empty and repeated names."""
    index: dict[str, int] = {}
    for node, name in enumerate(names):
        if not name:
            faults.add(node, "node", "the name is empty")
        elif (first := index.setdefault(name, node)) != node:
            faults.add(
                node, "node", f"duplicate node {quoted(name)}, first in {faults.locate(first)}"
            )
    return index


def build(draft: Draft, supply: Supply = "single") -> Instance:
    """Validate a draft. Raises for its own faults and those already found."""
    names, parent, faults = draft.names, draft.parent, draft.faults
    order = np.array(depth_first_order(parent, names, faults), dtype=np.int64)
    columns = {name: column.reduced() for name, column in draft.columns.items()}
    if prices := draft.prices:
        columns[SIZE_CAPACITY] = prices.capacity.reduced()
        columns[SIZE_PRICE] = prices.cost_per_length.reduced()
    if NO_PARENT in parent and draft.unlimited[root := parent.index(NO_PARENT)]:
        faults.add(root, "capacity", "the root has no capacity: fill it in, or give --capacity")
    faults.raise_if_any()

    tree, unlimited = renumbered_tree(parent, order), np.asarray(draft.unlimited)[order]
    if supply == "separate":
        own = columns["capacity"]
        total = sum(own.scaled[node] for node in order[tree.parent == 0].tolist())
        columns["capacity"] = own.with_entries([root], Column([total], own.places))
    places = precision.choose(columns, tree, order, unlimited)
    arrays = {name: _array(name, columns[name], places.of(name), faults) for name in columns}
    sizes = ANY_AMOUNT
    if prices:
        amounts = arrays[SIZE_CAPACITY], arrays[SIZE_PRICE]
        sizes = Sizes(prices.names, *amounts, places.size_divisor, prices.replaces)
    by_node: dict[str, Any] = defaultdict(partial(np.zeros, len(order), np.int64))
    by_node.update({name: arrays[name][order] for name in draft.columns})
    by_node["capacity"][unlimited] = UNLIMITED
    by_node["max_capacity"][by_node["has_maximum"] == 0] = UNLIMITED
    by_node.update({name: by_node[name] > 0 for name in FLAG_COLUMNS})
    instance = Instance(
        names=tuple([names[node] for node in order.tolist()]),
        row=order,
        tree=tree,
        flow_places=places.flow,
        value_places=places.value,
        length_places=places.length,
        cost_divisor=places.cost_divisor,
        sizes=sizes,
        supply=supply,
        geometry=draft.geometry,
        **{name: by_node[name] for name in NUMBER_COLUMNS + FURTHER_COLUMNS},
    )
    if cause := instance.too_large():
        raise InputError(cause)
    precision.announce(columns, places)
    return instance


def check_sign(name: str, column: Column, faults: Faults) -> None:
    if name != "profit" and min(column.scaled, default=0) < 0:
        for index, value in enumerate(column.scaled):
            if value < 0:
                faults.add(index, name, f"{to_text(value, column.places)} is negative")


def check_flags(columns: dict[str, Column], faults: Faults) -> None:
    if all(name in columns for name in FLAG_COLUMNS):
        for index, flags in enumerate(zip(*(columns[n].scaled for n in FLAG_COLUMNS), strict=True)):
            if all(flags):
                faults.add(index, "excluded", "the node is required too: it can be only one")


def _array(name: str, column: Column, places: int, faults: Faults) -> Integers:
    scaled = column.with_places(places).scaled
    if min(scaled) < -MAX_SCALED or max(scaled) > MAX_SCALED:
        cause = f"is too large to be exact beside values with {places} decimal places"
        for index, value in enumerate(scaled):
            if abs(value) > MAX_SCALED:
                node = None if name in (SIZE_CAPACITY, SIZE_PRICE) else index
                faults.add(node, name, f"{to_text(value, places)} {cause}")
        faults.raise_if_any()
    return np.array(scaled, dtype=np.int64)
