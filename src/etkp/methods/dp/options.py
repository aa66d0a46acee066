"""The options of the method `dp`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import Any

from etkp.methods.method import ConfiguredMethod
from etkp.methods.option_types import Count, Quantity
from etkp.methods.registry import configure
from etkp.problem.errors import InputError, quote, warn

# The parts of the search that the option `without` can leave out. The method stays exact.
INGREDIENTS = ("core", "guess", "dive", "cardinality", "local_search", "dents")
# Thinning an envelope removes only inner segments, so it cannot go below this many vertices.
MIN_ENVELOPE_VERTICES = 4

# The values of `subproblems` that name no method.
AUTOMATIC = "auto"
TABLES = "tables"


@dataclass(frozen=True)
class Options:
    """The settings of the dynamic programme.

    Attributes
    ----------
    memory_limit
        The megabytes that the whole process may hold.
    exact_threshold
        The most pairs of states that the upward pass may form for one complete list. The search has
        a limit of its own, `rounds.MAX_EXACT_PAIRS`, so only a lower value has any effect.
    envelope_vertices
        The most vertices of a concave envelope, which is a piecewise-linear upper bound.
    threads
        The most threads to use, or 0 for any. Only one is ever busy.
    without
        The `INGREDIENTS` to leave out, to measure what they are worth.
    straight_line
        Replace the prices of the links' sizes by a straight line through them, and prove nothing.
    line_per_link
        Fit that line to the sizes that each link can need.
    subproblems
        With sites: "tables" for a table of all flows at each node, or the exact method that solves
        the ETKPs of a search over the sites. "auto" chooses between the tables and a search with
        `dp`.
    subproblem_options
        That method's own options.
    solver
        Short for that method's option `solver`. It is filled in if the method has one.
    """

    memory_limit: Quantity = 3000.0
    exact_threshold: Count = 16384
    envelope_vertices: Count = 512
    threads: Count = 0
    without: Collection[str] = ()
    straight_line: bool = False
    line_per_link: bool = False
    subproblems: str | ModuleType = AUTOMATIC
    subproblem_options: Mapping[str, Any] | None = None
    solver: str | None = None

    def __post_init__(self) -> None:
        self._check_values()
        self._settle_solver()

    def _check_values(self) -> None:
        if self.envelope_vertices < MIN_ENVELOPE_VERTICES:
            raise InputError(
                f"the option envelope_vertices must be at least {MIN_ENVELOPE_VERTICES}"
            )
        is_list = isinstance(self.without, list | tuple | set | frozenset)
        if not (is_list and all(name in INGREDIENTS for name in self.without)):
            raise InputError(f"the option without must be a list out of {', '.join(INGREDIENTS)}")
        if self.line_per_link and not self.straight_line:
            raise InputError("the option line_per_link needs straight_line")
        if not isinstance(self.subproblems, str | ModuleType):
            raise InputError('subproblems must be "auto", "tables" or the name of a method')
        if not isinstance(self.subproblem_options, Mapping | None):
            raise InputError('subproblem_options must be a mapping, as in {"workers": 2}')

    def _settle_solver(self) -> None:
        """Pass `solver` on to the sub-problems' method, and set it to the one that method uses."""
        given = dict(self.subproblem_options or {})
        if self.solver is not None:
            given.setdefault("solver", self.solver)
            if given["solver"] != self.solver:
                raise InputError("the option solver is given twice")
        # The dataclass is frozen, so its fields cannot be set in the usual way.
        object.__setattr__(self, "subproblem_options", given)
        other_method = self.subproblem_method()
        object.__setattr__(self, "solver", other_method.solver if other_method else None)

    def subproblem_method(self) -> ConfiguredMethod | None:
        """The method for the sub-problems of a network with sites, or None if that is `dp`."""
        given = self.subproblem_options or {}
        if self.subproblems in (AUTOMATIC, TABLES, "dp"):
            if given:
                first_name = next(iter(given))
                raise InputError(
                    f"the method dp has no option {quote(first_name)}, unless subproblems "
                    "names a method that has it"
                )
            return None
        if "gap" in given:
            raise InputError("the sub-problems need a proof, and so cannot have a gap")
        method = configure(self.subproblems, given)
        if not method.is_exact:
            raise InputError(f"the sub-problems need an exact method, and not {method.name}")
        return method


def check_options(options: Options, *, has_sites: bool, has_budget: bool) -> None:
    """Refuse the options that do not go with sites, or with a budget."""
    if options.straight_line and has_sites:
        raise InputError("the option straight_line cannot take sites")
    if options.straight_line and has_budget:
        raise InputError("the option straight_line cannot take a budget")
    if options.subproblems != AUTOMATIC and not has_sites:
        warn("the option subproblems has no effect, since the network has no sites")
