"""Upper bounds on the closed subtrees of the spine, which fall as sub-problems are solved.

The *spine* is the nodes that have a source in their subtree, and a *place* is an index among those.
A subtree is *closed* if only its own sources feed it. A *candidate* is a source together with the
highest node that it feeds. An *envelope* is a piecewise-linear upper bound on a value, by flow.

Each candidate has a bound, from an envelope or from its *sub-problem*, the ETKP for its best area.
A place's bound is the highest of its candidates' bounds and, if the place may stay unserved, of the
sum of its children's bounds. A bound that was worked out from higher bounds below it is still true,
only weaker. So a place is merely marked as *stale* when a bound below it falls, and is refreshed
when the search needs it.

This module owns the tables, and `spine_kernels` computes in them.
"""

import numpy as np

from etkp.methods.dp.core import Core, tree_tables
from etkp.methods.dp.envelopes import ROUNDING_PER_STEP
from etkp.methods.dp.kernel_tables import NODE, PASS, VERTEX, Table
from etkp.methods.dp.programme import NodeCharge, Programme, Resolution
from etkp.methods.dp.stopping import MEGABYTE, KernelRunner
from etkp.methods.sites import spine_kernels
from etkp.methods.sites.spine_kernels import CANDIDATE, OFF_SPINE, SOURCE, SPINE_NODE
from etkp.problem.evaluation import area_tops
from etkp.problem.instance import Instance
from etkp.problem.needs import NO_SUPPLY, needs_of
from etkp.problem.tree import NO_PARENT, children_of
from etkp.problem.units import Integers

# An envelope may have this many vertices however short memory is, so that it still bounds well.
MIN_VERTICES = 8
# The share of the memory limit that the envelopes may take, and likewise the candidates. The rest
# is for the sub-problems.
MEMORY_SHARE = 1 / 4
# The rows of scratch at first, for each vertex of an envelope. They are doubled if they run out.
SCRATCH_PER_VERTEX = 64
# A side is a node of the spine with its branches that have no source. The steps of `dp` bound it,
# and a step gets its complete list if that takes at most this many pairs of states. It is a rule of
# thumb.
EXACT_PAIRS = 2048
# The rows of scratch for each of those pairs, so that an envelope over such a list has room.
SCRATCH_PER_PAIR = 4
# A node takes part in two steps within a side, or in four on the spine. Each step may round.
STEPS_PER_NODE = 4


class SpineBounds:
    """The bounds for one instance. `start_envelopes` must be called before the first `refresh`.

    Parameters
    ----------
    instance
        An instance with sites, which has a plan.
    runner
        It runs the kernels within the solve's limits.
    megabytes
        The solve's memory limit.

    Attributes
    ----------
    nodes, place
        The node at each place, and the place of each node or `OFF_SPINE`.
    spine
        The table of `SPINE_NODE`, by place.
    upper
        The bound of each place. It is true once that place, or one above it, has been refreshed.
    """

    def __init__(self, instance: Instance, runner: KernelRunner, megabytes: float) -> None:
        self._runner = runner
        self._affordable_bytes = MEMORY_SHARE * megabytes * MEGABYTE
        self._most_jumps = len(instance.sizes.names)
        self.nodes = np.flatnonzero(instance.in_spine)
        self.place = np.where(instance.in_spine, instance.in_spine.cumsum() - 1, OFF_SPINE)

        self.spine = self._make_spine_table(instance)
        # These two are views of the table, and so follow what the kernels write.
        self.upper: Integers = self.spine["bound"]
        self._is_fresh = self.spine["is_fresh"]
        self._end: list[int] = self.spine["end"].tolist()
        self._parent: list[int] = self.spine["parent"].tolist()

        # The jumps are the rises in the links' costs, as for a fixed cost or a larger size.
        all_links, self._jumps = tree_tables(instance)
        # A node's own profit and demand are part of its side, so its link must not add them again.
        all_links["profit"] = 0
        all_links["demand"] = 0
        all_links["high"] = instance.max_flow
        self._links = all_links[self.nodes]
        self._sources = self._make_source_table(instance)
        self._candidates = self._make_candidate_table()
        self._sides, side_nodes = _make_side_programme(instance, runner)
        # The place of each node of the sides' programme, whose new root has none.
        self._side_places = np.r_[OFF_SPINE, self.place[side_nodes]]

        self._context_table = np.zeros(1, PASS)
        self._context = self._context_table[0]
        self._context.cost_divisor = instance.cost_divisor
        rounding_per_node = ROUNDING_PER_STEP * STEPS_PER_NODE
        self._context.slack = rounding_per_node * len(instance.tree) * instance.magnitude
        self._stale_places = np.empty(len(self.spine), np.int64)
        self._pass_number = 0

    @property
    def envelope_count(self) -> int:
        """About how many envelopes it takes to start afresh and then to refresh the root."""
        return len(self._candidates) + len(self.place)

    def start_envelopes(self, resolution: Resolution) -> None:
        """Start the envelopes afresh, as finely as asked and as memory allows.

        The candidates keep their bounds, and all places become stale.
        """
        most_vertices = self._allocate_envelopes(resolution)
        context = self._context
        context.most_vertices = most_vertices
        context.dent = resolution.dent
        context.most_runs = resolution.runs
        self._is_fresh[:] = False

        self._sides.relax(NodeCharge(), resolution._replace(vertices=most_vertices))
        side_steps, side_states, side_vertices = self._sides.tables
        self._runner.run(
            None,
            spine_kernels.copy_sides,
            side_steps,
            side_states,
            side_vertices,
            self._side_places,
            self.spine,
            self._vertices,
            self._numbers,
            self._context_table,
        )

    def _allocate_envelopes(self, resolution: Resolution) -> int:
        """Give each envelope its slot, and return the vertices that a concave one may have."""
        place_count = len(self.spine)
        slot_count = 2 * place_count + len(self._sources)
        affordable = self._affordable_bytes / VERTEX.itemsize / slot_count / resolution.runs
        most_vertices = int(max(MIN_VERTICES, min(resolution.vertices, affordable)))
        # In an envelope with several runs, each run may have half as many vertices.
        slot_size = max(most_vertices, resolution.runs * (most_vertices // 2))

        starts = slot_size * np.arange(slot_count)
        self.spine["side_start"] = starts[:place_count]
        self.spine["taking_start"] = starts[place_count : 2 * place_count]
        self._sources["giving_start"] = starts[2 * place_count :]
        self._context.vertices_used = slot_size * slot_count

        scratch_rows = SCRATCH_PER_VERTEX * (slot_size + self._most_jumps)
        scratch_rows += SCRATCH_PER_PAIR * EXACT_PAIRS
        self._numbers = np.empty(scratch_rows)
        self._vertices = np.empty(slot_size * slot_count + scratch_rows, VERTEX)
        return most_vertices

    def refresh(self, place: int) -> None:
        """Bring the bounds of a place, and of all places below it, up to date."""
        context = self._context
        while not self._is_fresh[place]:
            if context.is_full:
                self._double_scratch()
            self._pass_number += 1
            envelopes = len(self._candidates) + len(self.spine)
            self._runner.run(
                envelopes * context.most_vertices * context.most_runs**2,
                spine_kernels.refresh_subtree,
                self.spine,
                self._links,
                self._jumps,
                self._sources,
                self._candidates,
                self._vertices,
                self._numbers,
                self._context_table,
                self._stale_places,
                place,
                self._pass_number,
                self._runner.control,
            )

    def _double_scratch(self) -> None:
        scratch_rows = 2 * len(self._numbers)
        self._numbers = np.empty(scratch_rows)
        self._vertices = np.resize(self._vertices, self._context.vertices_used + scratch_rows)
        self._context.is_full = False

    def source_of_best_candidate(self, place: int) -> int:
        """The source of the candidate that gives a fresh place its bound.

        There is one only if the bound is higher than that for leaving the place unserved.
        """
        return int(self._candidates[self.spine[place].best_candidate].source)

    def lower_best_candidate(self, place: int, bound: int) -> None:
        """Record a bound on that candidate, which makes the place and all above it stale."""
        candidate = self._candidates[self.spine[place].best_candidate]
        candidate.bound = min(candidate.bound, bound)
        # All places above a stale one are stale already.
        while place != NO_PARENT and self._is_fresh[place]:
            self._is_fresh[place] = False
            place = self._parent[place]

    def children(self, place: int) -> list[int]:
        """The places of a place's children on the spine."""
        return children_of(place, self._end)

    def _make_spine_table(self, instance: Instance) -> Table:
        nodes = self.nodes
        needs = needs_of(instance)
        spine = np.zeros(len(nodes), SPINE_NODE)
        # The tree gives parents and subtree ends as nodes, and the table needs them as places.
        spine["parent"] = np.r_[NO_PARENT, self.place[instance.tree.parent[nodes[1:]]]]
        spine["end"] = nodes.searchsorted(instance.tree.end[nodes])
        spine["least_flow"] = needs.least_flow[nodes]
        spine["is_tied"] = needs.is_tied[nodes]
        spine["is_optional"] = ~needs.must_serve[nodes]
        spine["can_be_fed"] = instance.can_be_fed[nodes]
        return spine

    def _make_source_table(self, instance: Instance) -> Table:
        given = instance.sources
        sources = np.zeros(len(given.node), SOURCE)
        sources["place"] = self.place[given.node]
        # The command `why` and the search within a budget exclude nodes that have sites. Such a
        # site gets the negative capacity `NO_SUPPLY`, which is too little even for a demand of 0,
        # and so is in no candidate.
        sources["capacity"] = np.where(instance.barred[given.node], NO_SUPPLY, instance.max_load)
        sources["fixed_cost"] = given.fixed_cost
        sources["unit_rate"] = given.unit_cost / instance.cost_divisor
        return sources

    def _make_candidate_table(self) -> Table:
        """List the candidates by place. A first pass counts them, since they may be too many."""
        spine = self.spine
        self._list_candidates(np.empty(0, CANDIDATE))
        counts = spine["end_candidate"].copy()
        if counts.sum() * CANDIDATE.itemsize > self._affordable_bytes:
            raise MemoryError
        spine["first_candidate"] = counts.cumsum() - counts
        spine["end_candidate"] = spine["first_candidate"]
        candidates = np.empty(counts.sum(), CANDIDATE)
        self._list_candidates(candidates)
        return candidates

    def _list_candidates(self, candidates: Table) -> None:
        self._runner.run(
            len(self.spine) * len(self._sources),
            spine_kernels.list_candidates,
            self.spine,
            self._links,
            self._sources,
            candidates,
            self._runner.control,
        )


def _make_side_programme(instance: Instance, runner: KernelRunner) -> tuple[Programme, Integers]:
    """A programme of `dp` that forms the envelopes of all sides in one upward pass.

    A side has no source, so it is an ordinary tree in which all flow runs down. In the programme,
    every node of the spine hangs from a new root by a free link, and keeps its other branches.
    Also returns the user's node for each of the programme's nodes after that root.
    """
    nodes, jumps = tree_tables(instance)
    on_spine = instance.in_spine
    # `side_of_node` is the nearest node of the spine at or above each node. `order` lists the
    # user's nodes grouped by side, and `new_index` gives each its index in the programme.
    side_of_node = area_tops(instance, in_use=~on_spine)
    order = side_of_node.argsort(kind="stable")
    new_index = order.argsort() + 1

    nodes["parent"] = np.where(on_spine, 0, new_index[instance.tree.parent])
    nodes["forced"] = on_spine | needs_of(instance).is_tied
    most_flow = np.minimum(nodes["high"], instance.max_flow)
    nodes["high"] = np.where(on_spine, instance.max_flow[0], most_flow)
    for cost_field in ("unit_cost", "first_jump", "end_jump"):
        nodes[cost_field][on_spine] = 0

    # The new root has no room for flow, which spares the work of adding its children up.
    with_root = np.zeros(len(nodes) + 1, NODE)
    with_root[0].parent = NO_PARENT
    with_root[0].forced = True
    with_root[1:] = nodes[order]
    core = Core(with_root, jumps, instance.cost_divisor, holder=order)
    return Programme(core, runner, EXACT_PAIRS), order
