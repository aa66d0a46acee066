"""The kernels behind one object that holds an instance's steps and lists."""

import math
from dataclasses import dataclass

import numpy as np

from etkp.methods.dp import downward, upward
from etkp.methods.dp.control import LIMIT, ROW_BYTES, RUNNING, STOP, USED, Stopped
from etkp.methods.dp.envelopes import Envelope
from etkp.methods.dp.recovery import recover
from etkp.methods.dp.schedule import STEP, fill_schedule
from etkp.problem.instance import Instance
from etkp.problem.link_costs import cost_jumps
from etkp.problem.units import Integers, Mask

# Each step rounds a value a few times, by at most 2^-53 of the magnitude each time.
ROUNDING_PER_STEP = 2.0**-48
MIN_AFFORDABLE_VERTICES = 32


@dataclass(frozen=True)
class Relaxed:
    """Inside envelopes at a price for each node served, with `quota` nodes' worth refunded.

    With a positive price `peak` bounds the plans that serve at most `quota` nodes, with a negative
    one those that serve at least that many, and with none all plans. It includes `slack`.
    """

    price: float
    quota: int
    inside: list[Envelope]
    peak: float
    count: float
    slack: float
    coarse: bool
    size: int

    @property
    def bound(self) -> float:
        return math.floor(self.peak) if math.isfinite(self.peak) else self.peak


class Programme:
    """Every method raises `Stopped` if the control array ended its kernel early."""

    def __init__(
        self, instance: Instance, threshold: int, vertices: int, control: Integers
    ) -> None:
        self._instance, self._control = instance, control
        steps = np.zeros(2 * len(instance) + 1, STEP)
        jumps = cost_jumps(instance)
        self._jumps = np.column_stack([jumps.above, jumps.cost])
        nodes = instance.tree.end, instance.profit, instance.demand
        links = instance.capacity, jumps.first, instance.unit_cost
        room = instance.headroom, instance.always_served
        count = fill_schedule(steps, *nodes, *links, instance.cost_divisor, *room)
        self._steps = steps[:count]
        self._height = int(steps["height"][count - 1])
        self._lists, self._crown = upward.exact_lists(self._steps, self._jumps, threshold, control)
        self._check(int(control[USED]))
        # On huge deep trees, coarser envelopes are better than running out of memory.
        affordable = int(control[LIMIT]) // (4 * ROW_BYTES * len(self._crown))
        self._vertices = min(vertices, max(MIN_AFFORDABLE_VERTICES, affordable))

    def relax(self, price: float = 0.0, quota: int = 0) -> Relaxed:
        """Run the upward pass. Its memory stays counted until `release`."""
        before = int(self._control[USED])
        inside, peak, count, coarse = upward.inside_envelopes(
            self._steps, self._jumps, self._crown, self._lists, price, self._vertices, self._control
        )
        size = int(self._control[USED]) - before
        self._check(before + size)
        magnitude = self._instance.magnitude + 2 * abs(price) * len(self._instance)
        slack = ROUNDING_PER_STEP * (self._height + 2) * magnitude
        return Relaxed(
            price, quota, inside, peak + price * quota + slack, count, slack, coarse, size
        )

    def release(self, relaxed: Relaxed) -> None:
        self._control[USED] -= relaxed.size

    def search(self, relaxed: Relaxed, target: int, width: int) -> tuple[Mask | None, bool]:
        """Run the downward pass: the best plan that survives, and whether no list was cut short."""
        before = int(self._control[USED])
        least = target - relaxed.price * relaxed.quota - relaxed.slack
        tree = self._steps, self._jumps, self._crown, self._lists, relaxed.inside
        kept, found, truncated = downward.surviving_lists(
            *tree, relaxed.price, least, width, self._vertices, self._control
        )
        self._check(before)
        served = recover(self._steps, self._lists, kept, len(self._instance)) if found else None
        return served, not truncated

    def narrow(self, relaxed: Relaxed, target: int) -> None:
        """Forget all that no plan of value `target` or more can use. `relaxed` has no price."""
        before = int(self._control[USED])
        tree = self._steps, self._jumps, self._crown, self._lists, relaxed.inside
        downward.narrow(*tree, target - relaxed.slack, self._vertices, self._control)
        self._check(before)

    def _check(self, used: int) -> None:
        self._control[USED] = used
        if self._control[STOP] != RUNNING:
            raise Stopped
