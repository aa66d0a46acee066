"""Cable and pipe sizes in an instance's units, and which of them a flow needs."""

from dataclasses import dataclass

import numpy as np

from etkp.problem.units import UNLIMITED, Integers


@dataclass(frozen=True, eq=False)
class Sizes:
    """The sizes that are worth buying, by rising capacity. Their prices never fall.

    A size is laid beside a link's existing capacity, and carries the excess; or it `replaces` that,
    and carries the whole flow.

    The methods below take an array with the capacity that each link has before any size is laid,
    and give one of that shape. A size is given as its position in `names`.

    Attributes
    ----------
    names, capacity, cost_per_length
        An entry for each size. The amounts are in the instance's scaled integers.
    divisor
        A length times a price is divided by this to give a cost. It is 1 unless that product has
        more decimal places than the instance's costs keep.
    """

    names: tuple[str, ...]
    capacity: np.ndarray
    cost_per_length: np.ndarray
    divisor: int = 1
    replaces: bool = False

    def remaining_capacity(self, capacity: np.ndarray) -> np.ndarray:
        """What is left of each link's own capacity once a size is laid."""
        return np.zeros_like(capacity) if self.replaces else capacity

    def limit(self, capacity: np.ndarray) -> np.ndarray:
        """The most that each link can be made to carry."""
        with_largest_size = self.remaining_capacity(capacity) + self.capacity[-1]
        return np.minimum(np.maximum(capacity, with_largest_size), UNLIMITED)

    def size_for(self, capacity: np.ndarray, flow: np.ndarray) -> Integers:
        """The cheapest size for each link's flow, or the largest if none is enough."""
        flow_in_size = flow - self.remaining_capacity(capacity)
        # The largest size is left out of the search, so a flow above all the others gets it.
        return self.capacity[:-1].searchsorted(flow_in_size)

    def smallest(self, capacity: np.ndarray) -> Integers:
        """The size that each link needs as soon as its flow exceeds its capacity."""
        # A size must carry strictly more than this: the link's capacity if it replaces, or else 0.
        replaced_capacity = capacity - self.remaining_capacity(capacity)
        return self.capacity[:-1].searchsorted(replaced_capacity, side="right")


# The links of van der Merwe and Hattingh (2008), and of any instance without sizes: any amount can
# be added, and only the fixed and the unit cost are paid.
ANY_AMOUNT = Sizes(("",), np.array([UNLIMITED]), np.array([0]))
