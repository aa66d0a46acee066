"""Several exchanges: a method solves one area at a time, and the results are added up.

An *exchange* is a node that supplies flow. Without sites, each exchange can feed only its own
subtree, its *area*, so the areas are independent. The best value is the sum of their best values,
and the sum of their bounds is a bound. All that is left to decide is how they share the time limit.
A *turn* is one run of the method on one area.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from etkp.methods.method import ConfiguredMethod
from etkp.methods.running import Request
from etkp.problem.instance import Instance, subtree_instance, subtree_slice
from etkp.problem.plan import Plan
from etkp.problem.result import Result, Snapshot, Status, relative_gap
from etkp.problem.units import Mask, to_number
from etkp.tracking.clock import Clock, DeadlineReached
from etkp.tracking.tracker import CLOSE_ENOUGH, Tracker

# The seconds of the shortest turn. A shorter one would be spent on setting the method up.
SHORTEST_TURN_SECONDS = 0.1
# A turn that times out with a larger relative gap than this was too short to be of use.
USEFUL_GAP = 0.5


@dataclass
class AreaProgress:
    """What is known of one exchange's area.

    Attributes
    ----------
    value, bound
        The best over all its turns, in the instance's scaled integers: decimals times a power of
        ten.
    status, note, seconds
        How its last turn ended, why that has no proof, and how long it was allowed to take. The
        status "time_limit" also marks an area that is waiting for its first turn.
    """

    exchange: int
    node_count: int
    value: int
    bound: int
    status: Status = "time_limit"
    note: str = ""
    seconds: float = 0.0


def solve_by_area(method: ConfiguredMethod, instance: Instance, request: Request) -> Result:
    """Apply a method to each exchange's area, within one time limit.

    Parameters
    ----------
    method
        A method that has been prepared.
    instance
        An instance that `has_separate_areas`, and that has a plan.
    request
        The limits of the whole solve.
    """
    return AreaSearch(method, instance, request).solve()


class AreaSearch:
    """Gives the areas turns, smallest first, until all are finished or the time is up.

    A turn is the area's share, by node count, of the time that is left. Where those shares are
    too short to use, fewer areas get longer turns. Time that is left over at the end goes to
    the areas that timed out. The search ends as soon as the bound of all areas together has fallen
    to the request's `better_than`, the value that a plan must beat to be of interest.

    A tracker values each plan on the whole tree, which would take too long after each of thousands
    of turns. So the search keeps running sums of the areas' values and bounds, and reports those to
    a plain clock. The tracker of the whole tree gets the plan and the bound once, at the end.
    """

    def __init__(self, method: ConfiguredMethod, instance: Instance, request: Request) -> None:
        self._method = method
        self._instance = instance
        self._request = request
        self._clock = Clock(request.time_limit, request.on_progress)
        self._whole = Tracker(instance)
        self._areas = _list_areas(self._whole)
        self._served = self._whole.plan.served.copy()
        self._total_value = self._whole.value
        self._total_bound = self._whole.bound
        self._shortest_turn = SHORTEST_TURN_SECONDS
        self._interrupted = threading.Event()

    def solve(self) -> Result:
        """Search until the end or until stopped, and return the result for the whole tree."""
        try:
            with _note_ctrl_c(self._interrupted):
                self._search()
        except DeadlineReached:
            return self._collect_result("time_limit")
        except KeyboardInterrupt:
            return self._collect_result("interrupted")
        return self._collect_result("feasible")

    def _search(self) -> None:
        """Solve each area to the gap that was asked for, and exactly if that is not enough."""
        request = self._request
        first_snapshot = self._whole.history[0]
        self._clock.record(first_snapshot.objective, first_snapshot.bound)
        unproved = [area for area in self._areas if area.value < area.bound]
        self._finish_areas(unproved, request.gap)

        # An area that loses money makes the others' gaps a larger share of the whole.
        is_close_enough = relative_gap(self._total_value, self._total_bound) <= request.gap
        if not is_close_enough or self._total_value <= request.better_than:
            stopped_at_gap = [area for area in self._areas if area.note == CLOSE_ENOUGH]
            self._finish_areas(stopped_at_gap, 0.0)

    @property
    def _may_beat_request(self) -> bool:
        """Whether some plan may still be worth more than the request's `better_than`."""
        return self._total_bound > self._request.better_than

    def _finish_areas(self, waiting: list[AreaProgress], gap: float) -> None:
        """Solve each of these areas to within `gap`, or raise `DeadlineReached`."""
        for area in waiting:
            area.status = "time_limit"
            area.seconds = 0.0
        while waiting and self._may_beat_request:
            # A method starts afresh in each turn, so only a longer turn can get further.
            if self._clock.remaining() <= min(area.seconds for area in waiting):
                raise DeadlineReached
            self._give_turns(waiting, gap)
            waiting = [area for area in waiting if area.status == "time_limit"]

    def _give_turns(self, areas: list[AreaProgress], gap: float) -> None:
        """Give each area one turn, if there is time for a longer one than its last."""
        nodes_left = sum(area.node_count for area in areas)
        for area in areas:
            if not self._may_beat_request:
                return
            self._clock.check_deadline()
            seconds_left = self._clock.remaining()
            fair_seconds = seconds_left * area.node_count / nodes_left
            nodes_left -= area.node_count
            if seconds_left > area.seconds:
                wanted_seconds = max(fair_seconds, self._shortest_turn, 2 * area.seconds)
                self._take_turn(area, min(wanted_seconds, seconds_left), gap)

    def _take_turn(self, area: AreaProgress, seconds: float, gap: float) -> None:
        """Run the method on one area."""
        area_instance = subtree_instance(self._instance, area.exchange)
        tracker = Tracker(area_instance, seconds, partial(self._report_progress, area), gap)
        # The other areas add at most their bounds, so this area must bring the rest.
        bound_of_others = self._total_bound - area.bound
        tracker.better_than = self._request.better_than - bound_of_others
        area.status = self._request.run(self._method.run, tracker)
        area.note = tracker.why_unproved
        area.seconds = seconds
        self._add_findings(area, tracker)

        if area.status == "interrupted" or self._interrupted.is_set():
            raise KeyboardInterrupt
        if area.value == area.bound:
            area.status = "optimal"
        elif area.status == "time_limit" and relative_gap(area.value, area.bound) > USEFUL_GAP:
            self._shortest_turn = max(self._shortest_turn, 2 * seconds)

    def _add_findings(self, area: AreaProgress, tracker: Tracker) -> None:
        """Add the plan, the bound and the counters of a turn to what was known before it."""
        if tracker.plan.value > area.value:
            self._served[subtree_slice(self._instance, area.exchange)] = tracker.plan.served
            self._total_value += tracker.plan.value - area.value
            area.value = tracker.plan.value

        # A plan from one turn can refute a solver's bound from another.
        bounds = (tracker.bound, area.bound, tracker.first_bound)
        best_bound = min(bound for bound in bounds if bound >= area.value)
        self._total_bound += best_bound - area.bound
        area.bound = best_bound

        for name, amount in tracker.statistics.items():
            self._whole.count(name, amount)

    def _report_progress(self, area: AreaProgress, snapshot: Snapshot) -> None:
        """Pass on one area's progress within its turn, with the other areas' amounts added."""
        # A snapshot is in the user's units, whose values have this many decimal places.
        places = self._instance.value_places
        value_gained = max(0, snapshot.objective - to_number(area.value, places))
        bound_lowered = max(0, to_number(area.bound, places) - snapshot.bound)
        if value_gained or bound_lowered:
            objective = to_number(self._total_value, places) + value_gained
            bound = to_number(self._total_bound, places) - bound_lowered
            self._clock.record(round(objective, places), round(bound, places))

    def _collect_result(self, status: Status) -> Result:
        """Give the areas' plans and bounds to the tracker of the whole, and return its result.

        `status` applies if there is no proof. It is "feasible" if the search came to its own end.
        """
        request = self._request
        whole = self._whole
        whole.offer(self._served)
        if status != "feasible":
            self._offer_rough_answer()
        whole.prove(self._total_bound)
        whole.better_than = request.better_than

        is_close_enough = whole.gap <= request.gap and whole.plan.value > request.better_than
        if (whole.proved or is_close_enough) and status != "interrupted":
            status = "feasible"
            whole.note = CLOSE_ENOUGH
        else:
            notes = (area.note for area in self._areas if area.note not in ("", CLOSE_ENOUGH))
            whole.note = next(notes, "")

        result = whole.result(self._method.name, status)
        last_snapshot = result.history[-1]
        # A bound that was withdrawn on the way must not stay in the history.
        self._clock.raise_bounds(last_snapshot.bound)
        return replace(result, history=[*self._clock.history, last_snapshot])

    def _offer_rough_answer(self) -> None:
        """Use the method's quick plan, if it has one, in the areas whose turns found less."""
        rough_answer = self._method.method.rough_answer
        if rough_answer is None:
            return
        rough = Tracker(self._instance)
        rough_answer(rough)
        self._whole.offer(_better_in_each_area(self._whole.plan, rough.plan))
        self._whole.prove(rough.bound)


def _list_areas(whole: Tracker) -> list[AreaProgress]:
    """Each area's share of a new tracker's plan and bound, smallest area first."""
    # To make an instance of every area would take seconds, so this works on the whole tree.
    tree = whole.instance.tree
    exchanges = whole.instance.exchanges
    node_counts = tree.end[exchanges] - exchanges
    values = whole.plan.subtree_values()[exchanges]
    bounds = tree.subtree_sums(whole.possible_profit)[exchanges]
    rows = np.column_stack((exchanges, node_counts, values, bounds)).tolist()
    areas = [AreaProgress(*row) for row in rows]
    return sorted(areas, key=lambda area: area.node_count)


def _better_in_each_area(first: Plan, second: Plan) -> Mask:
    """The nodes served when each area takes the plan that is worth more there."""
    instance = first.instance
    second_is_better = second.subtree_values() > first.subtree_values()
    # `second_is_better` is by node, and each node looks up the entry of its exchange. The
    # artificial root that joins separate exchanges has none, and looks up entry -1. That does no
    # harm, since both plans serve that root.
    return np.where(second_is_better[instance.exchange_above], second.served, first.served)


@contextmanager
def _note_ctrl_c(pressed: threading.Event) -> Iterator[None]:
    """Set `pressed` at Ctrl-C, whose exception is lost if it comes just as a turn ends."""

    def handle_signal(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        # Only the main thread gets signals, and a program's own handler must stay in place.
        yield
        return
    try:
        signal.signal(signal.SIGINT, handle_signal)
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
