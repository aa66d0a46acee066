"""Several exchanges: a method solves one area at a time, and the results are added up."""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from etkp.methods.method import ConfiguredMethod
from etkp.methods.running import Request
from etkp.problem.areas import area, span
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Result, Snapshot, Status, relative_gap
from etkp.problem.units import Mask, to_number
from etkp.tracking.clock import Clock, DeadlineReached, Listener
from etkp.tracking.tracker import CLOSE_ENOUGH, Tracker

# A shorter turn would go on setting a method up, and leave nothing for its search.
SHORTEST_TURN_SECONDS = 0.1
# A turn that runs out with a larger gap than this was too short to be of use.
USEFUL_GAP = 0.5


@dataclass
class Area:
    """What is known of one area: its best value and bound, and how its last turn went."""

    exchange: int
    node_count: int
    value: int
    bound: int
    status: Status = "time_limit"
    note: str = ""
    seconds: float = 0.0


def solve_by_area(method: ConfiguredMethod, instance: Instance, request: Request) -> Result:
    """Apply a method to each exchange's area, within one time limit."""
    run_on_area = partial(request.run, method.run)
    search = AreaSearch(
        instance, run_on_area, request.time_limit, request.on_progress, request.better_than
    )
    return search.solve(method.name, request.gap, method.method.rough_answer)


class AreaSearch:
    """Gives the areas turns, smallest first, until all are finished or the time is up.

    A turn is the area's share, by node count, of the time that is left. Where those shares are
    too short to use, fewer areas get longer turns. Time that is left over at the end goes to
    the areas that ran out of it. `run` applies the method to one area's tracker. The search
    ends as soon as the bound of all areas together has fallen to `better_than`.
    """

    def __init__(
        self,
        instance: Instance,
        run: Callable[[Tracker], Status],
        time_limit: float | None,
        on_progress: Listener | None,
        better_than: float = -math.inf,
    ) -> None:
        self._better_than = better_than
        self._run = run
        self._clock = Clock(time_limit, on_progress)
        self._whole = whole = Tracker(instance)
        self._served = whole.plan.served.copy()
        self._shortest_turn = SHORTEST_TURN_SECONDS
        self._interrupted = threading.Event()
        # Cutting out every area would itself take seconds, so this works on the whole tree.
        tree = instance.tree
        exchanges = instance.exchanges
        columns = (
            exchanges,
            tree.end[exchanges] - exchanges,
            whole.plan.subtree_values()[exchanges],
            tree.subtree_sums(whole.possible_profit)[exchanges],
        )
        areas = map(Area, *(column.tolist() for column in columns))
        self._areas = sorted(areas, key=lambda part: part.node_count)
        self._value = whole.value
        self._bound = whole.bound

    def solve(
        self, method: str, gap: float, rough_answer: Callable[[Tracker], None] | None
    ) -> Result:
        """`rough_answer` is the method's quick plan for the whole tree, used if it is stopped."""
        status: Status = "feasible"
        try:
            with _noting_ctrl_c(self._interrupted):
                self._clock.record(*self._whole.history[0][1:])
                self._finish([part for part in self._areas if part.value < part.bound], gap)
                # An area that loses money makes the others' gaps a larger share of the whole.
                is_close_enough = relative_gap(self._value, self._bound) <= gap
                if not is_close_enough or self._value <= self._better_than:
                    self._finish([part for part in self._areas if part.note == CLOSE_ENOUGH], 0.0)
        except DeadlineReached:
            status = "time_limit"
        except KeyboardInterrupt:
            status = "interrupted"

        whole = self._whole
        whole.offer(self._served)
        if status != "feasible" and rough_answer:
            rough = Tracker(whole.instance)
            rough_answer(rough)
            whole.offer(_better_in_each_area(whole.plan, rough.plan))
            whole.prove(rough.bound)
        whole.prove(self._bound)
        notes = (part.note for part in self._areas if part.note not in ("", CLOSE_ENOUGH))
        whole.note = next(notes, "")
        whole.better_than = self._better_than
        is_settled = whole.proved or (whole.gap <= gap and whole.plan.value > self._better_than)
        if is_settled and status != "interrupted":
            status = "feasible"
            whole.note = CLOSE_ENOUGH
        result = whole.result(method, status)
        last = result.history[-1]
        # A bound that was withdrawn on the way must not stay in the history.
        self._clock.raise_bounds(last.bound)
        return replace(result, history=[*self._clock.history, last])

    def _finish(self, waiting: list[Area], gap: float) -> None:
        """Solve each of these areas to within `gap`, or raise `DeadlineReached`."""
        for part in waiting:
            part.status = "time_limit"
            part.seconds = 0.0
        while waiting and self._bound > self._better_than:
            # A method starts afresh in each turn, so only a longer turn can get further.
            if self._clock.remaining() <= min(part.seconds for part in waiting):
                raise DeadlineReached
            nodes_left = sum(part.node_count for part in waiting)
            for part in waiting:
                if self._bound <= self._better_than:
                    return
                self._clock.check_deadline()
                remaining = self._clock.remaining()
                share = remaining * part.node_count / nodes_left
                nodes_left -= part.node_count
                if remaining > part.seconds:
                    wanted = max(share, self._shortest_turn, 2 * part.seconds)
                    self._take_turn(part, min(wanted, remaining), gap)
            waiting = [part for part in waiting if part.status == "time_limit"]

    def _take_turn(self, part: Area, seconds: float, gap: float) -> None:
        instance = self._whole.instance
        tracker = Tracker(area(instance, part.exchange), seconds, partial(self._listen, part), gap)
        # The other areas add at most their bounds, so this area must bring the rest.
        tracker.better_than = self._better_than - (self._bound - part.bound)
        part.status = self._run(tracker)
        part.note = tracker.why_unproved
        part.seconds = seconds
        if tracker.plan.value > part.value:
            self._served[span(instance, part.exchange)] = tracker.plan.served
        value = max(tracker.plan.value, part.value)
        # A plan from one turn can refute a solver's bound from another.
        bound = min(b for b in (tracker.bound, part.bound, tracker.first_bound) if b >= value)
        self._value += value - part.value
        self._bound += bound - part.bound
        part.value = value
        part.bound = bound
        for name, amount in tracker.statistics.items():
            self._whole.count(name, amount)
        if part.status == "interrupted" or self._interrupted.is_set():
            raise KeyboardInterrupt
        if part.value == part.bound:
            part.status = "optimal"
        elif part.status == "time_limit" and relative_gap(part.value, part.bound) > USEFUL_GAP:
            self._shortest_turn = max(self._shortest_turn, 2 * seconds)

    def _listen(self, part: Area, snapshot: Snapshot) -> None:
        """Pass on one area's progress, with the other areas' amounts added."""
        places = self._whole.instance.value_places
        gained = max(0, snapshot.objective - to_number(part.value, places))
        lowered = max(0, to_number(part.bound, places) - snapshot.bound)
        if gained or lowered:
            objective = to_number(self._value, places) + gained
            bound = to_number(self._bound, places) - lowered
            self._clock.record(round(objective, places), round(bound, places))


def _better_in_each_area(first: Plan, second: Plan) -> Mask:
    """The nodes served when each area takes the plan that is worth more there."""
    instance = first.instance
    wins = np.zeros(len(instance.tree), dtype=np.int64)
    wins[instance.exchanges] = 1
    in_won_area = instance.tree.path_sums(wins * (second.subtree_values() > first.subtree_values()))
    return np.where(in_won_area > 0, second.served, first.served)


@contextmanager
def _noting_ctrl_c(pressed: threading.Event) -> Iterator[None]:
    """Set `pressed` at Ctrl-C, whose exception is lost if it comes as an area's solve ends."""

    def note(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    try:
        signal.signal(signal.SIGINT, note)
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
