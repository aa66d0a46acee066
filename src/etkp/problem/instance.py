"""The instance type, and the checks that every instance has passed."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from etkp.problem.errors import Faults, InputError, quoted
from etkp.problem.tree import NO_PARENT, Tree, depth_first_order, renumbered_tree
from etkp.problem.units import (
    MAX_PLACES,
    MAX_SCALED,
    Column,
    Integers,
    capacity_millionths,
    to_text,
)

MAX_NODES = 2_000_000
# Flows must be exact as floats, because bounds are computed in floats.
MAX_FLOW = 2**53
UNLIMITED = MAX_SCALED + 1
NUMBER_COLUMNS = ("profit", "demand", "capacity", "fixed_cost", "unit_cost")


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A validated, immutable network.

    Get one from `read_instance`, `from_arrays`, `from_frame` or `generate`. Its public part is
    `len(instance)` and `with_capacity`.

    Inside, nodes are in depth-first order and `row[j]` is node j's place in the input. Demands
    and capacities count units of `10**-flow_places`, profits and costs of `10**-value_places`.
    `capacity[0]` is the root capacity; elsewhere it is that of the link to the parent.
    """

    names: tuple[str, ...]
    row: Integers
    tree: Tree
    profit: Integers
    demand: Integers
    capacity: Integers
    fixed_cost: Integers
    unit_cost: Integers
    flow_places: int
    value_places: int

    def __post_init__(self) -> None:
        for array in (self.row, self.tree.parent, self.tree.end, *self.numbers()):
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Instance: {len(self)} nodes, root capacity {self.flow_text(self.root_capacity)}>"

    def with_capacity(self, capacity: object) -> "Instance":
        """The same network with another root capacity, in the user's units."""
        new = Column([capacity_millionths(capacity)], MAX_PLACES).reduced()
        if new.places <= self.flow_places:
            (scaled,) = new.with_places(self.flow_places).scaled
            if scaled <= MAX_SCALED:
                changed = replace(self, capacity=np.r_[scaled, self.capacity[1:]])
                changed.check_magnitudes()
                return changed
        columns, unlimited = self._columns()
        capacities = columns["capacity"].with_places(MAX_PLACES)
        capacities.scaled[0] = new.with_places(MAX_PLACES).scaled[0]
        columns["capacity"] = capacities
        parent = self.tree.parent.tolist()
        return replace(build(self.names, parent, columns, unlimited, Faults()), row=self.row)

    def _columns(self) -> tuple[dict[str, Column], list[bool]]:
        unlimited = self.capacity == UNLIMITED
        arrays = dict(zip(NUMBER_COLUMNS, self.numbers(), strict=True))
        arrays["capacity"] = np.where(unlimited, 0, self.capacity)
        columns = {name: Column(arrays[name].tolist(), self.places(name)) for name in arrays}
        return columns, unlimited.tolist()

    def numbers(self) -> tuple[Integers, Integers, Integers, Integers, Integers]:
        return self.profit, self.demand, self.capacity, self.fixed_cost, self.unit_cost

    def places(self, column: str) -> int:
        return _places(column, self.flow_places, self.value_places)

    def flow_text(self, scaled: int) -> str:
        return to_text(scaled, self.flow_places)

    def value_text(self, scaled: int) -> str:
        return to_text(scaled, self.value_places)

    @property
    def root_capacity(self) -> int:
        return int(self.capacity[0])

    @cached_property
    def input_order(self) -> Integers:
        """The nodes in the order in which they were given."""
        return np.argsort(self.row)

    @cached_property
    def subtree_demand(self) -> Integers:
        return self.tree.subtree_sums(self.demand)

    @cached_property
    def ancestor_demand(self) -> Integers:
        return self.tree.path_sums(self.demand) - self.demand

    @cached_property
    def max_flow(self) -> Integers:
        """The most that each link can carry in a feasible plan."""
        return np.minimum(self.subtree_demand, self.root_capacity - self.ancestor_demand).clip(0)

    @cached_property
    def magnitude(self) -> float:
        """A bound on the absolute value of any sum of profits and costs in a feasible plan."""
        excess = (self.max_flow - self.capacity).clip(0).astype(float)
        costs = self.fixed_cost.sum(dtype=float, where=excess > 0) + (self.unit_cost * excess).sum()
        return float(np.abs(self.profit).sum(dtype=float) + costs)

    def check_magnitudes(self) -> None:
        if self.demand.sum(dtype=float) > MAX_SCALED or self.max_flow[0] > MAX_FLOW:
            raise InputError(
                "the demands are too large to be exact: their sum may reach "
                f"{self.flow_text(MAX_SCALED)} and the root's flow {self.flow_text(MAX_FLOW)}; "
                "use larger units or fewer decimal places"
            )
        if self.magnitude > MAX_SCALED:
            raise InputError(
                "the profits and costs are too large to be exact: their sum may reach "
                f"{self.value_text(MAX_SCALED)}; use larger units or fewer decimal places"
            )

    def fingerprint(self) -> str:
        """SHA-256 of the content, whatever file format it came in."""
        heading = json.dumps([self.names, self.flow_places, self.value_places])
        digest = hashlib.sha256(heading.encode())
        for array in (self.row, self.tree.parent, *self.numbers()):
            digest.update(array.astype("<i8").tobytes())
        return digest.hexdigest()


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


def build(
    names: Sequence[str],
    parent: Sequence[int],
    columns: dict[str, Column],
    unlimited: Sequence[bool],
    faults: Faults,
) -> Instance:
    """Validate a table in any node order. Raises for its own faults and those already found."""
    check_node_count(len(names))
    order = np.array(depth_first_order(parent, names, faults), dtype=np.int64)
    if NO_PARENT in parent:
        if unlimited[root := parent.index(NO_PARENT)]:
            faults.add(root, "capacity", "the root has no capacity: fill it in, or give --capacity")
        # The root has no link to expand. A negative cost stays, to be reported.
        for costs in (columns["fixed_cost"].scaled, columns["unit_cost"].scaled):
            costs[root] = min(costs[root], 0)

    columns = {name: column.reduced() for name, column in columns.items()}
    flow_places = max(columns["demand"].places, columns["capacity"].places)
    value_places = max(
        columns["profit"].places,
        columns["fixed_cost"].places,
        columns["unit_cost"].places + flow_places if any(columns["unit_cost"].scaled) else 0,
    )
    for name in NUMBER_COLUMNS:
        columns[name] = columns[name].with_places(_places(name, flow_places, value_places))
        _check_range(name, columns[name], faults)
    faults.raise_if_any()

    arrays = {
        name: np.array(column.scaled, dtype=np.int64)[order] for name, column in columns.items()
    }
    arrays["capacity"][np.asarray(unlimited)[order]] = UNLIMITED
    instance = Instance(
        names=tuple([names[node] for node in order.tolist()]),
        row=order,
        tree=renumbered_tree(parent, order),
        flow_places=flow_places,
        value_places=value_places,
        **arrays,
    )
    instance.check_magnitudes()
    return instance


def _places(column: str, flow_places: int, value_places: int) -> int:
    if column == "unit_cost":
        return max(0, value_places - flow_places)
    return flow_places if column in ("demand", "capacity") else value_places


def _check_range(name: str, column: Column, faults: Faults) -> None:
    least = -MAX_SCALED if name == "profit" else 0
    if least <= min(column.scaled) and max(column.scaled) <= MAX_SCALED:
        return
    for index, value in enumerate(column.scaled):
        if abs(value) > MAX_SCALED:
            cause = f"is too large to be exact beside values with {column.places} decimal places"
            faults.add(index, name, f"{to_text(value, column.places)} {cause}")
        elif value < least:
            faults.add(index, name, f"{to_text(value, column.places)} is negative")
