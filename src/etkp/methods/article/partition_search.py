"""The sets P and Q of PART_ETKP: a search over partitions that takes the best bound first.

A *partition* is the plans that serve a given number of some nodes. It is *open* until it has been
solved, split or pruned. Every plan that beats the tracker's lies in an open partition, or in one
that was closed with a bound above that plan. So the largest bound of those is a true bound at
every moment.

If the caller asked for a gap, each partition is held to that gap, as the whole problem would be. It
is skipped, or its solve is ended, once its own bound is that close to the best plan.

`partition` and `partition-tuned` share this search.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from etkp.milp.formulation import Formulation
from etkp.milp.linear_model import SOLVER_TOLERANCE, Region, count_row
from etkp.milp.proof import solve_region
from etkp.milp.relaxation import LpSolution, Relaxation
from etkp.milp.solvers.interface import Backend, MilpSolver, StopSolve
from etkp.problem.units import Integers
from etkp.tracking.tracker import Tracker

# The two directions in which a count moves away from the count with the best LP value.
FEWER = -1
MORE = 1


@dataclass(eq=False)
class Partition:
    """A region of the plans, with its LP's answer.

    Attributes
    ----------
    bound
        A true bound on those of its plans that beat the tracker's, in scaled integers.
    count
        The article's p or q: how many it serves of the nodes by which its parent was split. If it
        spans several counts, this is the least.
    """

    region: Region
    lp: LpSolution
    bound: float
    count: int = 0


class _Frontier(NamedTuple):
    """The best partition that is left on one side of the peak, and the direction of that side."""

    partition: Partition
    direction: int


class PartitionSearch:
    """Splits and solves partitions, and keeps the tracker's bound true all the while.

    Parameters
    ----------
    backend
        The library that solves the LPs.
    formulation
        The model whose solutions are partitioned.
    tracker
        Has the best plan, and gets the bounds and the counts of the work done.
    is_parallel
        Whether other threads `solve` partitions while one thread splits them.
    """

    def __init__(
        self,
        backend: Backend,
        formulation: Formulation,
        tracker: Tracker,
        is_parallel: bool = False,
    ) -> None:
        tracker.statistics.update(partitions=0, lps=0, subproblems=0)
        self.relaxation = Relaxation(backend, formulation.model, formulation.data, tracker)
        self._data = formulation.data
        self._tracker = tracker
        self._is_parallel = is_parallel
        self._open_partitions: list[Partition] = []
        # The largest bound that a partition still had after it was solved or skipped.
        self._unsettled_bound = -math.inf

    def open_root(self) -> Partition:
        """Solve the LP of the whole problem, and make that the only open partition."""
        lp = self.relaxation.solve(Region())
        root = Partition(Region(), lp, min(lp.bound, self._tracker.bound))
        self._open_partitions = [root]
        self._report_bound()
        return root

    def split(
        self, parent: Partition, nodes: Integers, least: int, most: int
    ) -> Iterator[Partition]:
        """Yield the parts of `parent` by how many of `nodes` they serve, best bound first.

        The count runs from `least` to `most`. Parts that cannot beat the tracker's plan are left
        out. Each part stays open until the caller has had it solved or split.

        The article solves the LP of every count first. But the LP's value is concave in the count,
        so the same order comes from walking outward from the peak, with one LP for each step. On
        each side, the next part bounds all those behind it, whose LPs may never be needed.
        """
        peak = _peak_count(parent, nodes, least, most)
        frontiers = []
        for count, direction in ((peak, FEWER), (peak + 1, MORE)):
            if least <= count <= most:
                part = self._open_part(parent, nodes, count, parent.bound)
                frontiers.append(_Frontier(part, direction))
        self._close(parent)

        while frontiers:
            frontier = max(frontiers, key=lambda frontier: frontier.partition.bound)
            best = frontier.partition
            if not self._is_worth_solving(best):
                break
            # The next part is opened before the best is closed, so that its side stays covered.
            frontiers.remove(frontier)
            next_count = best.count + frontier.direction
            if least <= next_count <= most:
                part = self._open_part(parent, nodes, next_count, best.bound)
                frontiers.append(_Frontier(part, frontier.direction))
            yield best

        for frontier in frontiers:
            self._set_aside(frontier.partition)

    def split_in_three(self, parent: Partition, nodes: Integers) -> list[Partition]:
        """The parts of `parent` by how many of `nodes` they serve, best bound first.

        The parts have the LP's count rounded down, all larger counts, and all smaller ones. A part
        with no count is left out. The parts are not open until they `replace` their parent.
        """
        peak = _peak_count(parent, nodes, 1, len(nodes))
        parts = []
        for least, most in ((peak, peak), (peak + 1, len(nodes)), (1, peak - 1)):
            if least <= most:
                parts.append(self._make_part(parent, nodes, least, most, parent.bound))
        parent.bound = max(part.bound for part in parts)
        self._report_bound()
        return sorted(parts, key=lambda part: -part.bound)

    def replace(self, parent: Partition, parts: list[Partition]) -> None:
        """Open the parts, which must hold all plans of `parent`, and close the parent."""
        self._open_partitions += parts
        self._close(parent)

    def solve(self, solver: MilpSolver, partition: Partition, within: Region | None = None) -> None:
        """Solve a partition as a MILP, unless it cannot beat the tracker's plan, and close it.

        A region `within` the partition is solved in its place, and must hold all its better plans.
        """
        tracker = self._tracker
        if self._is_worth_solving(partition):
            tracker.count("subproblems")
            region = partition.region if within is None else within
            with suppress(StopSolve):
                solve_region(solver, self._data, tracker, region, partial(self._tighten, partition))
        self._set_aside(partition)

    def _is_worth_solving(self, partition: Partition) -> bool:
        tracker = self._tracker
        return partition.bound > tracker.value and not tracker.is_close_enough(partition.bound)

    def _make_part(
        self, parent: Partition, nodes: Integers, least: int, most: int, known_bound: float
    ) -> Partition:
        """The part of `parent` that serves from `least` to `most` of `nodes`, with its LP."""
        region = parent.region.with_row(count_row(nodes, least, most))
        lp = self.relaxation.solve(region)
        return Partition(region, lp, min(lp.bound, known_bound), count=least)

    def _open_part(
        self, parent: Partition, nodes: Integers, count: int, known_bound: float
    ) -> Partition:
        part = self._make_part(parent, nodes, count, count, known_bound)
        with self._tracker.lock:
            self._open_partitions.append(part)
        return part

    def _tighten(self, partition: Partition, bound: float) -> None:
        """Take a bound from the running solve of a partition."""
        partition.bound = min(partition.bound, bound)
        self._report_bound()
        # A lone solve ends by itself at its cutoff, but another worker may have raised the value.
        is_beaten = self._is_parallel and partition.bound <= self._tracker.value
        if is_beaten or self._tracker.is_close_enough(partition.bound):
            raise StopSolve

    def _set_aside(self, partition: Partition) -> None:
        """Close a partition that is not split, so that its bound still limits the tracker's."""
        with self._tracker.lock:
            self._unsettled_bound = max(self._unsettled_bound, partition.bound)
            self._close(partition)

    def _close(self, partition: Partition) -> None:
        with self._tracker.lock:
            self._open_partitions.remove(partition)
            self._report_bound()

    def _report_bound(self) -> None:
        with self._tracker.lock:
            open_bounds = [partition.bound for partition in self._open_partitions]
            self._tracker.prove(max([self._unsettled_bound, *open_bounds]))


def _peak_count(parent: Partition, nodes: Integers, least: int, most: int) -> int:
    """How many of `nodes` the parent's LP serves, rounded down. This count or the next is best."""
    assert parent.lp.point is not None
    count = math.floor(parent.lp.point[nodes].sum() + SOLVER_TOLERANCE)
    return min(max(count, least), most)
