"""Cable and pipe sizes in an instance's units, and which of them a flow needs."""

from dataclasses import dataclass

import numpy as np

from etkp.problem.units import UNLIMITED, Integers


@dataclass(frozen=True, eq=False)
class Sizes:
    """The sizes that are worth buying, by rising capacity. Their prices never fall.

    A size is laid beside what a link has, and carries the excess; or it `replaces` that, and
    carries the whole flow. A length times a price is divided by `divisor`.

    The methods below take an array with each link's own `capacity`, and give one of that shape.
    A size is given as its position in `names`.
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
        return np.minimum(
            np.maximum(capacity, self.remaining_capacity(capacity) + self.capacity[-1]), UNLIMITED
        )

    def size_for(self, capacity: np.ndarray, flow: np.ndarray) -> Integers:
        """The cheapest size for each link's flow, or the largest if none is enough."""
        return self.capacity[:-1].searchsorted(flow - self.remaining_capacity(capacity))

    def smallest(self, capacity: np.ndarray) -> Integers:
        """The size that each link needs as soon as its flow exceeds its capacity."""
        return self.capacity[:-1].searchsorted(
            capacity - self.remaining_capacity(capacity), side="right"
        )


# The article's links: any amount can be added, and only the fixed and the unit cost are paid.
ANY_AMOUNT = Sizes(("",), np.array([UNLIMITED]), np.array([0]))
