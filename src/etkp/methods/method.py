"""What a method is. Ours and users' own are values of the one record `Method`."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.tracking.tracker import Tracker


def _do_nothing(*arguments: object, **keywords: object) -> None:
    """The default for the steps that most methods do not need."""


@dataclass(frozen=True)
class Method:
    """An algorithm that solves one tree, and what the runner must know about it.

    Attributes
    ----------
    name
        The name by which users choose it.
    options
        A dataclass of its settings, in which every field has a type and a default.
    run
        `run(tracker, options)` searches, and reports its plans and bounds to the tracker.
    is_exact
        Whether it ends with a proof, unless it is stopped.
    prepare
        `prepare(options, instance, time_limit)` imports or compiles what `run` needs, before the
        clock starts. If the instance is None, it prepares for any.
    check
        `check(options, has_sites=..., has_budget=...)` refuses options that do not suit those.
    rough_answer
        `rough_answer(tracker)` offers a quick plan for several exchanges at once. It is used if
        the time ends before `run` has reached each of them.
    takes_budget
        Whether `run` keeps to an instance's budget. If not, it is wrapped in a search that does.
    with_sites
        The module whose `METHOD` stands in for this one where there are sites, if any does.
    is_built_in
        False for a user's own method.
    """

    name: str
    options: type
    run: Callable[[Tracker, Any], None]
    is_exact: bool = True
    prepare: Callable[[Any, Instance | None, float | None], None] = _do_nothing
    check: Callable[..., None] = _do_nothing
    rough_answer: Callable[[Tracker], None] | None = None
    takes_budget: bool = False
    with_sites: str | None = None
    is_built_in: bool = True


@dataclass(frozen=True)
class ConfiguredMethod:
    """A method with checked values for its options. `registry.configure` makes one.

    It is not exact if either the method or one of these options gives up the proof.
    """

    method: Method
    options: Any
    is_exact: bool

    @property
    def name(self) -> str:
        return self.method.name

    def run(self, tracker: Tracker) -> None:
        self.method.run(tracker, self.options)

    def prepare(self, instance: Instance | None = None, time_limit: float | None = None) -> None:
        """Get ready to solve this instance within this many seconds, or else any instance."""
        self.method.prepare(self.options, instance, time_limit)

    def suited_to(self, *, has_sites: bool, has_budget: bool = False) -> "ConfiguredMethod":
        """The form of this method for instances of that kind, or an error if it has none."""
        self.method.check(self.options, has_sites=has_sites, has_budget=has_budget)
        if not has_sites:
            return self
        if self.method.with_sites is None:
            advice = "choose dp or milp"
            if self.method.is_exact:
                advice += f", or dp with the option subproblems={self.name}"
            raise InputError(f"the method {self.name} cannot take sites: {advice}")
        stand_in = importlib.import_module(self.method.with_sites).METHOD
        return replace(self, method=replace(stand_in, name=self.name))

    @property
    def solver(self) -> str | None:
        """The MILP solver that it uses, if any. A user's option of that name is the user's own."""
        return self.shared_option("solver") if self.method.is_built_in else None

    def shared_option(self, name: str) -> Any:
        """An option that means the same in every method, or None if this method lacks it.

        Those options are `seed`, `workers` and `memory_limit`, and among our own methods also
        `solver` and `straight_line`.
        """
        return getattr(self.options, name, None)
