"""The *rerouting*: a move that takes the tree apart round one place, and joins the parts by paths.

A *key* node is a customer or a fork. The nodes between two key nodes only pass flow on, and are
no longer served once the lower key node is detached. So a rerouting moves whole paths, which
suits long ways between few customers, and tight limits on flow. A *part* is a detached subtree, and
its *top* is its highest node. `paths` finds each part's new path.

The tree is an array of `states` (see `tree_states`), which hold each subtree's flow and its *gain*,
or net profit. The objective is the gain of the last node, the *hub*, whose children are the
sources. *Work* is effort, counted in visits to nodes and arcs.
"""

import numpy as np

from etkp.methods.compilation import helper, kernel
from etkp.planning.routing.graph import FLOW_ROUNDING
from etkp.planning.routing.heaps import pop
from etkp.planning.routing.paths import PathFinder, detach, label_node, reconnect, start_search
from etkp.planning.routing.tree_states import (
    WORK,
    Costs,
    Journal,
    begin_move,
    is_served,
    undo_move,
)
from etkp.problem.units import Integers

# Each move draws three settings, with small values the likeliest, so that most moves are cheap and
# a few are bold. Their upper ends are rules of thumb.
# The most key nodes that are detached.
MAX_KEYS = 12
# The most nodes of a part, beside its top, at which its new path may start.
MAX_STARTS = 2048
# The largest share of a link's cost that a search waives at random, in order to vary its paths.
MAX_JITTER = 0.3

# The share that is waived when a whole tree is laid out, which is enough to break ties.
LAYOUT_JITTER = 0.01
# The work that a move counts for beside its visits, so that even moves which do nothing end.
MOVE_WORK = 10


@kernel
def reroute(
    costs: Costs,
    states: np.ndarray,
    journal: Journal,
    finder: PathFinder,
    centres: Integers,
    parts: Integers,
    temperature: float,
    work: int,
    seed: int,
) -> None:
    """Try reroutings round random nodes of `centres` until `work` is spent.

    Metropolis's rule decides whether each is kept, but one that disconnects a required node never
    is. `parts` is scratch space with an entry for each node.
    """
    np.random.seed(seed)
    hub = states[len(states) - 1]
    last_work = journal.counters[WORK] + work
    while journal.counters[WORK] < last_work:
        begin_move(journal)
        journal.counters[WORK] += MOVE_WORK
        # Drawing the threshold of Metropolis's rule first tells each search where to give up.
        threshold = hub.gain + temperature * np.log(1 - np.random.random()) - costs.noise
        required_before = hub.required
        centre = centres[int(np.random.random() * len(centres))]
        count = _take_apart(costs, states, journal, finder, centre, parts)
        starts = int(MAX_STARTS ** np.random.random())
        jitter = MAX_JITTER * np.random.random() ** 2

        for done in range(count):
            # The parts are joined in random order, by a Fisher-Yates shuffle.
            drawn = done + int(np.random.random() * (count - done))
            top = parts[drawn]
            parts[drawn] = parts[done]
            parts[done] = top
            # A path dearer than this would fail the threshold even if all later paths were free.
            slack = hub.gain - threshold
            for part in parts[done:count]:
                if states[part].parent < 0:
                    slack += states[part].gain + costs.max_idle_cost * states[part].flow
            if states[top].parent < 0:
                reconnect(costs, states, journal, finder, top, slack, starts, jitter)
            finder.marks[top].is_loose = 0

        if hub.gain < threshold or hub.required < required_before:
            undo_move(states, journal)


@kernel
def connect(
    costs: Costs,
    states: np.ndarray,
    journal: Journal,
    finder: PathFinder,
    tops: Integers,
    seed: int,
) -> None:
    """Give each of the loose subtrees with these `tops` its cheapest path, one after another."""
    np.random.seed(seed)
    for top in tops:
        begin_move(journal)
        if states[top].parent < 0:
            # The path may cost all that the subtree is worth, and start at any of its served nodes.
            reconnect(costs, states, journal, finder, top, np.inf, len(states), LAYOUT_JITTER)
        finder.marks[top].is_loose = 0


@helper
def _take_apart(
    costs: Costs,
    states: np.ndarray,
    journal: Journal,
    finder: PathFinder,
    centre: int,
    parts: Integers,
) -> int:
    """Detach some key nodes near `centre`, and the next key nodes below them.

    The tops of the parts that are worth a new path go into `parts`. Returns their number.
    """
    key_count = _list_nearest_keys(costs, states, journal, finder, centre, parts)
    for node in parts[:key_count]:
        detach(costs, states, journal, node)

    # Half of the time, a single key node keeps its children, and so moves with its whole subtree.
    count = key_count
    if key_count > 1 or np.random.random() < 0.5:
        for node in parts[:key_count]:
            for arc in range(finder.first[node], finder.first[node + 1]):
                child = finder.tail[arc]
                if states[child].parent == node and is_served(states[child]):
                    key = _first_key_from(costs, states, finder, child)
                    detach(costs, states, journal, key)
                    parts[count] = key
                    count += 1

    kept = 0
    for node in parts[:count]:
        if _is_worth_a_path(costs, states[node]):
            finder.marks[node].is_loose = 1
            parts[kept] = node
            kept += 1
    return kept


@helper
def _list_nearest_keys(
    costs: Costs,
    states: np.ndarray,
    journal: Journal,
    finder: PathFinder,
    centre: int,
    keys: Integers,
) -> int:
    """Put a random count of the key nodes nearest to `centre` into `keys`, and return the count."""
    hub = len(states) - 1
    wanted_count = int((MAX_KEYS + 1) ** np.random.random())
    count = 0
    size = start_search(finder, centre)
    while size and count < wanted_count:
        distance, node, size = pop(finder.heap, size)
        if distance > finder.marks[node].label or states[node].parent == hub:
            continue
        if _is_worth_a_path(costs, states[node]) and _sole_child(costs, states, finder, node) < 0:
            keys[count] = node
            count += 1
        journal.counters[WORK] += 2 + finder.first[node + 1] - finder.first[node]
        for arc in range(finder.first[node], finder.first[node + 1]):
            further = distance + finder.weight[arc]
            # Only the distances of this search are read, so `arc` may stand in for its link.
            size = label_node(finder, size, finder.tail[arc], further, node, arc)
    return count


@helper
def _is_worth_a_path(costs: Costs, state: np.record) -> bool:
    return bool(state.gain > costs.noise or state.required > 0)


@helper
def _first_key_from(costs: Costs, states: np.ndarray, finder: PathFinder, node: int) -> int:
    """The first key node at or below a served node."""
    below = node
    while below >= 0:
        node = below
        below = _sole_child(costs, states, finder, node)
    return node


@helper
def _sole_child(costs: Costs, states: np.ndarray, finder: PathFinder, node: int) -> int:
    """The child whose flow and gain a node only passes on, or -1 if it is a key node."""
    state = states[node]
    for arc in range(finder.first[node], finder.first[node + 1]):
        child = states[finder.tail[arc]]
        if child.parent == node and is_served(child):
            brings_everything = (
                child.required == state.required
                and child.gain_up + costs.noise >= state.gain
                and child.flow_up + FLOW_ROUNDING >= state.flow
            )
            return int(finder.tail[arc]) if brings_everything else -1
    return -1
