"""The passes of the dynamic programme, as methods of an object that holds one core's tables.

A *core* is the undecided part of an instance. The programme's *steps* form its lists of states, and
its *envelopes* are piecewise-linear upper bounds on those. A *pass* runs a compiled kernel over all
steps. The package's docstring defines the other terms.

This is the border between Python and the kernels. A `Programme` allocates the tables, sets each
pass's parameters, and converts between values in the user's tree and values in the envelopes.
"""

import copy
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from etkp.methods.dp import marking, sweeping, upward
from etkp.methods.dp.core import Core
from etkp.methods.dp.envelopes import ROUNDING_PER_STEP
from etkp.methods.dp.kernel_tables import (
    DONE,
    NEEDS_STATES,
    PASS,
    STATE,
    STEP,
    VERTEX,
    Table,
    copy_of,
)
from etkp.methods.dp.schedule import fill_schedule
from etkp.methods.dp.stopping import KernelRunner
from etkp.problem.units import Mask

# The tables of states and of vertices start with this many rows, and some more for each step. Rows
# that are never written take no memory, so they start large.
FIRST_ROWS = 2**12
FIRST_ROWS_PER_STEP = 48
# The factor by which a full table grows. It is large, since the pass then has to start again.
TABLE_GROWTH = 4
# A table is copied in pieces of this many bytes, between which the limits are checked.
BYTES_PER_COPY = 2**24
# The pairs that a merge may form for each state of the beam width. It is a rule of thumb.
PAIRS_PER_STATE = 8
# A dive's lists are so short that it does best to form all their pairs, up to this many.
MAX_DIVING_PAIRS = 1024


class NodeCharge(NamedTuple):
    """The Lagrangian relaxation of a limit on the number of served nodes. See `cardinality`.

    A plan is charged the `multiplier` for each node that it serves, and is refunded it for `quota`
    nodes. With a positive multiplier, bounds hold for the plans that serve at most `quota` nodes.
    With a negative one they hold for those that serve at least `quota`, and with 0 for all plans.
    """

    multiplier: float = 0.0
    quota: int = 0


class Resolution(NamedTuple):
    """How closely envelopes follow the states. By default they are concave.

    Attributes
    ----------
    vertices
        The most vertices of a concave envelope.
    dent
        An envelope keeps the *dents*, the vertices where it is not concave, that lie further than
        this value under its hull. At infinity it keeps none.
    runs
        The most concave runs of an envelope with dents.
    stepped_states
        If dents are kept, the envelope over a list of at most this many states is a staircase.
    """

    vertices: int
    dent: float = math.inf
    runs: int = 1
    stepped_states: int = 0


class Programme:
    """A core's steps, lists and envelopes. `relax` must run before any sweep, dive or contraction.

    Targets and bounds are values in the user's tree, in the instance's scaled integers. Those that
    are called the core's lack `core.offset`.

    Parameters
    ----------
    core
        The instance to work on.
    runner
        It runs the kernels within the solve's limits.
    exact_pairs
        A step gets its complete list at once if that takes at most this many pairs of states.
    is_chained
        Whether siblings are added one by one to two chains, and not merged in pairs.
    """

    def __init__(
        self, core: Core, runner: KernelRunner, exact_pairs: int, is_chained: bool = False
    ) -> None:
        self.core = core
        self._runner = runner
        self._steps = _schedule_of(core, runner, is_chained)
        self._root = self._steps[-1]

        rows = FIRST_ROWS + FIRST_ROWS_PER_STEP * len(self._steps)
        self._states: Table = np.empty(rows, STATE)
        # Row 0 is the state that serves nothing.
        self._states[0] = 0
        self._vertices: Table = np.empty(rows, VERTEX)
        self._numbers = np.empty(rows)

        self._context_table = np.zeros(1, PASS)
        self._context = self._context_table[0]
        self._context.cost_divisor = core.cost_divisor
        self._context.states_used = 1
        self._context.most_pairs = exact_pairs
        self._run_pass(upward.complete_lists, work_per_step=exact_pairs)

    @property
    def crown_size(self) -> int:
        """The number of steps that are not exact."""
        return len(self._steps) - int(np.count_nonzero(self._steps["exact"]))

    @property
    def state_count(self) -> int:
        """The number of states that all passes so far have stored."""
        return int(self._context.states_used)

    @property
    def tables(self) -> tuple[Table, Table, Table]:
        """The steps, with the states of their lists and the vertices of their envelopes."""
        return self._steps, self._states, self._vertices

    def relax(self, charge: NodeCharge, resolution: Resolution) -> tuple[float, float]:
        """Form the inside envelopes afresh, from the leaves up. Later passes keep the `charge`.

        Returns a bound in the core's values, and the number of nodes served where the root's
        envelope has its peak. That number may be fractional.
        """
        # The charge and its refund can each add this much to the size of a value.
        most_charge = abs(charge.multiplier) * len(self.core.holder)
        magnitude = self.core.magnitude + 2 * most_charge
        # Rounding errors add up along the longest way through the steps.
        self._slack = ROUNDING_PER_STEP * (int(self._root.height) + 2) * magnitude
        self._refund = charge.multiplier * charge.quota

        context = self._context
        context.slack = self._slack
        context.multiplier = charge.multiplier
        self._set_resolution(resolution)
        self._run_pass(upward.inside_envelopes, self._envelope_work)
        return float(context.peak) + self._refund + self._slack, float(context.peak_count)

    def sweep(self, target: int, beam_width: int, resolution: Resolution) -> float:
        """Look for plans worth `target` or more, and prune for good what none of them uses.

        Each step keeps its `beam_width` best states, and *truncates* the others. Returns a bound on
        the plans with a truncated state, which is minus infinity if there are none.
        `plan_better_than` gives the best of the other plans.
        """
        self._set_resolution(resolution)
        self._run_sweep(target, beam_width, PAIRS_PER_STATE * beam_width, diving=False)
        return self.bound_in_tree(float(self._root.truncated_bound) + self._refund + self._slack)

    def dive(self, target: int, beam_width: int) -> "Programme":
        """Look for a plan worth `target` or more, and return the programme to ask for that plan.

        That programme is a copy, since a dive spoils the windows.
        """
        all_pairs = beam_width * beam_width
        most_pairs = max(PAIRS_PER_STATE * beam_width, min(all_pairs, MAX_DIVING_PAIRS))
        diver = self._copy()
        diver._run_sweep(target, beam_width, most_pairs, diving=True)
        return diver

    def contract(self, target: int) -> Core | None:
        """A core that has the plans worth `target` or more, or None if there are no such plans.

        This programme's windows are narrowed to those plans for good.
        """
        # A sweep with a beam width of 0 forms no states, and only narrows the windows.
        self._run_sweep(target, beam_width=0, most_pairs=0, diving=False)
        self._runner.run(
            self.state_count, marking.hand_down_windows, self.core.nodes, self._steps, self._states
        )
        return self.core.contract(self._runner)

    def contract_on_guess(self, target: int) -> Core | None:
        """A core that has the plans worth `target` or more, or None if there are no such plans.

        This programme stays as it is, so the target may be a guess that is too high.
        """
        guesser = self._copy()
        guesser.core = self.core.copy()
        return guesser.contract(target)

    def plan_better_than(self, value: float) -> Mask | None:
        """The user's nodes in the best plan that the last sweep kept, if that beats `value`."""
        if self._root.kept_end <= self._root.kept_start:
            return None
        # The values in a list rise, so its last state is the best.
        best_row = self._root.kept_end - 1
        if self.core.offset + int(self._states[best_row].value) <= value:
            return None

        chosen_rows = np.zeros(len(self._steps), np.int64)
        chosen_rows[-1] = best_row
        # The extra entry stays False. It is the one that the holder LEFT_OUT, which is -1, finds.
        served = np.zeros(len(self.core.nodes) + 1, np.bool_)
        self._runner.run(None, marking.recover_plan, self._steps, self._states, chosen_rows, served)
        return served[self.core.holder]

    def guess_margin(self, share: float) -> float:
        """How far below the bound to guess, so that about `share` of the subtrees stay undecided.

        The subtrees are the topmost steps that have complete lists. One of them keeps more than one
        state if the margin exceeds the lead that its best state had over its second best in the
        last sweep. The margin is infinite if there are no such subtrees.
        """
        is_exact = self._steps["exact"]
        is_input_of_crown = is_exact & ~is_exact[self._steps["above"]]
        leads = self._steps["lead"][is_input_of_crown]
        if len(leads) == 0:
            return math.inf
        rank = int(share * (len(leads) - 1))
        return float(np.partition(leads, rank)[rank])

    def bound_in_tree(self, core_bound: float) -> float:
        """A bound in the core's values as one in the user's tree.

        It is rounded down to an integer first, since a sum of floats could lose digits.
        """
        if not math.isfinite(core_bound):
            return core_bound
        return self.core.offset + math.floor(core_bound)

    def _copy(self) -> "Programme":
        """A copy with its own steps, which is valid until this programme's next pass.

        It shares the states and the vertices. That is safe, since a dive and a contraction change
        no state or envelope that this programme has stored.
        """
        other = copy.copy(self)
        other._steps = copy_of(self._steps)
        other._root = other._steps[-1]
        other._context_table = copy_of(self._context_table)
        other._context = other._context_table[0]
        return other

    def _set_resolution(self, resolution: Resolution) -> None:
        context = self._context
        context.most_vertices = resolution.vertices
        context.dent = resolution.dent
        context.most_runs = resolution.runs
        context.stepped_states = resolution.stepped_states
        # A merge convolves each run of one envelope with each run of the other.
        self._envelope_work = resolution.vertices * resolution.runs**2

    def _run_sweep(self, target: int, beam_width: int, most_pairs: int, diving: bool) -> None:
        context = self._context
        context.beam_width = beam_width
        context.most_pairs = most_pairs
        context.diving = diving
        # The slack lowers the target, so that rounding errs toward keeping a state.
        context.target = target - self.core.offset - self._refund - self._slack
        self._run_pass(sweeping.sweep, work_per_step=most_pairs + self._envelope_work)

    def _run_pass(self, kernel: Callable[..., int], work_per_step: int) -> None:
        """Run a pass, and again with a larger table for as long as it runs out of rows."""
        while True:
            outcome = self._runner.run(
                len(self._steps) * work_per_step,
                kernel,
                self.core.nodes,
                self.core.jumps,
                self._steps,
                self._states,
                self._vertices,
                self._numbers,
                self._context_table,
                self._runner.control,
            )
            if outcome == DONE:
                return
            if outcome == NEEDS_STATES:
                self._states = self._larger_table(self._states, self._context.states_used)
            else:
                self._vertices = self._larger_table(self._vertices, self._context.vertices_used)
                self._numbers = np.empty(len(self._vertices))

    def _larger_table(self, table: Table, rows_used: int) -> Table:
        """A longer table that begins with the same `rows_used` rows."""
        # States refer to each other's rows with 32 bits.
        rows = min(TABLE_GROWTH * len(table), np.iinfo(np.int32).max)
        if rows == len(table):
            raise MemoryError
        larger = np.empty(rows, table.dtype)
        old_bytes = table[:rows_used].view(np.uint8)
        new_bytes = larger[:rows_used].view(np.uint8)
        for start in range(0, len(old_bytes), BYTES_PER_COPY):
            self._runner.check()
            end = start + BYTES_PER_COPY
            new_bytes[start:end] = old_bytes[start:end]
        return larger


def _schedule_of(core: Core, runner: KernelRunner, is_chained: bool) -> Table:
    size = len(core.nodes)
    steps = np.zeros(2 * size + 1, STEP)
    waiting = np.empty(size, np.int64)
    keys = np.empty(size)
    step_count = runner.run(size, fill_schedule, core.nodes, steps, waiting, keys, is_chained)
    return steps[:step_count]
