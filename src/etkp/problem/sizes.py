"""Cable and pipe sizes: the price list as it is given, and the sizes that are worth buying."""

import math
from dataclasses import dataclass

import numpy as np

from etkp.problem.errors import Faults, InputError, quoted, some, warn
from etkp.problem.units import UNLIMITED, Column, Integers, to_text

SIZE_COLUMNS = ("size", "capacity", "cost_per_length")
MAX_SIZES = 1000


@dataclass(frozen=True)
class PriceList:
    """In the user's units. Capacities rise, and prices never fall."""

    names: tuple[str, ...]
    capacity: Column
    cost_per_length: Column
    replaces: bool


@dataclass(frozen=True, eq=False)
class Sizes:
    """A price list in an instance's units. A length times a price is divided by `divisor`.

    A size is laid beside what a link has, and carries the excess; or it `replaces` that, and
    carries the whole flow.
    """

    names: tuple[str, ...]
    capacity: Integers
    cost_per_length: Integers
    divisor: int = 1
    replaces: bool = False

    def kept(self, capacity: Integers) -> Integers:
        """What is left of each link's own capacity once a size is laid."""
        return 0 * capacity if self.replaces else capacity

    def limit(self, capacity: Integers) -> Integers:
        """The most that each link can be made to carry."""
        return np.minimum(np.maximum(capacity, self.kept(capacity) + self.capacity[-1]), UNLIMITED)

    def needed(self, capacity: Integers, flow: Integers) -> Integers:
        """The cheapest size for each link's flow, or the largest if none is enough."""
        return self.capacity[:-1].searchsorted(flow - self.kept(capacity))


# The article's links: any amount can be added, and only the fixed and the unit cost are paid.
ANY_AMOUNT = Sizes(("",), np.array([UNLIMITED]), np.array([0]))


def price_list(
    names: list[str], capacity: Column, price: Column, replaces: bool, faults: Faults
) -> PriceList:
    """Check a catalogue's rows, and leave out the sizes that nobody would buy."""
    if not 1 <= len(names) <= MAX_SIZES:
        raise InputError(f"a catalogue has from 1 to {MAX_SIZES:,} sizes, not {len(names):,}")
    unreadable, seen = faults.count, dict[str, int]()
    for index, name in enumerate(names):
        if not name:
            faults.add(index, "size", "the name is empty")
        elif (first := seen.setdefault(name, index)) != index:
            cause = f"duplicate size {quoted(name)}, first in {faults.locate(first)}"
            faults.add(index, "size", cause)
        for heading, column in ("capacity", capacity), ("cost_per_length", price):
            if (amount := column.scaled[index]) < 0:
                faults.add(index, heading, f"{to_text(amount, column.places)} is negative")
        # A cell that could not be read is 0 too.
        if capacity.scaled[index] == 0 and not unreadable:
            faults.add(index, "capacity", "is 0: a size must carry something")
    faults.raise_if_any()

    useful, cheapest, last = [], math.inf, math.inf
    for index in sorted(range(len(names)), key=lambda i: (-capacity.scaled[i], price.scaled[i])):
        if price.scaled[index] <= cheapest and capacity.scaled[index] < last:
            cheapest, last = price.scaled[index], capacity.scaled[index]
            useful.append(index)
    if idle := [name for index, name in enumerate(names) if index not in useful]:
        warn(f"another size carries as much for no more, so these are never bought: {some(idle)}")
    useful.reverse()
    kept = tuple(names[index] for index in useful)
    return PriceList(kept, capacity.picked(useful), price.picked(useful), replaces)
