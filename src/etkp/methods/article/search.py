"""Best-bound-first search over partitions, shared by `partition` and `partition-tuned`."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from etkp.milp.conditioning import SolverData
from etkp.milp.linear_model import Region, count_row
from etkp.milp.proof import solve_region
from etkp.milp.relaxation import Relaxation, Relaxed
from etkp.milp.solvers.interface import MilpSolver
from etkp.problem.units import Integers
from etkp.tracking.tracker import Tracker


@dataclass(eq=False)
class Partition:
    """A region of the plans, with its LP's answer.

    `bound` covers those of its plans that are not dealt with yet. `count` is the least number of
    nodes served, among the nodes by which it was split off its parent.
    """

    region: Region
    relaxed: Relaxed
    bound: float
    count: int = 0


class _Beaten(Exception):
    """Ends a sub-problem whose bound has fallen to the value of another worker's plan."""


class Search:
    """Keeps the open partitions, so that the tracker's bound is true at every moment.

    If the search `is_parallel`, other threads may `solve` partitions while one thread splits them.
    """

    def __init__(self, relaxation: Relaxation, tracker: Tracker, is_parallel: bool = False) -> None:
        self._is_parallel = is_parallel
        self._relaxation = relaxation
        self._tracker = tracker
        self._open: list[Partition] = []
        self._unsettled = -math.inf

    def open_root(self) -> Partition:
        relaxed = self._relaxation.solve(Region())
        self._open = [Partition(Region(), relaxed, min(relaxed.bound, self._tracker.bound))]
        self._publish()
        return self._open[0]

    def split(
        self, parent: Partition, columns: Integers, least: int, most: int
    ) -> Iterator[Partition]:
        """Yield the parts of `parent` by how many of `columns` are served, best bound first.

        The LP's value is concave in that count, so this walks outward from the peak with one LP
        for each count, and each side's next part bounds all those behind it. A part stays
        open until the caller has had it solved or split.
        """

        def head(count: int, direction: int, ceiling: float) -> list[tuple[Partition, int]]:
            if not least <= count <= most:
                return []
            part = self._part(parent, columns, count, count, ceiling)
            with self._tracker.lock:
                self._open.append(part)
            return [(part, direction)]

        peak = _peak(parent, columns, least, most)
        heads = head(peak, -1, parent.bound) + head(peak + 1, 1, parent.bound)
        self._close(parent)
        while heads:
            best, direction = max(heads, key=lambda pair: pair[0].bound)
            if best.bound <= self._tracker.value:
                break
            heads.remove((best, direction))
            heads += head(best.count + direction, direction, best.bound)
            yield best
        for pruned, _ in heads:
            self._close(pruned)

    def wide_parts(self, parent: Partition, columns: Integers) -> list[Partition]:
        """Split `parent` in three by how many of `columns` are served, best bound first.

        The parts have the LP's count rounded down, all larger counts, and all smaller ones. They
        are not open until they `replace` their parent.
        """
        peak = _peak(parent, columns, 1, len(columns))
        spans = (peak, peak), (peak + 1, len(columns)), (1, peak - 1)
        parts = [self._part(parent, columns, *s, parent.bound) for s in spans if s[0] <= s[1]]
        parent.bound = max(part.bound for part in parts)
        self._publish()
        return sorted(parts, key=lambda part: -part.bound)

    def replace(self, parent: Partition, parts: list[Partition]) -> None:
        self._open += parts
        self._close(parent)

    def _part(
        self, parent: Partition, columns: Integers, least: int, most: int, ceiling: float
    ) -> Partition:
        region = parent.region.with_row(count_row(columns, least, most))
        relaxed = self._relaxation.solve(region)
        return Partition(region, relaxed, min(relaxed.bound, ceiling), least)

    def solve(
        self,
        solver: MilpSolver,
        data: SolverData,
        partition: Partition,
        within: Region | None = None,
    ) -> None:
        """Solve a partition as a MILP, or a region `within` it that holds all its better plans."""

        def tighten(bound: float) -> None:
            partition.bound = min(partition.bound, bound)
            self._publish()
            if self._is_parallel and partition.bound <= self._tracker.value:
                raise _Beaten

        if partition.bound > self._tracker.value:
            self._tracker.count("subproblems")
            with suppress(_Beaten):
                solve_region(solver, data, self._tracker, within or partition.region, tighten)
        with self._tracker.lock:
            self._unsettled = max(self._unsettled, partition.bound)
            self._close(partition)

    def _close(self, partition: Partition) -> None:
        with self._tracker.lock:
            self._open.remove(partition)
            self._publish()

    def _publish(self) -> None:
        with self._tracker.lock:
            self._tracker.prove(max([self._unsettled, *(part.bound for part in self._open)]))


def _peak(parent: Partition, columns: Integers, least: int, most: int) -> int:
    assert parent.relaxed.point is not None
    return min(max(math.floor(parent.relaxed.point[columns].sum() + 1e-6), least), most)
