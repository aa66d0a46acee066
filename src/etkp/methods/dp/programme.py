"""The passes of the dynamic programme, as methods of an object that holds an instance's steps."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from etkp.methods.dp import downward, upward, workspace
from etkp.methods.dp.compilation import runner
from etkp.methods.dp.envelopes import ROUNDING_PER_STEP, Envelope
from etkp.methods.dp.leaders import Leaders
from etkp.methods.dp.options import Options
from etkp.methods.dp.recovery import recover
from etkp.methods.dp.schedule import MAX_CHAINED, STEP, Steps, fill_schedule
from etkp.methods.dp.stopping import RUNNING, STOP, Stopped
from etkp.methods.dp.threads import Sharing
from etkp.problem.instance import Instance
from etkp.problem.link_costs import cost_jumps
from etkp.problem.units import Integers, Mask

MIN_AFFORDABLE_VERTICES = 32
# Inside envelopes may take an eighth of the memory, at 24 bytes for each vertex.
VERTICES_PER_MEGABYTE = 2**20 // (8 * 24)
# The threshold for exact lists, times the node count, may be this much for each megabyte.
PAIRS_PER_MEGABYTE = 1_400_000


@dataclass(frozen=True)
class Relaxed:
    """The result of an upward pass, which charged `price` for each node and refunded `quota` nodes.

    With a positive price, `peak` bounds the plans that serve at most `quota` nodes. With a negative
    price it bounds those that serve at least that many, and with a price of 0 all plans. `peak`
    includes `slack`, the allowance for rounding, and `count` is the number of nodes served there.
    """

    price: float
    quota: int
    inside: list[Envelope]
    peak: float
    count: float
    slack: float

    @property
    def bound(self) -> float:
        return math.floor(self.peak) if math.isfinite(self.peak) else self.peak


class Programme:
    """Every method raises `Stopped` if the control array made one of its kernels return early."""

    def __init__(
        self, instance: Instance, options: Options, control: Integers, interpreted: bool = False
    ) -> None:
        self._instance = instance
        self._options = options
        self._control = control
        self.interpreted = interpreted
        self.schedule(chained=False)

    def schedule(self, chained: bool) -> None:
        """Start afresh, with siblings merged in pairs or in chains."""
        instance = self._instance
        jumps = cost_jumps(self._instance)
        steps: Steps = np.zeros(2 * len(instance.tree) + 1, STEP)
        if self.interpreted:  # Plain Python needs this view to read fields as attributes.
            steps = steps.view(np.recarray)
        nodes = instance.tree.end, instance.profit, instance.demand
        links = instance.capacity, jumps.first, instance.unit_cost, instance.cost_divisor
        room = instance.headroom, instance.always_served
        steps = steps[: self._run(fill_schedule, steps, *nodes, *links, *room, chained)]
        lists = self._run(workspace.first_lists, len(steps))
        costs = np.column_stack([jumps.above, jumps.cost])
        self._workspace = workspace.Workspace(steps, costs, lists, 0, self._control)
        self._sharing = Sharing(steps, self._options.threads)
        self._complete_lists()

    def _complete_lists(self) -> None:
        """Give exact lists to the steps that can afford them. The others are the crown."""
        options = self._options
        steps = self._workspace.steps
        # On huge trees, shorter lists and coarser envelopes are better than running out of memory.
        affordable = options.memory_limit * PAIRS_PER_MEGABYTE / len(self._instance.tree)
        threshold = int(min(options.exact_threshold, affordable))
        work = partial(self._run, upward.exact_lists, self._workspace, threshold)
        self._sharing.upward(work, np.arange(1, len(steps)))
        self._crown = self._run(upward.crown_of, steps)
        affordable = options.memory_limit * VERTICES_PER_MEGABYTE / len(self._crown)
        vertices = min(options.envelope_vertices, max(MIN_AFFORDABLE_VERTICES, affordable))
        self._workspace = self._workspace._replace(vertices=int(vertices))

    @property
    def crown_size(self) -> int:
        return len(self._crown)

    def can_chain(self) -> bool:
        """Whether most nodes are siblings, as in a plain knapsack, and few enough for chains."""
        siblings = np.bincount(self._instance.tree.parent[1:], minlength=1).max()
        return bool(len(self._instance.tree) / 2 <= siblings <= MAX_CHAINED)

    def relax(self, price: float = 0.0, quota: int = 0, leaders: int = 0) -> Relaxed:
        """Run the upward pass, with a price for each node or with up to `leaders` at each step."""
        steps = self._workspace.steps
        slots = len(self._crown)
        inside = self._run(workspace.blank_envelopes, slots)
        needed = slots if leaders else 0
        blanks = (
            self._run(workspace.blank_lists, needed),
            self._run(workspace.blank_envelopes, needed),
        )
        arguments = self._workspace, inside, price, Leaders(leaders, *blanks)
        self._sharing.upward(partial(self._run, upward.inside_envelopes, *arguments), self._crown)
        peak, count = self._run(upward.peak_at_root, inside)
        magnitude = self._instance.magnitude + 2 * abs(price) * len(self._instance.tree)
        slack = ROUNDING_PER_STEP * (int(steps["height"][-1]) + 2) * magnitude
        return Relaxed(price, quota, inside, peak + price * quota + slack, count, slack)

    def search(self, relaxed: Relaxed, target: int, width: int) -> tuple[Mask | None, bool]:
        """Run a round. Returns its best plan, if any, and whether no list was cut short."""
        least = target - relaxed.price * relaxed.quota - relaxed.slack
        aim = downward.Aim(relaxed.price, least, width)
        kept, found, complete = self._run(
            downward.surviving_lists, self._workspace, relaxed.inside, aim
        )
        served = (
            self._run(recover, self._workspace, kept, len(self._instance.tree)) if found else None
        )
        return served, complete

    def narrow(self, relaxed: Relaxed, target: int) -> None:
        """Drop the states that no plan worth `target` or more uses. `relaxed` has no price."""
        outside = self._run(workspace.blank_envelopes, len(self._crown))
        arguments = self._workspace, relaxed.inside, outside, target - relaxed.slack
        self._sharing.downward(partial(self._run, downward.narrow, *arguments), self._crown)

    def check_control(self) -> None:
        if self._control[STOP] != RUNNING:
            raise Stopped

    def _run(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        result = runner(kernel, self.interpreted)(*arguments)
        self.check_control()
        return result
