"""What `plot`, `report`, `sweep` and `why` share: they all call `solve` with a user's keywords."""

from collections.abc import Mapping
from typing import Any

from etkp.problem.errors import Unservable
from etkp.problem.instance import Instance
from etkp.problem.result import Result
from etkp.solve import solve

# The command line passes a method's options together under this keyword. A user's own method may
# have an option such as `output`, which would otherwise collide with a parameter of `report`.
METHOD_OPTIONS = "method options"


class NoPlan(Unservable):
    """A solve ended without the plan that was to be shown. Its `result` says why."""

    def __init__(self, result: Result) -> None:
        super().__init__(result.note)
        self.result = result


def solve_with(instance: Instance, solving: Mapping[str, Any]) -> Result:
    """Call `solve` with the keywords in `solving`, and with those under its `METHOD_OPTIONS`."""
    keywords = dict(solving)
    options = keywords.pop(METHOD_OPTIONS, {})
    return solve(instance, **keywords, **options)


def raise_if_interrupted(result: Result) -> None:
    """Pass on the Ctrl-C that a solve has caught, so that no further solve starts."""
    if result.status == "interrupted":
        raise KeyboardInterrupt
