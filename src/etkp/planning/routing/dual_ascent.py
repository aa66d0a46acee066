"""The dual ascent: each customer pays for the lines round it, until it reaches the hub.

`tree_bound` sets the ascent up, and says why its result is a bound. A *line* is a directed arc
that costs an intercept plus a slope times its flow. The *hub* is the added node above all sources.
A *customer* is here a node with a demand that is required or could earn something.

A customer *pays* shares of the lines' intercepts, and the shares of one intercept never sum to
more than it. For a customer, a line is as long as its share plus its *toll*, which is the slope
times the customer's demand. The invariant is that no way from the hub to a customer is shorter
than the customer's *radius*. Every unit of radius lowers the bound by one.

In a *turn*, a customer takes back its payments, and searches backward by Dijkstra's algorithm, as
if it paid all that is unpaid of every line. The nodes that it settles are its *ball*, and the label
at which it stops is its new radius. It then pays just enough to keep the invariant. A customer is
*done* once its ball reaches the hub, or its radius has used up its profit.

Small balls go first, since they have few lines to pay for. A *round* offers each customer one turn,
in which its ball may grow until it has about the round's *allowance* of lines. The allowance rises
from round to round. All amounts are whole numbers below 2^53, so that floats add them exactly.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.compilation import helper, kernel
from etkp.planning.routing.heaps import EMPTY, pop, push
from etkp.problem.units import Floats, Integers

CUSTOMER = np.dtype(
    [
        ("node", np.int64),
        ("demand", float),
        ("max_radius", float),  # The customer's net profit, or infinity if it is required.
        ("radius", float),
        ("size", np.int64),  # The number of lines into the nodes of its ball.
        ("first", np.int64),  # Its payments are the ledger's entries from `first` to `end - 1`.
        ("end", np.int64),
        ("awaited", np.int64),  # The index of a customer that must be done first, or -1 for none.
        ("is_done", np.int64),
    ],
    align=True,
)
PAYMENT = np.dtype([("line", np.int64), ("amount", float)], align=True)
# What the turns know of a node.
PLACE = np.dtype(
    [
        ("label", float),  # The distance from the node to the customer whose turn it is.
        ("turn", np.int64),  # The turn in which `label`, `line` and `previous` were set.
        ("line", np.int64),  # The line by which the search reached the node.
        ("previous", np.int64),  # The node from which it did, or -1 at the customer.
        ("owner", np.int64),  # The index of the last customer to enter the mesh here, or -1.
        ("in_mesh", np.int64),  # Whether the node is in the mesh, and so not in a dead end.
        ("is_free", np.int64),  # Whether a way from the hub is wholly paid for, and has no slope.
    ],
    align=True,
)
# The entries of the array of counters.
NEXT = 0  # The index of the customer who is next in the round.
ALLOWANCE = 1  # The size up to which a ball may grow in this round.
TURN = 2  # The number of the current turn.
PAYMENTS = 3  # How many entries of the ledger are taken.
DONE = 4  # How many customers are done.

# After each round, the allowance grows by itself divided by this. Slower growth keeps the balls
# more even, but takes more turns. It is a rule of thumb.
GROWTH_DIVISOR = 8
# Passing over this many customers in a round counts as one unit of work.
CUSTOMERS_PER_WORK = 8


class Ascent(NamedTuple):
    """The state of an ascent.

    Attributes
    ----------
    first
        Node j is the head of the lines from `first[j]` to `first[j + 1] - 1`.
    tail, slope, max_flow, unpaid
        Each line's other end, its slope, the most that it can carry, and what no customer has
        paid of its intercept.
    customers, places
        A `CUSTOMER` for each node that pays, and a `PLACE` for every node.
    ledger
        The `PAYMENT`s. A turn appends new ones, and leaves those that they replace as garbage.
    heap, ball
        Scratch space for a turn.
    counters
        See `NEXT` and the constants after it.
    """

    first: Integers
    tail: Integers
    slope: Floats
    max_flow: Floats
    unpaid: Floats
    customers: np.ndarray
    ledger: np.ndarray
    places: np.ndarray
    heap: np.ndarray
    ball: Integers
    counters: Integers


@kernel
def ascend(ascent: Ascent, work: int) -> int:
    """Give turns until `work` is spent, all customers are done, or the ledger may be full.

    Returns the work that is left, which may be negative.
    """
    customers = ascent.customers
    counters = ascent.counters
    line_count = len(ascent.tail)
    # A turn makes at most one payment for each line.
    max_payments = len(ascent.ledger) - line_count
    while work > 0 and counters[DONE] < len(customers) and counters[PAYMENTS] <= max_payments:
        index = counters[NEXT]
        if _is_active(customers, index) and customers[index].size <= counters[ALLOWANCE]:
            work -= _take_turn(ascent, index)
        counters[NEXT] = (index + 1) % len(customers)
        if counters[NEXT] == 0:
            wider = counters[ALLOWANCE] + 1 + counters[ALLOWANCE] // GROWTH_DIVISOR
            counters[ALLOWANCE] = min(wider, line_count)
            work -= len(customers) // CUSTOMERS_PER_WORK
    return work


@helper
def _is_active(customers: np.ndarray, index: int) -> bool:
    """Whether a customer is not done, and waits for nobody."""
    awaited = customers[index].awaited
    return not customers[index].is_done and (awaited < 0 or customers[awaited].is_done > 0)


@helper
def _take_turn(ascent: Ascent, index: int) -> int:
    """Widen the ball of the customer with this index, and return the work that it took."""
    customer = ascent.customers[index]
    places = ascent.places
    counters = ascent.counters
    _add_payments_to_unpaid(ascent, customer, 1.0)
    counters[TURN] += 1
    turn = counters[TURN]
    start = places[customer.node]
    start.label = 0.0
    start.turn = turn
    start.previous = -1
    # `size` counts the heap's entries, and has nothing to do with `customer.size`.
    size = push(ascent.heap, EMPTY, 0.0, customer.node)

    # `radius` and `is_done` keep these values if the search runs out of profit or of nodes.
    radius = customer.max_radius
    is_done = True
    has_entered_mesh = False
    node_count = 0
    line_count = 0
    while size:
        label, node, size = pop(ascent.heap, size)
        place = places[node]
        if label > place.label:
            continue
        if label >= customer.max_radius:
            break
        if place.is_free:
            radius = label
            _mark_free_way(ascent, node)
            break
        if place.owner >= 0 and place.owner != index and _is_active(ascent.customers, place.owner):
            # This ball would grow to cover the owner's, which has fewer lines to pay for. So this
            # customer waits until the owner is done.
            customer.awaited = place.owner
            radius = label
            is_done = False
            break
        if line_count >= counters[ALLOWANCE] and label > customer.radius:
            radius = label
            is_done = False
            break

        if place.in_mesh and not has_entered_mesh:
            place.owner = index
            has_entered_mesh = True
        ascent.ball[node_count] = node
        node_count += 1
        line_count += ascent.first[node + 1] - ascent.first[node]
        for line in range(ascent.first[node], ascent.first[node + 1]):
            further = label + _toll(ascent, line, customer.demand) + ascent.unpaid[line]
            other = places[ascent.tail[line]]
            known = other.label if other.turn == turn else np.inf
            if further < known:
                other.label = further
                other.turn = turn
                other.line = line
                other.previous = node
                size = push(ascent.heap, size, further, ascent.tail[line])

    if radius > customer.radius:
        customer.radius = radius
        customer.size = line_count
        # An infinite radius shows that no way reaches a required customer, whatever it pays.
        _replace_payments(ascent, customer, node_count if radius < np.inf else 0)
    _add_payments_to_unpaid(ascent, customer, -1.0)
    customer.is_done = is_done
    counters[DONE] += is_done
    return int(line_count + 1)


@helper
def _toll(ascent: Ascent, line: int, demand: float) -> float:
    """What a demand pays of a line's slope, rounded down. It is infinite if it does not fit."""
    return np.floor(ascent.slope[line] * demand) if demand <= ascent.max_flow[line] else np.inf


@helper
def _add_payments_to_unpaid(ascent: Ascent, customer: np.record, sign: float) -> None:
    """Take a customer's payments back if the `sign` is 1, or make them if it is -1."""
    for entry in range(customer.first, customer.end):
        ascent.unpaid[ascent.ledger[entry].line] += sign * ascent.ledger[entry].amount


@helper
def _replace_payments(ascent: Ascent, customer: np.record, node_count: int) -> None:
    """List new payments for the lines into the first `node_count` nodes of the ball.

    Each line becomes as long as the labels of its ends differ, with labels capped at the radius.
    Summed along any way from the hub, those differences come to the radius.
    """
    places = ascent.places
    entry = ascent.counters[PAYMENTS]
    customer.first = entry
    for node in ascent.ball[:node_count]:
        for line in range(ascent.first[node], ascent.first[node + 1]):
            other = places[ascent.tail[line]]
            far_label = other.label if other.turn == places[node].turn else np.inf
            difference = min(customer.radius, far_label) - places[node].label
            amount = difference - _toll(ascent, line, customer.demand)
            if amount > 0:
                ascent.ledger[entry].line = line
                ascent.ledger[entry].amount = amount
                entry += 1
    customer.end = entry
    ascent.counters[PAYMENTS] = entry


@helper
def _mark_free_way(ascent: Ascent, node: int) -> None:
    """Mark the way on from a free node to the customer as free too, as far as it has no slope.

    The customer is about to pay all that is unpaid of that way, so other balls can stop at it.
    """
    places = ascent.places
    while places[node].previous >= 0 and ascent.slope[places[node].line] == 0:
        node = places[node].previous
        places[node].is_free = 1
