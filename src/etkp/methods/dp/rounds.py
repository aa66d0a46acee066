"""The search: which pass comes next, with how much effort, and when a core is contracted or split.

A *core* is the undecided part of an instance, and *contraction* makes a smaller one. A *sweep* is a
beam search that gives a plan and a bound, and a *dive* is one that gives only a plan. Both are
guided by *envelopes*, piecewise-linear upper bounds that are concave until they keep their *dents*.

A core is searched in *rounds*, with an ever wider beam, until the bound meets the incumbent:

1. Dive for a plan. Then sweep, for a plan and a bound.
2. Once the beam is wide, improve the incumbent by a local search.
3. *Guess* that the optimum lies just under the bound, and search the small core of such plans.
4. Contract to the core of the plans that beat the incumbent. If that is much smaller, go on there.
5. If not, try a remedy: merge siblings in chains, split the plans into two *parts* that are
   searched apart, or let the envelopes keep their dents.

Exactness needs only this: an optimal plan stays in some core that is still open, until it is found.
So the constants here change the time that a solve takes, but never its optimal value. Those that
come with no other reason are rules of thumb.
"""

import math
from typing import NamedTuple

from etkp.methods.dp.cardinality import split_by_count
from etkp.methods.dp.core import Core, whole_tree
from etkp.methods.dp.local_search import search_locally
from etkp.methods.dp.loss_branching import split_at_loss
from etkp.methods.dp.options import Options
from etkp.methods.dp.programme import NodeCharge, Programme, Resolution
from etkp.methods.dp.stopping import KernelRunner
from etkp.tracking.tracker import Tracker

# The beam width of the first round, in states.
FIRST_WIDTH = 16
# The factor by which the beam widens from one round to the next.
WIDTH_GROWTH = 4
# A round that leaves less than this share of the gap is repeated at the same beam width.
QUICK_SHARE = 1 / 8
# A dive's beam width, as a share of the sweep's.
DIVE_WIDTH_SHARE = 1 / 4
# The beam width from which the local search runs. Easy instances are solved before that.
MIN_LOCAL_SEARCH_WIDTH = 256
# The beam width from which siblings may be merged in chains.
MIN_CHAINING_WIDTH = 2**16

# The pairs of states that the upward pass may form for a complete list. Complete lists remove the
# errors that envelopes make where a link's cost jumps, as at a fixed cost. So the number rises with
# the size of the core's largest jump.
MIN_EXACT_PAIRS = 256
MAX_EXACT_PAIRS = 2048

# The crown is the steps that have no complete list. One with fewer steps than this is swept again
# in less time than it takes to contract it.
MIN_CROWN = 16
# Starting afresh on a contracted core loses the tightened envelopes. So that is done only if the
# new core has less than this share of the nodes.
CONTRACTED_SHARE = 0.6

# A guess lies at most this share of the gap below the bound.
GUESS_GAP_SHARE = 1 / 8
# A guess should leave about this many nodes undecided, and in the first round this share more.
UNDECIDED_NODES = 2000
UNDECIDED_SHARE = 0.05
# A guess is given up if its core has more than this share of the nodes, since it then saves little.
GUESSED_SHARE = 0.3

# The vertices of an envelope while the beam width is below this number.
FIRST_VERTICES = 128
# A core's node count, times the vertices of an envelope, may be this much for each megabyte of the
# memory limit.
VERTICES_PER_MEGABYTE = 24_000
# However short the memory is, an envelope may have this many vertices.
MIN_AFFORDABLE_VERTICES = 32

# Dents make envelopes expensive, so they are kept only once the lists have this many states.
MIN_DENTED_STATES = 100_000
# Dents are not kept if the core's `dent_share` is below this, since they would all be shallow.
MIN_DENTED_JUMP = 1 / 32
# A dent is kept if it is deeper than this share of the gap.
DENT_GAP_SHARE = 1 / 128
# The factor by which that depth at least falls in each further round.
DENT_SHRINKAGE = 4
# The most concave runs of an envelope. A merge's work grows with their square.
MAX_RUNS = 32
# A list of up to this many states gets a staircase for an envelope, which doubles its vertices.
STEPPED_STATES = 4
# Staircases are used only if the beam width is at least this share of the core's node count.
MIN_STEPPED_WIDTH_SHARE = 1 / 4

# The most branchings on a negative profit, one within another. Each may double the work. Where
# there are more large losses, dents deal with them.
MAX_BRANCHINGS = 6


class Task(NamedTuple):
    """What the search of a core starts from. Values are those in the user's tree.

    Attributes
    ----------
    bound
        A bound on the plans that this search must cover.
    bound_elsewhere
        A bound on the plans that other searches cover, or minus infinity if there are none. The
        tracker is never told a bound below this one.
    guess
        If the core was made for a guess, it has the plans that are worth more than this, and only
        some of the others. So the search can end once its bound is down to this value. Without a
        guess, it is minus infinity.
    charge
        The Lagrangian charge on served nodes, if the plans have been split by their number.
    beam_width
        The beam width to start with, or None for `FIRST_WIDTH`.
    branchings
        The number of branchings on a negative profit that have led to this task.
    """

    bound: float = math.inf
    bound_elsewhere: float = -math.inf
    guess: float = -math.inf
    charge: NodeCharge = NodeCharge()
    beam_width: int | None = None
    branchings: int = 0


class Part(NamedTuple):
    """Some of a core's plans, which are searched apart from the others."""

    core: Core
    task: Task


def prove_optimum(tracker: Tracker, options: Options, runner: KernelRunner | None = None) -> None:
    """Search until the tracker's plan is proved optimal.

    Parameters
    ----------
    tracker
        It has the instance, which must be one feasible tree, and is told all plans and bounds.
    options
        The options of `dp`.
    runner
        It runs the kernels. By default they run compiled, within the limits of tracker and options.

    Raises
    ------
    DeadlineReached, GapReached, MemoryError
        If a limit ends the search first.
    """
    runner = runner or KernelRunner(tracker, options.memory_limit)
    CoreSearch(Task(), tracker, options, runner).run(whole_tree(tracker.instance, runner))


class CoreSearch:
    """Closes the gap on one task. A guess or a part is a task with a search of its own."""

    def __init__(
        self, task: Task, tracker: Tracker, options: Options, runner: KernelRunner
    ) -> None:
        self._task = task
        self._tracker = tracker
        self._options = options
        self._runner = runner
        self._bound = task.bound
        self._beam_width = task.beam_width or FIRST_WIDTH
        # Envelopes keep the dents that are deeper than this, and so at first none.
        self._dent = math.inf
        self._is_chained = False
        self._has_swept = False

    def run(self, core: Core) -> float:
        """Search a core and the cores that it contracts to. Returns the bound that is left."""
        while self._is_open():
            # The programme's tables are freed before the search goes on elsewhere.
            what_is_left = self._run_rounds(self._new_programme(core))
            if isinstance(what_is_left, Core):
                core = what_is_left
                continue
            if what_is_left:
                self._search_parts(what_is_left)
            break
        return self._bound

    def _run_rounds(self, programme: Programme) -> Core | list[Part]:
        """Run rounds on one programme, and return what is left to search.

        That is a core to start afresh on, or else a list of parts, which is empty at the end.
        """
        size = len(programme.core.nodes)
        self._tracker.count("cores")
        self._relax(programme)
        rounds_done = 0
        while self._is_open():
            has_small_crown = programme.crown_size < MIN_CROWN
            # A small crown is most often settled by its first sweep, so that one gets no help.
            is_worth_help = rounds_done > 0 or not has_small_crown
            will_contract = not has_small_crown and self._uses("core")

            if is_worth_help and self._uses("dive"):
                self._dive(programme)
            gap_before_sweep = self._gap()
            if self._is_open():
                self._sweep(programme)
            is_beam_wide = rounds_done > 0 and self._beam_width >= MIN_LOCAL_SEARCH_WIDTH
            if self._is_open() and is_beam_wide and self._uses("local_search"):
                search_locally(self._tracker, states_per_sweep=self._beam_width * size)
            if self._is_open() and will_contract and self._uses("guess"):
                self._try_guess(programme, rounds_done)
            if not self._is_open():
                return []

            core = programme.contract(self._target()) if will_contract else programme.core
            if core is None:
                # No plan of this task beats the incumbent.
                self._prove(-math.inf)
                return []
            has_shrunk = len(core.nodes) < CONTRACTED_SHARE * size
            was_quick = self._gap() <= gap_before_sweep * QUICK_SHARE
            if has_shrunk or has_small_crown or not was_quick:
                self._beam_width *= WIDTH_GROWTH
            if has_shrunk:
                return core

            # The core has not shrunk, so it is time for the remedies.
            if self._would_gain_from_chains(programme):
                self._is_chained = True
                return core
            if is_worth_help:
                parts = self._split_at_loss(core) or self._split_by_count(core)
                if parts:
                    return parts
            if self._would_gain_from_dents(programme, core):
                self._keep_finer_dents(programme)
            rounds_done += 1
        return []

    def _new_programme(self, core: Core) -> Programme:
        wanted_pairs = max(MIN_EXACT_PAIRS, int(MIN_EXACT_PAIRS * core.jump_share))
        exact_pairs = min(wanted_pairs, MAX_EXACT_PAIRS, self._options.exact_threshold)
        return Programme(core, self._runner, exact_pairs, self._is_chained)

    def _resolution(self, programme: Programme) -> Resolution:
        """Envelopes get finer as the beam widens, so that they and the lists take similar times."""
        size = len(programme.core.nodes)
        wanted = max(FIRST_VERTICES, self._beam_width)
        within_memory = self._options.memory_limit * VERTICES_PER_MEGABYTE / size
        affordable = max(MIN_AFFORDABLE_VERTICES, within_memory)
        vertices = int(min(wanted, affordable, self._options.envelope_vertices))
        if self._dent == math.inf:
            return Resolution(vertices)

        # The work of a merge's envelopes grows with the square of their runs.
        runs = min(MAX_RUNS, max(2, math.isqrt(self._beam_width) // 2))
        uses_staircases = self._beam_width >= MIN_STEPPED_WIDTH_SHARE * size
        return Resolution(vertices, self._dent, runs, STEPPED_STATES if uses_staircases else 0)

    def _relax(self, programme: Programme) -> None:
        core_bound, _ = programme.relax(self._task.charge, self._resolution(programme))
        self._prove(programme.bound_in_tree(core_bound))

    def _dive(self, programme: Programme) -> None:
        beam_width = max(1, int(self._beam_width * DIVE_WIDTH_SHARE))
        self._offer_plan(programme.dive(self._target(), beam_width))

    def _sweep(self, programme: Programme) -> None:
        bound = programme.sweep(self._target(), self._beam_width, self._resolution(programme))
        self._has_swept = True
        self._tracker.count("sweeps")
        self._offer_plan(programme)
        self._prove(bound)

    def _try_guess(self, programme: Programme, rounds_done: int) -> None:
        """Guess that the optimum is close to the bound, and search the small core of such plans.

        A wrong guess is not wasted, since it proves that no plan is worth more than the guess.
        """
        widest_margin = self._gap() * GUESS_GAP_SHARE
        if widest_margin < 1:
            return
        size = len(programme.core.nodes)
        undecided_share = UNDECIDED_SHARE * WIDTH_GROWTH**rounds_done + UNDECIDED_NODES / size
        margin = min(widest_margin, programme.guess_margin(min(1.0, undecided_share)))
        guess = int(self._bound) - int(margin) - 1

        core = programme.contract_on_guess(guess + 1)
        if core is None:
            self._prove(guess)
        elif len(core.nodes) < GUESSED_SHARE * size:
            task = self._task._replace(
                bound=self._bound,
                bound_elsewhere=max(self._task.bound_elsewhere, guess),
                guess=max(self._task.guess, guess),
                beam_width=self._beam_width * WIDTH_GROWTH,
            )
            self._prove(max(guess, self._search_apart(core, task)))

    def _would_gain_from_chains(self, programme: Programme) -> bool:
        """Chains pay where the lists stay short, although their merges have too many pairs."""
        if self._is_chained:
            return False
        return self._beam_width >= max(MIN_CHAINING_WIDTH, programme.state_count / 2)

    def _would_gain_from_dents(self, programme: Programme, core: Core) -> bool:
        are_lists_costly = programme.state_count >= MIN_DENTED_STATES
        return are_lists_costly and core.dent_share >= MIN_DENTED_JUMP and self._uses("dents")

    def _keep_finer_dents(self, programme: Programme) -> None:
        depth = min(self._dent / DENT_SHRINKAGE, self._gap() * DENT_GAP_SHARE)
        self._dent = max(1.0, depth)
        self._relax(programme)

    def _split_at_loss(self, core: Core) -> list[Part]:
        """The plans without a node of large negative profit and those with it, or else nothing.

        The part with the higher bound comes first.
        """
        if self._task.branchings >= MAX_BRANCHINGS:
            return []
        parts = []
        for branch in split_at_loss(core, self._gap(), self._runner):
            programme = self._new_programme(branch)
            core_bound, _ = programme.relax(self._task.charge, Resolution(FIRST_VERTICES))
            task = self._task._replace(
                bound=min(self._bound, programme.bound_in_tree(core_bound)),
                beam_width=None,
                branchings=self._task.branchings + 1,
            )
            parts.append(Part(branch, task))
        return sorted(parts, key=lambda part: -part.task.bound)

    def _split_by_count(self, core: Core) -> list[Part]:
        """The plans with few nodes and those with many, or nothing if that lowers no bound."""
        is_already_split = self._task.charge.multiplier != 0
        if is_already_split or not self._uses("cardinality"):
            return []
        programme = self._new_programme(core)
        concave = Resolution(self._resolution(programme).vertices)
        value_to_beat = max(self._tracker.value, self._task.guess)
        parts = []
        for bound, charge in split_by_count(programme, concave, value_to_beat, self._bound):
            task = self._task._replace(
                bound=min(self._bound, bound), charge=charge, beam_width=None
            )
            parts.append(Part(core, task))
        return parts

    def _search_parts(self, parts: list[Part]) -> None:
        """Search, one after another, parts that together have all plans of this task."""
        bounds = [part.task.bound for part in parts]
        for index, part in enumerate(parts):
            other_bounds = bounds[:index] + bounds[index + 1 :]
            bound_elsewhere = max([part.task.bound_elsewhere, *other_bounds])
            task = part.task._replace(bound_elsewhere=bound_elsewhere)
            # Parts may share a core, and a search changes its nodes.
            bounds[index] = self._search_apart(part.core.copy(), task)
        self._prove(max(bounds))

    def _search_apart(self, core: Core, task: Task) -> float:
        """Give a task a search of its own, and return the bound that is left on its plans."""
        return CoreSearch(task, self._tracker, self._options, self._runner).run(core)

    def _uses(self, ingredient: str) -> bool:
        return ingredient not in self._options.without

    def _target(self) -> int:
        """The least value that beats the incumbent, since all values are integers."""
        return self._tracker.value + 1

    def _gap(self) -> float:
        """The absolute gap between this task's bound and the incumbent."""
        return self._bound - self._tracker.value

    def _is_open(self) -> bool:
        """Whether the task may still have a plan that is worth finding."""
        if self._gap() <= 0:
            return False
        # A guess that has failed still gets one sweep, since its core may have a good plan.
        return self._bound > self._task.guess or not self._has_swept

    def _offer_plan(self, programme: Programme) -> None:
        served = programme.plan_better_than(self._tracker.value)
        if served is not None:
            self._tracker.offer(served)

    def _prove(self, bound: float) -> None:
        """Record a bound on this task's plans that beat the incumbent."""
        self._bound = min(self._bound, bound)
        self._tracker.prove(max(self._bound, self._task.bound_elsewhere))
