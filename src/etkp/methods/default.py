"""The default method, `dp`: the dynamic programme on an instance, or on its straight-line costs."""

from dataclasses import dataclass

from etkp.methods.dp import method, options
from etkp.methods.straight_line import straightened
from etkp.methods.tracker import Tracker
from etkp.problem.errors import InputError

prepare = method.prepare
rough_answer = method.rough_answer


@dataclass(frozen=True)
class Options(options.Options):
    straight_line: bool = False  # Plan with a line through the sizes' prices, and prove nothing.
    line_per_link: bool = False  # Fit that line to the sizes that each link can need.

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.line_per_link and not self.straight_line:
            raise InputError("the option line_per_link needs straight_line")


def run(tracker: Tracker, options: Options) -> None:
    if not (options.straight_line and tracker.instance.has_sizes):
        method.run(tracker, options)
        return
    straight = Tracker(straightened(tracker.instance, options.line_per_link), tracker.remaining())
    try:
        method.run(straight, options)
    finally:
        tracker.offer(straight.plan.served)
        tracker.note = "planned with a straight line through the prices"
