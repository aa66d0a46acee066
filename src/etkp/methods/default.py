"""The default method, `dp`: the dynamic programme on an instance, or on its straight-line costs."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from etkp.methods.dp import method, options
from etkp.methods.registry import DEFAULT_METHOD, is_inexact, load
from etkp.methods.wrappers.straight_line import straightened
from etkp.problem.errors import InputError, quoted
from etkp.tracking.tracker import Tracker

prepare = method.prepare
rough_answer = method.rough_answer
AUTOMATIC, TABLES = "auto", "tables"


@dataclass(frozen=True)
class Options(options.Options):
    straight_line: bool = False  # Plan with a line through the sizes' prices, and prove nothing.
    line_per_link: bool = False  # Fit that line to the sizes that each link can need.
    subproblems: str = AUTOMATIC  # With sites: "tables", or the exact method for the ETKPs.
    subproblem_options: Mapping[str, Any] | None = None  # That method's own options.
    solver: str | None = None  # Short for its option `solver`. It is filled in if it has one.

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.line_per_link and not self.straight_line:
            raise InputError("the option line_per_link needs straight_line")
        if not isinstance(self.subproblems, str | ModuleType):
            raise InputError('subproblems must be "auto", "tables" or the name of a method')
        if not isinstance(self.subproblem_options, Mapping | None):
            raise InputError('subproblem_options must be a mapping, as in {"workers": 2}')
        given = dict(self.subproblem_options or {})
        if self.solver is not None and given.setdefault("solver", self.solver) != self.solver:
            raise InputError("the option solver is given twice")
        object.__setattr__(self, "subproblem_options", given)
        object.__setattr__(self, "solver", getattr(self.for_subproblems()[1], "solver", None))

    def for_subproblems(self) -> tuple[ModuleType, Any]:
        """The module of the sub-problems' method, and its options."""
        given = self.subproblem_options or {}
        if self.subproblems in (AUTOMATIC, TABLES, DEFAULT_METHOD):
            if given:
                raise InputError(
                    f"the method dp has no option {quoted(next(iter(given)))}, unless subproblems "
                    "names a method that has it"
                )
            return method, self
        module, settings = load(self.subproblems, given)
        if is_inexact(self.subproblems, given, getattr(module, "EXACT", False)):
            raise InputError(f"the sub-problems need an exact method, and not {self.subproblems}")
        return module, settings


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
