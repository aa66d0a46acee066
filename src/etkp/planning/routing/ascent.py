"""Dual ascent: each customer pays for the arcs round it, until it reaches the hub or has no more.

A customer's *ball* is the nodes within its `radius`, where an arc is as long as its slope times the
customer's demand, plus what the customer has paid of its intercept, plus what nobody has. In a
*turn* the customer widens its ball, and pays so that no way to the hub is shorter than the radius.
Small balls go first. All amounts are whole numbers below 2^53, so that floats add them exactly.
"""

from typing import NamedTuple

import numpy as np

from etkp.methods.dp.compilation import helper, kernel
from etkp.planning.routing.heaps import EMPTY, pop, push
from etkp.problem.units import Floats, Integers

CUSTOMER = np.dtype(
    [
        ("node", np.int64),
        ("demand", float),
        ("budget", float),  # Infinite if the customer is required.
        ("radius", float),
        ("size", np.int64),  # The number of arcs into the ball's nodes.
        ("first", np.int64),  # Where its payments start and end in the ledger.
        ("end", np.int64),
        ("leader", np.int64),  # A customer whose ball lies within its own, or -1.
        ("is_done", np.int64),
    ],
    align=True,
)
PAYMENT = np.dtype([("line", np.int64), ("amount", float)], align=True)
PLACE = np.dtype(
    [
        ("label", float),
        ("turn", np.int64),  # The label holds in this turn only.
        ("line", np.int64),  # By which the node was reached, and from where.
        ("previous", np.int64),
        ("owner", np.int64),  # The last customer whose ball entered the core here, or -1.
        ("in_core", np.int64),
        ("is_free", np.int64),  # Whether a way from the hub is paid for, and has no slope.
    ],
    align=True,
)
# The entries of the array of counters.
NEXT, ALLOWANCE, TURN, PAYMENTS, DONE = range(5)
# In each round, the size that a ball may reach grows by one part in so many.
GROWTH = 8


class Ascent(NamedTuple):
    """The lines by their heads, with what is `unpaid` of each, and all that the turns keep."""

    first: Integers
    tail: Integers
    slope: Floats
    most: Floats
    unpaid: Floats
    customers: np.ndarray
    ledger: np.ndarray
    places: np.ndarray
    heap: np.ndarray
    ball: Integers
    counters: Integers


@kernel
def ascend(ascent: Ascent, work: int) -> int:
    """Take turns until all are done, the ledger may be full, or no `work` is left. Returns that."""
    customers, counters = ascent.customers, ascent.counters
    room = len(ascent.ledger) - len(ascent.tail)
    while work > 0 and counters[DONE] < len(customers) and counters[PAYMENTS] <= room:
        index = counters[NEXT]
        if _is_awake(customers, index) and customers[index].size <= counters[ALLOWANCE]:
            work -= _take_turn(ascent, index)
        counters[NEXT] = (index + 1) % len(customers)
        if not counters[NEXT]:
            wider = counters[ALLOWANCE] + 1 + counters[ALLOWANCE] // GROWTH
            counters[ALLOWANCE] = min(wider, len(ascent.tail))
            work -= len(customers) // 8
    return work


@helper
def _is_awake(customers: np.ndarray, index: int) -> bool:
    """A customer waits for its leader, whose payments go further than its own would."""
    leader = customers[index].leader
    return not customers[index].is_done and (leader < 0 or customers[leader].is_done > 0)


@helper
def _take_turn(ascent: Ascent, index: int) -> int:
    customer, places, counters = ascent.customers[index], ascent.places, ascent.counters
    _book(ascent, customer, 1.0)
    turn = counters[TURN] = counters[TURN] + 1
    start = places[customer.node]
    start.label, start.turn, start.previous = 0.0, turn, -1
    size = push(ascent.heap, EMPTY, 0.0, customer.node)
    radius, is_done, in_core = customer.budget, True, False
    count = scanned = 0
    while size:
        label, node, size = pop(ascent.heap, size)
        place = places[node]
        if label > place.label:
            continue
        if label >= customer.budget:
            break
        if place.is_free:
            radius = label
            _set_free(ascent, node)
            break
        if place.owner >= 0 and place.owner != index and _is_awake(ascent.customers, place.owner):
            radius, is_done, customer.leader = label, False, place.owner
            break
        if scanned >= counters[ALLOWANCE] and label > customer.radius:
            radius, is_done = label, False
            break
        if place.in_core and not in_core:
            place.owner, in_core = index, True
        ascent.ball[count] = node
        count += 1
        scanned += ascent.first[node + 1] - ascent.first[node]
        for line in range(ascent.first[node], ascent.first[node + 1]):
            further = label + _toll(ascent, line, customer.demand) + ascent.unpaid[line]
            other = places[ascent.tail[line]]
            if further < (other.label if other.turn == turn else np.inf):
                other.label, other.turn, other.line, other.previous = further, turn, line, node
                size = push(ascent.heap, size, further, ascent.tail[line])
    if radius > customer.radius:
        customer.radius, customer.size = radius, scanned
        _pay(ascent, customer, count if radius < np.inf else 0)
    _book(ascent, customer, -1.0)
    customer.is_done = is_done
    counters[DONE] += is_done
    return int(scanned + 1)


@helper
def _toll(ascent: Ascent, line: int, demand: float) -> float:
    return np.floor(ascent.slope[line] * demand) if demand <= ascent.most[line] else np.inf


@helper
def _book(ascent: Ascent, customer: np.record, sign: float) -> None:
    for entry in range(customer.first, customer.end):
        ascent.unpaid[ascent.ledger[entry].line] += sign * ascent.ledger[entry].amount


@helper
def _pay(ascent: Ascent, customer: np.record, count: int) -> None:
    """List what each line into the ball needs, to be as long as the labels of its ends differ."""
    places, entry = ascent.places, ascent.counters[PAYMENTS]
    customer.first = entry
    for node in ascent.ball[:count]:
        for line in range(ascent.first[node], ascent.first[node + 1]):
            other = places[ascent.tail[line]]
            far = min(customer.radius, other.label if other.turn == places[node].turn else np.inf)
            amount = far - places[node].label - _toll(ascent, line, customer.demand)
            if amount > 0:
                ascent.ledger[entry].line, ascent.ledger[entry].amount = line, amount
                entry += 1
    customer.end = ascent.counters[PAYMENTS] = entry


@helper
def _set_free(ascent: Ascent, node: int) -> None:
    """The way on from a free node to the customer is now paid for, so others can stop at it."""
    places = ascent.places
    while places[node].previous >= 0 and ascent.slope[places[node].line] == 0:
        node = places[node].previous
        places[node].is_free = 1
