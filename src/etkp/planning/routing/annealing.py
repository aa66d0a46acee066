"""One job of the search: simulated annealing that leads from one candidate to others.

Every kind of job is made of the same three steps:

1. *Relax.* The sources' capacities are replaced by *charges*: amounts that are taken off the
   profits for each unit of demand (see `multipliers`). Under them, the current tree becomes an
   array of *states*, which hold each subtree's flow and its *gain*, or net profit.
2. *Move.* A compiled kernel changes those states while the temperature falls. A *swap* adds a
   *spare* link, whose two ends are in the tree already, and drops another. A *rerouting* detaches
   a few subtrees, and joins them again by cheapest paths. The kernel keeps a move that loses d
   with the probability exp(-d / temperature).
3. *Value.* `dp` finds the real plan on the new tree, which becomes the current candidate.

A *candidate* is a tree with its plan. Step 2 sees only an estimate of a tree's value, so step 3
alone decides which candidate is best. Moves stay in the *mesh*: the sources, the loops and the
paths between them. *Work* is effort, counted in visits to nodes and arcs.

Temperatures are shares of the median cost of a street in use, and so do not depend on the user's
units. A job's *heat* is its first temperature as a multiple of `HOT`. The constants of this file
are rules of thumb, and each comment says what its constant trades off or stands for.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from etkp.planning.routing.arcs import Arcs, first_entries
from etkp.planning.routing.graph import Graph, Tree
from etkp.planning.routing.heaps import ENTRY
from etkp.planning.routing.multipliers import Multipliers
from etkp.planning.routing.paths import MARK, PathFinder
from etkp.planning.routing.rerouting import connect, reroute
from etkp.planning.routing.swaps import swap_links
from etkp.planning.routing.tree_states import Costs, compute_states, new_journal, tree_of
from etkp.planning.routing.valuing import SEARCH_GAP, Candidate, Valuer, solve_seconds
from etkp.problem.units import Floats, Integers
from etkp.tracking.clock import Clock

# The temperature at which an annealing usually starts.
HOT = 0.3
# The temperature at which a cooling of the whole graph ends.
COLD = 0.02
# The temperature at which all other annealings end, where hardly any loss is accepted.
FROZEN = COLD / 4
# The heat at which only details change.
WARM = 0.4
# The heat after a new layout (see `lay_anew`), which is low so that the layout's shape survives.
LAYOUT_HEAT = 2 * COLD / HOT
# The fewest temperatures of one annealing, so that even a short one cools gradually.
MIN_TEMPERATURES = 10

# The work that one swap counts for.
SWAP_WORK = 30
# The work between two looks at the clock. It is small enough to keep a deadline.
WORK_BETWEEN_LOOKS = 600_000
# For the same reason, a new layout looks at the clock after joining this many subtrees.
TOPS_BETWEEN_LOOKS = 1000

# A cooling of the whole graph has this many stages, after each of which its tree is valued.
STAGES = 8
# The relative gap for valuing a tree within a job, where a rough plan is enough.
STAGE_GAP = 3e-3
# The first stage takes this share of the charges. Lower charges lay streets to more customers
# than will be served, among whom `dp` can then choose.
LOWEST_CHARGE_SHARE = 0.95
# A random share of the charges lies as far above 1 at most.
HIGHEST_CHARGE_SHARE = 2 - LOWEST_CHARGE_SHARE

# Loyalty is the share of the charge that the current customers are spared, and others pay on top.
# At this loyalty, the annealing can still replace customers at the margin.
LOYALTY = 0.1
# The loyalty where no stage is valued, so that the customers must change less.
CAUTIOUS_LOYALTY = 0.3
# At this loyalty only the streets change, and not who is served.
LOCKED = 100.0
# The probability that a random loyalty is `LOCKED`.
LOCKED_PROBABILITY = 1 / 4
# The probability that several sources get one multiplier, which lets their areas change more.
POOLING_PROBABILITY = 0.8
# Each relaxation draws one of these costs for a unit of flow beyond a link's limit, as a share of
# `Multipliers.flow_worth`. At 0 such flow is dropped instead, with its share of the gain.
OVERLOADS = (0.0, 0.0, 0.0, 0.1, 1.0)

# Swaps use only this many of each node's cheapest streets by `Graph.weights`. Others seldom pay.
LIGHTEST_STREETS = 10
# The share that is tried of the spare links which touch no served node, and so seldom matter.
FAR_SHARE = 0.3

# A *part* is this many spare links round one node, which are annealed by themselves.
PART_LINKS = 30
# How often each spare link of a part is tried.
PART_TRIALS = 300
# The range from which a part's heat is drawn.
MIN_PART_HEAT = 0.2
MAX_PART_HEAT = 1.5
# Parts are annealed for this much work, for each node of the graph, before their tree is valued.
PART_WORK_PER_NODE = 60
# How often each link of another plan is tried, when that plan is merged in.
MERGE_TRIALS = 100
# The most spare links that a shake moves.
MAX_SHAKEN_LINKS = 4
# A new layout draws one of these *trusts*. Each arc's cost falls by the trust times the share of
# the arc that customers have paid in the dual ascent.
TRUSTS = (0.5, 0.9, 0.999)


class JobContext(NamedTuple):
    """What an annealing gets from the search.

    Attributes
    ----------
    arcs
        The directions of links that the bound has not ruled out.
    unpaid
        The share of each arc's fixed cost that no customer has paid in the dual ascent, by
        `Arcs.stable_numbers`. An arc with a low share is likely to be in a good tree.
    """

    graph: Graph
    arcs: Arcs
    unpaid: Floats
    valuer: Valuer
    clock: Clock


class _RelaxedTree(NamedTuple):
    """A tree's `states` under the charged `nodes` and the `costs`. Moves change the states."""

    nodes: np.ndarray
    costs: Costs
    states: np.ndarray

    @property
    def gain(self) -> float:
        """The objective of the annealing: the gain at the hub, the last node, above all sources."""
        return float(self.states["gain"][-1])

    def with_tree(self, tree: Tree) -> "_RelaxedTree":
        """Another tree under the same charges and costs."""
        return self._replace(states=compute_states(self.costs, self.nodes, tree))

    def copy(self) -> "_RelaxedTree":
        return self._replace(states=self.states.copy())


class Annealing:
    """The state of one job. Each public method is a kind of job, or the `merge` before one.

    A method raises `DeadlineReached` once the context's clock has run out. `work` is always the
    effort that the method should take, roughly.

    Attributes
    ----------
    current
        The candidate that was valued last, from which the job goes on.
    best
        The best candidate so far, `start` included. It can be read even if the job is stopped.
    """

    def __init__(self, context: JobContext, start: Candidate, random: np.random.Generator) -> None:
        self._graph = context.graph
        self._arcs = context.arcs
        self._unpaid = context.unpaid
        self._valuer = context.valuer
        self._clock = context.clock
        self._random = random
        self.best = start
        self._move_to(start)

    # The kinds of job.

    def cool_by_swaps(self, heat: float, work: int) -> None:
        """Anneal the whole graph by swaps.

        Charges go stale as the tree changes, so the cooling has stages that each get new ones.
        From stage to stage the charges and the loyalty rise, which lets the customers settle.
        """
        if not self._should_value_often:
            relaxed = self._relax(1.0, CAUTIOUS_LOYALTY)
            self._swap(relaxed, self._draw_spare_links(relaxed), HOT * heat, COLD, work)
            self._value_final(tree_of(relaxed.states))
            return

        temperatures = np.geomspace(HOT * heat, COLD, STAGES + 1)
        for stage, progress in enumerate(np.linspace(0, 1, STAGES)):
            charge_share = LOWEST_CHARGE_SHARE + (1 - LOWEST_CHARGE_SHARE) * progress
            relaxed = self._relax(charge_share, LOYALTY * progress)
            spare = self._draw_spare_links(relaxed)
            self._swap(relaxed, spare, temperatures[stage], temperatures[stage + 1], work // STAGES)
            if stage < STAGES - 1:
                self._value_roughly(tree_of(relaxed.states))
            else:
                self._value_final(tree_of(relaxed.states))

    def cool_by_rerouting(self, heat: float, work: int) -> None:
        """Anneal the whole graph by reroutings."""
        relaxed = self._relax_at_random()
        self._reroute(relaxed, heat, work)
        self._value_and_polish(self._complete_tree(relaxed), work)

    def polish(self, work: int) -> None:
        """Lower the cost of serving the same customers, by reroutings and then by swaps."""
        relaxed = self._relax(1.0, LOCKED)
        self._reroute(relaxed, WARM, work // 2)
        relaxed = relaxed.with_tree(self._complete_tree(relaxed))
        self._swap(relaxed, self._draw_spare_links(relaxed), HOT * WARM, FROZEN, work // 2)
        self._value_final(tree_of(relaxed.states))

    def cool_parts(self, work: int) -> None:
        """Anneal one small part of the best tree after another, and keep those that gain.

        When a whole large graph is annealed, gains in one place are offset by bad luck in another.
        A part is kept or dropped by itself. Under charges its gain may be a false one, so the tree
        is then valued after every few parts.
        """
        while work > 0:
            self._return_to_best()
            relaxed = self._relax_at_random()
            spare_count = len(self._spare_links(relaxed))
            if not spare_count:
                return
            portion = work
            if self._should_value_often:
                portion = PART_WORK_PER_NODE * len(self._graph.nodes)
            work_of_one_part = SWAP_WORK * PART_TRIALS * min(spare_count, PART_LINKS)
            work -= max(portion, work_of_one_part)
            improved = self._anneal_parts(relaxed, portion)
            if improved.gain > relaxed.gain + relaxed.costs.noise:
                self._value_final(tree_of(improved.states))

    def lay_anew(self, work: int) -> None:
        """Take the whole mesh apart, and join its customers by shortest paths in random order.

        Links that the dual ascent has paid for get a discount, since good trees tend to use them.
        """
        relaxed = self._relax(1.0, 0.0)
        parent = relaxed.states["parent"]
        is_detached = self._arcs.in_mesh & (parent != self._graph.hub)
        # Each node keeps its old link, which stands in for the path that it has yet to get.
        pieces = Tree(np.where(is_detached, -1, parent), relaxed.states["link"].copy())
        relaxed = relaxed.with_tree(pieces)
        states = relaxed.states
        is_worth_a_path = (states["gain"] > 0) | (states["required"] > 0)
        # A loose subtree waits for a path. A node without an old link was outside the tree.
        is_loose = is_detached & (pieces.link >= 0) & is_worth_a_path

        finder = self._make_path_finder(trust=self._random.choice(TRUSTS))
        finder.marks["is_loose"] = is_loose
        tops = self._random.permutation(np.flatnonzero(is_loose))
        journal = new_journal(states)
        for first in range(0, len(tops), TOPS_BETWEEN_LOOKS):
            self._clock.check_deadline()
            batch = tops[first : first + TOPS_BETWEEN_LOOKS]
            connect(relaxed.costs, states, journal, finder, batch, self._draw_seed())

        self._reroute(relaxed, LAYOUT_HEAT, work)
        self._value_and_polish(self._complete_tree(relaxed), work)

    def shake(self) -> None:
        """Make a few swaps blindly, for the small graphs on which charges hide the best tree."""
        relaxed = self._relax_at_random()
        spare = self._random.permutation(self._spare_links(relaxed))
        spare = spare[: self._random.integers(1, MAX_SHAKEN_LINKS + 1)]
        # At an infinite temperature every swap is kept. Each link is drawn twice on average.
        self._swap(relaxed, spare, np.inf, np.inf, 2 * SWAP_WORK * len(spare))
        self._value_final(tree_of(relaxed.states))

    def merge(self, other: Candidate) -> None:
        """Take over what is better in another plan, by swaps among the links of the two plans.

        The other plan's links first become the unserved branches of the current tree, wherever
        they close no loop. One swap then brings a whole path of that plan into use.
        """
        graph = self._graph
        own = self.current
        other_streets = graph.streets_among(other.links_in_use)
        tree = graph.tree(own.tree.feeders, own.links_in_use, other_streets, own.tree.links)
        spare = np.setdiff1d(other_streets, tree.link)
        has_both_ends_in_tree = (tree.parent[graph.ends[spare]] >= 0).all(axis=1)
        spare = spare[has_both_ends_in_tree]

        before = self._relax(1.0, LOYALTY)
        merged = before.with_tree(tree)
        self._swap(merged, spare, HOT, FROZEN, SWAP_WORK * MERGE_TRIALS * len(spare))
        if merged.gain > before.gain + before.costs.noise:
            self._value_final(tree_of(merged.states))
        self._return_to_best()

    # Step 1: relaxing the current candidate.

    def _relax(self, charge_share: float, loyalty: float) -> _RelaxedTree:
        """The current tree, under this share of its charges and with this loyalty."""
        multipliers = self._multipliers
        has_several_sources = len(multipliers.feeders) > 1
        is_pooled = has_several_sources and self._random.random() < POOLING_PROBABILITY
        if is_pooled:
            charges = charge_share * multipliers.pooled_charges
            # A source that would not be full at the pooled charge keeps its own, lower charge.
            node_charges = np.minimum(charges, multipliers.charges)
        else:
            charges = charge_share * multipliers.draw_charges(self._random)
            node_charges = charges
        if not charges.any():  # Without charges the gains are true, and need no loyalty.
            loyalty = 0.0
        nodes = multipliers.charge_nodes(node_charges, loyalty)
        costs = multipliers.make_costs(charges, nodes, self._random.choice(OVERLOADS), is_pooled)
        return _RelaxedTree(nodes, costs, compute_states(costs, nodes, self.current.tree))

    def _relax_at_random(self) -> _RelaxedTree:
        """Random charges and loyalty make repeated jobs from one candidate find different trees."""
        random = self._random
        is_locked = random.random() < LOCKED_PROBABILITY
        loyalty = LOCKED if is_locked else LOYALTY * random.random() ** 2
        return self._relax(random.uniform(LOWEST_CHARGE_SHARE, HIGHEST_CHARGE_SHARE), loyalty)

    # Step 2: moving.

    def _swap(
        self, relaxed: _RelaxedTree, spare: Integers, hot: float, cold: float, work: int
    ) -> None:
        """Anneal a tree in place by swaps of the `spare` links, from `hot` down to `cold`."""
        if not len(spare):
            return
        _, costs, states = relaxed
        journal = new_journal(states)
        for temperature, portion in self._schedule(hot, cold, work):
            self._clock.check_deadline()
            trials = _count_swaps(portion)
            swap_links(costs, states, journal, spare, temperature, trials, self._draw_seed())

    def _reroute(self, relaxed: _RelaxedTree, heat: float, work: int) -> None:
        """Anneal a tree in place by reroutings, round nodes of the mesh whose subtrees gain."""
        _, costs, states = relaxed
        is_worth_a_path = (states["gain"] > costs.noise) | (states["required"] > 0)
        can_move = self._arcs.in_mesh & (states["parent"] != self._graph.hub)
        is_centre = is_worth_a_path & can_move & (states["link"] >= 0)
        centres = np.flatnonzero(is_centre[: self._graph.hub])
        if not len(centres):
            return
        journal = new_journal(states)
        finder = self._make_path_finder(trust=0.0)
        # This is the kernel's scratch space for detached subtrees, and no part of `cool_parts`.
        parts = np.empty(len(states), np.int64)
        for temperature, portion in self._schedule(HOT * heat, FROZEN, work):
            self._clock.check_deadline()
            seed = self._draw_seed()
            reroute(costs, states, journal, finder, centres, parts, temperature, portion, seed)

    def _anneal_parts(self, relaxed: _RelaxedTree, work: int) -> _RelaxedTree:
        """Anneal the parts round random served nodes, each on a copy that is kept unless worse."""
        centres = np.flatnonzero(self.current.served & self._arcs.in_mesh)
        while work > 0:
            part = self._spare_links_round(relaxed, self._random.choice(centres))
            part_work = SWAP_WORK * PART_TRIALS * len(part)
            heat = self._random.uniform(MIN_PART_HEAT, MAX_PART_HEAT)
            trial = relaxed.copy()
            self._swap(trial, part, HOT * heat, FROZEN, part_work)
            if trial.gain >= relaxed.gain:
                relaxed = trial
            # Finding the part has visited every street too.
            work -= part_work + len(self._swappable_streets)
        return relaxed

    def _schedule(self, hot: float, cold: float, work: int) -> list[tuple[float, int]]:
        """Geometrically falling temperatures in the user's units, each with its portion of work."""
        steps = max(MIN_TEMPERATURES, work // WORK_BETWEEN_LOOKS)
        steps = min(steps, _count_swaps(work))
        # A shake's infinite temperatures have no geometric series.
        shares = np.full(steps, hot) if hot == cold else np.geomspace(hot, cold, steps)
        unit = self._multipliers.typical_link_cost or 1.0
        return [(share * unit, int(work // steps)) for share in shares.tolist()]

    def _draw_seed(self) -> int:
        """A seed for a kernel, which cannot share this job's generator."""
        return int(self._random.integers(2**32))

    # Step 3: valuing a new tree.

    @property
    def _should_value_often(self) -> bool:
        """Whether to value trees within a job: charges may mislead, and `dp` is fast enough."""
        return not self.best.has_timed_out and bool(self._multipliers.charges.any())

    def _complete_tree(self, relaxed: _RelaxedTree) -> Tree:
        """Reroutings leave what is not served in pieces. The current tree's links join them."""
        old_tree = self.current.tree
        return self._graph.tree(old_tree.feeders, tree_of(relaxed.states).links, old_tree.links)

    def _value_and_polish(self, tree: Tree, work: int) -> None:
        """A tree that was shaped for other customers than it gets shows its worth once polished."""
        if self._should_value_often:
            self._value_roughly(tree)
            self.polish(work)
        else:
            self._value_final(tree)

    def _value_roughly(self, tree: Tree) -> None:
        """Value a tree from which the job goes on, and which needs a plan even if it is worse."""
        self._value(tree, STAGE_GAP, -np.inf)

    def _value_final(self, tree: Tree) -> None:
        """Value a tree that matters only if it is the best, so that `dp` may give up early."""
        self._value(tree, SEARCH_GAP, self.best.value)

    def _value(self, tree: Tree, gap: float, wanted_value: float) -> None:
        """Make a tree the current candidate. `dp` may give up if it cannot reach `wanted_value`."""
        self._clock.check_deadline()
        seconds = solve_seconds(self._clock)
        self._move_to(self._valuer.solve_tree(tree, seconds, gap, self.current, wanted_value))
        if self.current.value >= self.best.value:
            self.best = self.current

    def _move_to(self, candidate: Candidate) -> None:
        self.current = candidate
        self._multipliers = Multipliers(self._graph, candidate)

    def _return_to_best(self) -> None:
        if self.current is not self.best:
            self._move_to(self.best)

    # The links that moves may use.

    @cached_property
    def _mesh_arcs(self) -> Integers:
        """The positions in `_arcs` of those that join two nodes of the mesh, and not the hub."""
        arcs = self._arcs
        return np.flatnonzero(arcs.in_mesh[arcs.head] & (arcs.tail != self._graph.hub))

    @cached_property
    def _swappable_streets(self) -> Integers:
        """The link numbers of each mesh node's cheapest streets, and of all streets at sources."""
        graph = self._graph
        link = self._arcs.link[self._mesh_arcs]
        if np.isinf(self.best.value):  # Any street may be the one that makes a plan possible.
            return np.unique(link)
        head = self._arcs.head[self._mesh_arcs]
        tail = self._arcs.tail[self._mesh_arcs]
        # `link`, `head` and `tail` are by mesh arc. `order` sorts those arcs by head and then by
        # weight, and `rank_at_head` and `leaves_source` are in that order.
        order = np.lexsort((graph.weights[link], head))
        sorted_heads = head[order]
        rank_at_head = np.arange(len(order)) - sorted_heads.searchsorted(sorted_heads)
        leaves_source = np.isin(tail[order], graph.fed_nodes(graph.feeders))
        return np.unique(link[order[(rank_at_head < LIGHTEST_STREETS) | leaves_source]])

    @cached_property
    def _adjacency(self) -> sparse.csr_array:
        """The matrix of the swappable streets, with each in one direction."""
        start, end = self._graph.ends[self._swappable_streets].T
        node_count = len(self._graph.nodes)
        return sparse.csr_array((np.ones(len(start)), (start, end)), (node_count, node_count))

    def _spare_links(self, relaxed: _RelaxedTree) -> Integers:
        """The swappable streets that are not in a tree, though both their ends are."""
        streets = self._swappable_streets
        ends = self._graph.ends[streets]
        is_in_tree = relaxed.states["parent"][ends] >= 0
        hangs_by_another = relaxed.states["link"][ends] != streets[:, None]
        return streets[(is_in_tree & hangs_by_another).all(axis=1)]

    def _draw_spare_links(self, relaxed: _RelaxedTree) -> Integers:
        """The spare links that touch a served node, and a random share of the others."""
        spare = self._spare_links(relaxed)
        is_near = self.current.served[self._graph.ends[spare]].any(axis=1)
        is_drawn = self._random.random(len(spare)) < FAR_SHARE
        return spare[is_near | is_drawn]

    def _spare_links_round(self, relaxed: _RelaxedTree, centre: int) -> Integers:
        """The `PART_LINKS` spare links that a breadth-first search from a node meets first."""
        order = csgraph.breadth_first_order(
            self._adjacency, centre, directed=False, return_predecessors=False
        )
        node_count = len(self._graph.nodes)
        node_rank = np.full(node_count, node_count)
        node_rank[order] = np.arange(len(order))
        spare = self._spare_links(relaxed)
        # For each spare link, how early the search met the first of its two ends.
        link_rank = node_rank[self._graph.ends[spare]].min(axis=1)
        return spare[link_rank.argsort(kind="stable")[:PART_LINKS]]

    def _make_path_finder(self, trust: float) -> PathFinder:
        """A finder in which an arc's cost falls by `trust` times its paid share (see `TRUSTS`)."""
        graph = self._graph
        arcs = self._arcs
        in_mesh = self._mesh_arcs
        node_count = len(graph.nodes)
        link = arcs.link[in_mesh]
        # `in_mesh` lists positions in `arcs`, while `_unpaid` is indexed by stable numbers.
        paid_share = 1 - self._unpaid[arcs.stable_numbers(graph)[in_mesh]]
        return PathFinder(
            first=first_entries(arcs.head[in_mesh], node_count),
            tail=arcs.tail[in_mesh],
            link=link,
            weight=graph.weights[link],
            discount=1 - trust * paid_share,
            marks=np.zeros(node_count, MARK),
            heap=np.empty(len(link) + 1, ENTRY),
            stack=np.empty(node_count, np.int64),
            search=np.zeros(1, np.int64),
        )


def _count_swaps(work: int) -> int:
    """How many swaps this work pays for, rounded up."""
    return (work + SWAP_WORK - 1) // SWAP_WORK
