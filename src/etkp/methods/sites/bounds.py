"""Upper bounds on the closed subtrees of the spine, which fall as sub-problems are solved."""

import numpy as np

from etkp.methods.dp.core import tree_tables
from etkp.methods.dp.envelopes import ROUNDING_PER_STEP
from etkp.methods.dp.programme import Charge, Resolution
from etkp.methods.dp.stopping import MEGABYTE, Watch
from etkp.methods.dp.tables import PASS, VERTEX, Table
from etkp.methods.sites import bounding
from etkp.methods.sites.bounding import CANDIDATE, OFFER, SPINE_NODE
from etkp.methods.sites.sides import EXACT_PAIRS, side_programme
from etkp.problem.instance import Instance
from etkp.problem.needs import NO_SUPPLY, Needs
from etkp.problem.tree import children_of
from etkp.problem.units import Integers

MIN_VERTICES = 8
# The share of the memory limit that the envelopes may take, and likewise the candidates.
MEMORY_SHARE = 1 / 4
SCRATCH_PER_VERTEX = 64
# A node takes part in two steps of the side programme, or in four of an envelope on the spine.
STEPS_PER_NODE = 4


class Bounds:
    """Nodes are known by their *place* on the spine, and `nodes` has the node at each place.

    After a `refresh` of a place, `upper` has a true bound for it and for each place below it.
    """

    def __init__(self, instance: Instance, needs: Needs, watch: Watch, megabytes: float) -> None:
        self._watch = watch
        self._affordable_bytes = MEMORY_SHARE * megabytes * MEGABYTE
        self._most_jumps = len(instance.sizes.names)
        self.nodes = np.flatnonzero(instance.in_spine)
        self.place = np.where(instance.in_spine, instance.in_spine.cumsum() - 1, -1)
        self.spine = spine = self._spine_table(instance, needs)
        self.upper: Integers = spine["bound"]
        self._is_fresh = spine["is_fresh"]
        self._end: list[int] = spine["end"].tolist()
        self._parent: list[int] = spine["parent"].tolist()
        tree, self._jumps = tree_tables(instance)
        tree["profit"], tree["demand"], tree["high"] = 0, 0, instance.max_flow
        self._links = tree[self.nodes]
        self._offers = self._offer_table(instance)
        self._candidates = self._candidate_table()
        self._sides, nodes = side_programme(instance, needs, watch)
        self._side_places = np.r_[-1, self.place[nodes]]
        self._shared = np.zeros(1, PASS)
        self._work = self._shared[0]
        self._work.cost_divisor = instance.cost_divisor
        self._work.slack = ROUNDING_PER_STEP * STEPS_PER_NODE * len(tree) * instance.magnitude
        self._waiting = np.empty(len(spine), np.int64)
        self._turn = 0

    @property
    def envelope_count(self) -> int:
        """About how many envelopes a `resolve` and a `refresh` of the root form."""
        return len(self._candidates) + len(self.place)

    def resolve(self, resolution: Resolution) -> None:
        """Start the envelopes, or start them afresh, as finely as asked and as memory allows."""
        spine, work, runs = self.spine, self._work, resolution.runs
        slots = 2 * len(spine) + len(self._offers)
        affordable = self._affordable_bytes / VERTEX.itemsize / slots / runs
        vertices = int(max(MIN_VERTICES, min(resolution.vertices, affordable)))
        size = max(vertices, runs * (vertices // 2))
        starts = np.split(size * np.arange(slots), [len(spine), 2 * len(spine)])
        spine["side_start"], spine["taking_start"], self._offers["giving_start"] = starts
        work.most_vertices, work.dent, work.most_runs = vertices, resolution.dent, runs
        work.vertices_used = size * slots
        self._numbers = np.empty(SCRATCH_PER_VERTEX * (size + self._most_jumps) + 4 * EXACT_PAIRS)
        self._vertices = np.empty(size * slots + len(self._numbers), VERTEX)
        self._is_fresh[:] = False
        self._sides.relax(Charge(), resolution._replace(vertices=vertices))
        own = self._side_places, spine, self._vertices, self._numbers, self._shared
        self._watch.run(None, bounding.copy_sides, *self._sides.tables, *own)

    def refresh(self, place: int) -> None:
        work = self._work
        while not self._is_fresh[place]:
            if work.is_full:
                self._numbers, work.is_full = np.empty(2 * len(self._numbers)), False
                rows = work.vertices_used + len(self._numbers)
                self._vertices = np.resize(self._vertices, rows)
            self._turn += 1
            tables = self.spine, self._links, self._jumps, self._offers, self._candidates
            scratch = self._vertices, self._numbers, self._shared, self._waiting
            effort = (len(self._candidates) + len(self.spine)) * work.most_vertices
            arguments = *tables, *scratch, place, self._turn, self._watch.control
            self._watch.run(effort * work.most_runs**2, bounding.refresh, *arguments)

    def leader(self, place: int) -> int:
        """The offer that gives a place its bound, which leaving the node unserved must not meet."""
        return int(self._candidates[self.spine[place].leader].offer)

    def lower_leader(self, place: int, bound: int) -> None:
        candidate = self._candidates[self.spine[place].leader]
        candidate.bound = min(candidate.bound, bound)
        while place >= 0 and self._is_fresh[place]:
            self._is_fresh[place] = False
            place = self._parent[place]

    def children(self, place: int) -> list[int]:
        return children_of(place, self._end)

    def _spine_table(self, instance: Instance, needs: Needs) -> Table:
        nodes = self.nodes
        spine = np.zeros(len(nodes), SPINE_NODE)
        spine["parent"] = np.r_[-1, self.place[instance.tree.parent[nodes[1:]]]]
        spine["end"] = nodes.searchsorted(instance.tree.end[nodes])
        spine["least_flow"], spine["is_tied"] = needs.least_flow[nodes], needs.is_tied[nodes]
        spine["is_optional"] = ~needs.must_serve[nodes]
        spine["can_be_fed"] = instance.can_be_fed[nodes]
        return spine

    def _offer_table(self, instance: Instance) -> Table:
        given = instance.sources
        offers = np.zeros(len(given.node), OFFER)
        offers["node"] = self.place[given.node]
        # `why` and the search within a budget exclude nodes that have sites. An offer that has no
        # room even for a demand of 0 is no candidate anywhere.
        offers["capacity"] = np.where(instance.barred[given.node], NO_SUPPLY, instance.max_load)
        offers["fixed_cost"] = given.fixed_cost
        offers["unit_rate"] = given.unit_cost / instance.cost_divisor
        return offers

    def _candidate_table(self) -> Table:
        spine, watch = self.spine, self._watch
        tables, work = (spine, self._links, self._offers), len(spine) * len(self._offers)
        watch.run(work, bounding.list_candidates, *tables, np.empty(0, CANDIDATE), watch.control)
        counts = spine["end_candidate"].copy()
        if counts.sum() * CANDIDATE.itemsize > self._affordable_bytes:
            raise MemoryError
        spine["first_candidate"] = spine["end_candidate"] = counts.cumsum() - counts
        candidates = np.empty(counts.sum(), CANDIDATE)
        watch.run(work, bounding.list_candidates, *tables, candidates, watch.control)
        return candidates
