"""The kernels that bound the value of each closed subtree on the spine, by envelopes.

The *spine* is the nodes that have a source in their subtree, and a *place* is an index among those.
A place's *side* is its node with the branches that have no source. A subtree is *closed* if only
its own sources feed it, and its node is *tied* to the parent if that cannot be. A *candidate* is a
source together with a *top*, the highest place that it feeds.

An envelope is a piecewise-linear upper bound on a value, as a function of flow. `dp.envelopes` and
`dp.dents` have the operations, none of which lowers an envelope. There are three kinds here:

side
    For each place: over the value of its side with the place served, by the side's demand.
taking
    For each place: over the value of its subtree, by the flow that comes down its link. Unless the
    place is tied, this envelope also covers the point (0, bound), for closing the subtree.
giving
    For each source: over the value of the subtree that its area has reached, by the flow that the
    source has left to pass on. The envelope moves up the spine one place at a time. At each place,
    its value for passing on nothing bounds the candidate with that top.

Each envelope has a *slot* of its own in the table `vertices`. The rows after the slots are scratch.
`links` is a table of `NODE` with the link above each place. `jumps` has the rises in those links'
costs, `numbers` is scratch, `context` has the settings for envelopes, and `control` tells a kernel
to stop. A *span* is a first row and the row after the last.
"""

import numpy as np

from etkp.methods.compilation import helper, kernel
from etkp.methods.dp.dents import convolve, simplify
from etkp.methods.dp.envelopes import copy_envelope, hull_of, less_link_cost, push
from etkp.methods.dp.kernel_tables import MERGE, Row, Span, Table, as_int64, row_type
from etkp.methods.dp.stopping import RUNNING, STOP
from etkp.problem.units import MAX_SCALED, Floats, Integers

# The place of a node that has no source in its subtree.
OFF_SPINE = -1
NO_CANDIDATE = -1
# Where a giving envelope stands before it has reached its source's own place.
NOT_STARTED = -1
# The signs for `convolve`: the second envelope's flow is added to the first's, or taken from it.
ADD_FLOW = 1
SUBTRACT_FLOW = -1

# A node of the spine. Its row is its place.
SPINE_NODE = row_type(
    parent=np.int64,
    end=np.int64,  # The place after the last one in its subtree.
    least_flow=np.int64,  # The demand of the node and of all that is tied to it.
    is_tied=np.bool_,
    can_be_fed=np.bool_,  # Whether a neighbour may feed it.
    is_optional=np.bool_,  # Whether it may be left unserved.
    is_fresh=np.bool_,  # Whether its bound and taking envelope follow from the present ones below.
    bound=np.int64,  # It bounds the value of the subtree, if that is closed.
    best_candidate=np.int64,  # The row of the candidate that gives the bound, or NO_CANDIDATE.
    first_candidate=np.int64,  # The span of the candidates with this top.
    end_candidate=np.int64,
    side_start=np.int64,  # The span of its side envelope.
    side_end=np.int64,
    taking_start=np.int64,  # The span of its taking envelope.
    taking_end=np.int64,
)

# An exchange or a site. Its row is the same as in `Instance.sources`.
SOURCE = row_type(
    place=np.int64,
    capacity=np.int64,  # The most demand that it can feed. It is negative if its node is excluded.
    fixed_cost=np.int64,
    unit_rate=np.float64,  # The cost of each unit of its load.
    reached_place=np.int64,  # The place at which its giving envelope stands.
    reached_in_pass=np.int64,  # The number of the pass that took the envelope there.
    giving_start=np.int64,  # The span of its giving envelope.
    giving_end=np.int64,
)

CANDIDATE = row_type(
    source=np.int64,
    bound=np.int64,  # It bounds the top's closed subtree, in the plans where this source feeds it.
)


@kernel
def list_candidates(
    spine: Table, links: Table, sources: Table, candidates: Table, control: Integers
) -> None:
    """Follow each source up the spine for as long as it can feed all that it must on the way.

    Each place that a source reaches has its `end_candidate` raised by one. Unless the table
    `candidates` is empty, the candidate is first written to that row.
    """
    for source in range(len(sources)):
        place = sources[source].place
        spare_flow = sources[source].capacity - spine[place].least_flow
        while spare_flow >= 0 and control[STOP] == RUNNING:
            node = spine[place]
            if len(candidates):
                candidates[node.end_candidate].source = source
                # No value is higher, so this stands for no bound yet.
                candidates[node.end_candidate].bound = MAX_SCALED
            node.end_candidate += 1
            if place == 0 or not spine[node.parent].can_be_fed:
                break
            spare_flow = min(spare_flow, links[place].limit) - spine[node.parent].least_flow
            place = node.parent


@kernel
def copy_sides(
    steps: Table,
    states: Table,
    side_vertices: Table,
    place: Integers,
    spine: Table,
    vertices: Table,
    numbers: Floats,
    context_table: Table,
) -> None:
    """Fill the slots of the side envelopes from a programme of `dp`.

    The first three arguments are that programme's tables. Its node j stands for the place
    `place[j]`, or for a node off the spine if that is `OFF_SPINE`.
    """
    context = context_table[0]
    out = context.vertices_used
    for index in range(1, len(steps)):
        step = steps[index]
        if step.node == MERGE or place[step.node] == OFF_SPINE:
            continue
        if step.exact:
            complete_list = (step.list_start, step.list_end)
            side = hull_of(vertices, (out, out), states, complete_list, context, out)
        else:
            vertex_count = step.inside_end - step.inside_start
            for offset in range(vertex_count):
                vertices[out + offset] = side_vertices[step.inside_start + offset]
            side = (out, out + vertex_count)
        node = spine[place[step.node]]
        node.side_end = _store(vertices, side, node.side_start, context, numbers)[1]


@kernel
def refresh_subtree(
    spine: Table,
    links: Table,
    jumps: Integers,
    sources: Table,
    candidates: Table,
    vertices: Table,
    numbers: Floats,
    context_table: Table,
    stale_places: Integers,
    top: int,
    pass_number: int,
    control: Integers,
) -> None:
    """Renew the bound and the taking envelope of each stale place under `top`, from the leaves up.

    `stale_places` is scratch, and `pass_number` must be new in each call. If the scratch rows of
    `vertices` run out, the kernel ends early with `context.is_full` set.
    """
    context = context_table[0]
    # All places below a fresh one are fresh too, so its subtree is skipped.
    stale_count = 0
    place = top
    while place < spine[top].end:
        if spine[place].is_fresh:
            place = spine[place].end
        else:
            stale_places[stale_count] = place
            stale_count += 1
            place += 1

    for index in range(stale_count - 1, -1, -1):
        place = stale_places[index]
        node = spine[place]
        bound = _bound_if_unserved(spine, place)

        # A candidate's old bound is still true, so it is renewed only if it would be the highest.
        # The candidate that was best before comes first, since it lets most others be skipped.
        candidate_count = node.end_candidate - node.first_candidate
        first_offset = max(0, node.best_candidate - node.first_candidate)
        node.best_candidate = NO_CANDIDATE
        for offset in range(first_offset, first_offset + candidate_count):
            row = node.first_candidate + offset % candidate_count
            candidate = candidates[row]
            if control[STOP] != RUNNING:
                return
            if candidate.bound > bound:
                source = sources[candidate.source]
                _advance_giving(
                    spine, links, jumps, vertices, numbers, context, source, place, pass_number
                )
                if context.is_full:
                    return
                # The first vertex is the one at which the source passes nothing on.
                value = vertices[source.giving_start].value + context.slack
                if value < candidate.bound:
                    candidate.bound = min(candidate.bound, as_int64(np.floor(value)))
            if candidate.bound > bound:
                bound = candidate.bound
                node.best_candidate = row
        node.bound = bound

        _renew_taking(spine, links, jumps, vertices, numbers, context, place)
        if context.is_full:
            return
        node.is_fresh = True


@helper
def _bound_if_unserved(spine: Table, place: int) -> int:
    """The sum of the children's bounds, or the lowest of all values if the place must be served."""
    if not spine[place].is_optional:
        return as_int64(-MAX_SCALED)
    bound = as_int64(0)
    child = place + 1
    while child < spine[place].end:
        bound = min(MAX_SCALED, bound + spine[child].bound)
        child = spine[child].end
    return bound


@helper
def _store(vertices: Table, envelope: Span, slot: int, context: Row, numbers: Floats) -> Span:
    """Simplify an envelope until it fits a slot, and copy it to the slot that starts at `slot`."""
    simpler = simplify(vertices, envelope, 0.0, context, numbers)
    return copy_envelope(vertices, simpler, slot)


@helper
def _advance_giving(
    spine: Table,
    links: Table,
    jumps: Integers,
    vertices: Table,
    numbers: Floats,
    context: Row,
    source: Row,
    top: int,
    pass_number: int,
) -> None:
    """Take a source's giving envelope up the spine to the place `top`.

    An envelope from the same pass goes on from where it stands. An older one rests on bounds that
    may have fallen since, and starts again at the source.
    """
    out = context.vertices_used
    slot = source.giving_start
    capacity = np.float64(source.capacity)
    subtract = as_int64(SUBTRACT_FLOW)
    giving = (slot, source.giving_end)
    reached = source.reached_place
    if source.reached_in_pass != pass_number:
        # The source alone is a straight line: it costs more for each unit that it passes on.
        reached = as_int64(NOT_STARTED)
        value_if_idle = -np.float64(source.fixed_cost)
        value_if_full = value_if_idle - source.unit_rate * capacity
        end = push(vertices, slot, slot, 0.0, value_if_idle, 0.0)
        end = push(vertices, slot, end, capacity, value_if_full, 0.0)
        giving = (slot, end)

    while reached != top:
        if reached == NOT_STARTED:
            place = source.place
        else:
            place = spine[reached].parent
            link = links[reached]
            high = np.float64(link.high)
            # The flow goes up this link and pays its cost, at each flow from 0 to `high`.
            giving = less_link_cost(
                vertices, giving, 0.0, 0.0, high, link, jumps, context, out, out
            )

        # The place's side takes its share of the flow, and then each of its other children does.
        node = spine[place]
        side = (node.side_start, node.side_end)
        first_free_row = max(out, giving[1])
        rest = convolve(vertices, giving, side, subtract, 0.0, capacity, context, first_free_row)
        giving = _store(vertices, rest, slot, context, numbers)
        child = place + 1
        while child < node.end:
            if child != reached:
                taking = (spine[child].taking_start, spine[child].taking_end)
                rest = convolve(vertices, giving, taking, subtract, 0.0, capacity, context, out)
                giving = _store(vertices, rest, slot, context, numbers)
            child = spine[child].end
        reached = place

    source.giving_end = giving[1]
    source.reached_place = top
    source.reached_in_pass = pass_number


@helper
def _renew_taking(
    spine: Table,
    links: Table,
    jumps: Integers,
    vertices: Table,
    numbers: Floats,
    context: Row,
    place: int,
) -> None:
    """Form a place's taking envelope from its side, its children's envelopes and its bound."""
    node = spine[place]
    link = links[place]
    out = context.vertices_used
    slot = node.taking_start
    high = np.float64(link.high)
    add = as_int64(ADD_FLOW)

    # This envelope is for the plans that feed the place from above. It is empty if there are none.
    side_end = node.side_end if node.can_be_fed else node.side_start
    fed = (node.side_start, side_end)
    child = place + 1
    while child < node.end:
        child_taking = (spine[child].taking_start, spine[child].taking_end)
        with_child = convolve(vertices, fed, child_taking, add, 0.0, high, context, out)
        fed = _store(vertices, with_child, slot, context, numbers)
        child = spine[child].end

    end = out
    if not node.is_tied:
        # The subtree may also be closed, and then takes no flow.
        end = push(vertices, out, out, 0.0, np.float64(node.bound), 0.0)
    taking = less_link_cost(vertices, fed, 0.0, 0.0, high, link, jumps, context, out, end)
    node.taking_end = _store(vertices, taking, slot, context, numbers)[1]
