"""Hanging a loose subtree on the tree again, by the path that costs least at the subtree's flow.

A subtree is *loose* while its highest node, its *top*, has no parent and waits for a path.
Dijkstra's algorithm searches outward from the subtree, and a path may end at any node that is
served elsewhere. Ending there costs the path itself plus the node's *rise*, which is what the links
above the node would cost more with the subtree's flow. The search stops when no cheaper end can
come.

The tree is an array of `states` (see `tree_states`), which hold each subtree's flow and its *gain*,
or net profit. Its last node is the *hub*, whose children are the sources. Each change to it goes
into the `journal`, so that the move can be undone.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.compilation import helper, inline_helper
from etkp.planning.routing.heaps import EMPTY, NOWHERE, pop, push
from etkp.planning.routing.tree_states import (
    WORK,
    Costs,
    Journal,
    cross_link,
    decide_service,
    edit_state,
    is_served,
    link_cost,
    pass_up,
)
from etkp.problem.units import Floats, Integers

# What a search knows of a node. Entries carry the number of their search, so none is ever cleared.
MARK = np.dtype(
    [
        ("label", float),  # The cost of the cheapest path to the node so far.
        ("labelled", np.int64),  # The search in which `label`, `previous` and `link` were set.
        ("previous", np.int64),  # The node before on that path, or -1 where the path starts.
        ("link", np.int64),  # The link from there.
        ("classified", np.int64),  # The search in which `kind` and `rise` were set.
        ("kind", np.int64),  # `OWN`, `SERVED` or `IDLE`.
        ("rise", float),
        ("is_loose", np.int64),  # Whether the node is the top of a loose subtree.
    ],
    align=True,
)
# The kinds of node.
OWN = 0  # It is served within the subtree that looks for a path.
SERVED = 1  # It is served from the hub, or within another loose subtree.
IDLE = 2  # It is not served.


class PathFinder(NamedTuple):
    """The arcs outside dead ends, and the scratch space for searching along them.

    A search runs against the flow, from an arc's head to its tail.

    Attributes
    ----------
    first
        Node j is the head of the arcs from `first[j]` to `first[j + 1] - 1`.
    tail, link, weight
        Each arc's other end, its link's number, and what that link costs at the mean demand.
    discount
        A search takes each arc's cost times this factor, which is at most 1.
    marks, heap, stack
        A `MARK` for each node, a heap with room for every arc, and room for a path of nodes.
    search
        Its one entry is the number of the current search.
    """

    first: Integers
    tail: Integers
    link: Integers
    weight: Floats
    discount: Floats
    marks: np.ndarray
    heap: np.ndarray
    stack: Integers
    search: Integers


@inline_helper
def label_node(
    finder: PathFinder, size: int, node: int, distance: float, previous: int, link: int
) -> int:
    """Note a path to a node if it is the shortest so far. Takes and returns the heap's size.

    The path comes from the node `previous` by `link`. If it starts here, `previous` is `NOWHERE`.
    """
    mark = finder.marks[node]
    if mark.labelled == finder.search[0] and mark.label <= distance:
        return size
    mark.label = distance
    mark.labelled = finder.search[0]
    mark.previous = previous
    mark.link = link
    return push(finder.heap, size, distance, node)


@helper
def start_search(finder: PathFinder, node: int) -> int:
    """Begin a new search from a node, and return the heap's size."""
    finder.search[0] += 1
    return label_node(finder, EMPTY, node, 0.0, NOWHERE, NOWHERE)


@helper
def detach(costs: Costs, states: np.ndarray, journal: Journal, node: int) -> None:
    """Take a node's subtree off its parent, if it has one."""
    state = edit_state(states, journal, node)
    parent = state.parent
    state.parent = -1
    if parent >= 0:
        # With `NOWHERE` to stop at, the change climbs as far as it has an effect.
        pass_up(
            costs, states, journal, parent, NOWHERE, -state.flow_up, -state.gain_up, -state.required
        )


@helper
def reconnect(
    costs: Costs,
    states: np.ndarray,
    journal: Journal,
    finder: PathFinder,
    top: int,
    max_cost: float,
    starts: int,
    jitter: float,
) -> None:
    """Hang the loose subtree of `top` on the tree, or on another loose one, if a path is cheap.

    Parameters
    ----------
    max_cost
        The subtree stays unserved unless a path costs less than this.
    starts
        At how many served nodes below `top` the path may start, instead of at `top`.
    jitter
        Each link's cost is lowered at random by a share of up to this.
    """
    hub = len(states) - 1
    marks = finder.marks
    moved = states[top]
    marks[top].is_loose = 0
    # No path is worth more than the subtree's gain, plus what its flow saves at an idle source.
    if not moved.required:
        max_cost = min(max_cost, moved.gain + costs.max_idle_cost * moved.flow)

    target = -1  # The cheapest end of a path so far, or -1 for none.
    size = start_search(finder, top)
    while size:
        distance, node, size = pop(finder.heap, size)
        mark = marks[node]
        near = states[node]
        if distance >= max_cost:
            break
        if distance > mark.label:
            continue
        _classify(costs, states, journal, finder, node, top)
        if mark.kind == SERVED and distance + mark.rise < max_cost:
            max_cost = distance + mark.rise
            target = node
        # A path neither passes through its own subtree again, nor through a source.
        if (mark.kind == OWN and mark.previous >= 0) or near.parent == hub:
            continue

        journal.counters[WORK] += 2 + finder.first[node + 1] - finder.first[node]
        for arc in range(finder.first[node], finder.first[node + 1]):
            other = finder.tail[arc]
            link = finder.link[arc]
            far = states[other]
            is_child = far.parent == node and far.link == link and is_served(far)
            if mark.kind == OWN and is_child:
                # If the path starts at the child, the link carries the rest of the flow upward.
                if starts > 0:
                    cost_of_rest = link_cost(costs, link, moved.flow - far.flow_up)
                    extra = max(0.0, cost_of_rest - link_cost(costs, link, far.flow_up))
                    size = label_node(finder, size, other, distance + extra, NOWHERE, link)
                    starts -= 1
                continue
            # A link that is in use already costs only what the subtree's flow adds.
            if mark.kind == SERVED and (is_child or (near.link == link and near.parent == other)):
                length = _link_rise(costs, far if is_child else near, moved)
            else:
                length = _link_loss(costs, link, moved.flow, moved.gain, moved.required)
            length *= finder.discount[arc] * (1 - jitter * np.random.random())
            if distance + length < max_cost:
                size = label_node(finder, size, other, distance + length, node, link)
    if target >= 0:
        _lay_path(costs, states, journal, finder, target)


@inline_helper
def _link_loss(costs: Costs, link: int, flow: float, gain: float, required: int) -> float:
    """How much of a subtree's gain is lost on a link, by its cost and by its limit."""
    _, gain_left = cross_link(costs, link, flow, gain, required)
    return max(0.0, gain - gain_left)


@helper
def _link_rise(costs: Costs, state: np.record, moved: np.record) -> float:
    """What the link above a node would cost more, if it carried the moved subtree too."""
    flow = state.flow + moved.flow
    gain = state.gain + moved.gain
    required = state.required + moved.required
    alone = _link_loss(costs, state.link, state.flow, state.gain, state.required)
    rise = _link_loss(costs, state.link, flow, gain, required) - alone
    # Only a feeder, the link from the hub to a source, has a `stiffness`. Flow lowers its cost if
    # the source has idle capacity, but Dijkstra's algorithm allows no negative lengths. So every
    # such feeder is raised by the most that any could save.
    if costs.links[state.link].stiffness > 0:
        rise += costs.max_idle_cost * moved.flow
    return max(0.0, rise)


@helper
def _classify(
    costs: Costs, states: np.ndarray, journal: Journal, finder: PathFinder, node: int, top: int
) -> None:
    """Set the kind and the rise of a node, and of those above it on which they depend."""
    marks = finder.marks
    search = finder.search[0]

    # Climb to the first node that is classified, has no parent, or is not served by its parent.
    depth = 0
    while marks[node].classified != search and states[node].parent >= 0 and is_served(states[node]):
        finder.stack[depth] = node
        depth += 1
        node = states[node].parent
    highest = marks[node]
    if highest.classified != search:
        highest.classified = search
        is_loose = highest.is_loose > 0 and states[node].parent < 0
        if node == top:
            highest.kind = OWN
        elif is_loose or node == len(states) - 1:
            highest.kind = SERVED
        else:
            highest.kind = IDLE
        # Another loose subtree will need some link too, and its former link stands in for that.
        highest.rise = _link_rise(costs, states[node], states[top]) if is_loose else 0.0

    # The nodes below have the same kind, and the rise grows on the way down.
    rise = highest.rise
    journal.counters[WORK] += depth
    for place in range(depth - 1, -1, -1):
        if highest.kind == SERVED:
            rise += _link_rise(costs, states[finder.stack[place]], states[top])
        mark = marks[finder.stack[place]]
        mark.classified = search
        mark.kind = highest.kind
        mark.rise = rise


@helper
def _lay_path(
    costs: Costs, states: np.ndarray, journal: Journal, finder: PathFinder, target: int
) -> None:
    """Hang the loose subtree from `target`, along the path by which the search came there.

    That closes no loop: a node of the path that lay above `target` would have been a cheaper end.
    """
    marks = finder.marks
    node = target
    while marks[node].previous >= 0:
        node = marks[node].previous

    # Make the path's start the top of its subtree, by turning over the links above it.
    depth = 0
    while states[node].parent >= 0:
        finder.stack[depth] = node
        depth += 1
        node = states[node].parent
    for place in range(depth - 1, -1, -1):
        child = finder.stack[place]
        detach(costs, states, journal, child)
        _hang(costs, states, journal, node, child, states[child].link)
        node = child

    # From `target` back to the path's start, each node becomes the parent of the one before it.
    while marks[target].previous >= 0:
        _hang(costs, states, journal, marks[target].previous, target, marks[target].link)
        target = marks[target].previous


@helper
def _hang(
    costs: Costs, states: np.ndarray, journal: Journal, node: int, parent: int, link: int
) -> None:
    """Hang a node's subtree from `parent` by `link`, wherever it hangs at present."""
    state = states[node]
    if state.parent != parent or state.link != link:
        detach(costs, states, journal, node)
        state.parent = parent
        state.link = link
        decide_service(costs, state)
        pass_up(
            costs, states, journal, parent, NOWHERE, state.flow_up, state.gain_up, state.required
        )
