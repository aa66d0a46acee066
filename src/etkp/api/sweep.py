"""`etkp.sweep`: the optimum over a range of root capacities, budgets or factors on profits.

A *step* is one amount of the range, with the instance that has it. A *curve* holds the results of
all steps. A sweep has one curve. But where several *exchanges* (existing sources of flow) each have
a capacity, a sweep over capacities has a curve for each.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from etkp.api.solving import NoPlan, raise_if_interrupted, solve_with
from etkp.api.sweep_table import AMOUNT_HEADINGS, TEXT_COLUMNS, Curves, tabulate_curves
from etkp.files.networks.names import name_finder
from etkp.problem.columns import MAX_MAGNITUDE, Column, given_amount
from etkp.problem.errors import InputError, quote
from etkp.problem.evaluation import InfeasiblePlanError, evaluate_again
from etkp.problem.instance import Instance, subtree_instance, with_profits_times
from etkp.problem.plan import Plan
from etkp.problem.result import Result, take_better_plan
from etkp.problem.units import MAX_FLOW, MAX_SCALED, to_text

if TYPE_CHECKING:
    import pandas as pd

# Each step is a whole solve, and its plan is kept, so a larger count is refused at once.
MAX_STEPS = 10_000
# The default range of the factors on profits.
LOWEST_FACTOR = "0.5"
HIGHEST_FACTOR = "1.5"
# The decimal places of a factor, unless an end of the range has more.
FACTOR_PLACES = 3
# The significant digits to which a computed end of a range of budgets is rounded up, so that the
# budgets between the ends are short too.
BUDGET_DIGITS = 4

SolveOne = Callable[[Instance], Result]
# Each amount as text, with the instance that has it.
Steps = Iterator[tuple[str, Instance]]


class Span(NamedTuple):
    """What is swept, and over which range.

    `over` is "capacity", "budget" or "profit". There are `steps` amounts from `low` to `high`,
    where None means the default end. `root` names the one exchange to sweep, or is None for each in
    turn. `has_budget` says whether the user gave one budget for all solves.
    """

    over: str
    low: float | str | None
    high: float | str | None
    steps: int
    root: str | None = None
    has_budget: bool = False


class Sweep(NamedTuple):
    """The results of a sweep, and whether Ctrl-C ended it early."""

    curves: Curves
    is_interrupted: bool


def sweep(
    network: Instance,
    low: float | str | None = None,
    high: float | str | None = None,
    steps: int = 11,
    *,
    over: str = "capacity",
    root: str | None = None,
    **solving: Any,
) -> "pd.DataFrame":
    """Solve at evenly spaced amounts, and return the table that `etkp sweep` prints.

    Parameters
    ----------
    network
        The instance.
    low, high
        The first and the last amount. By default, capacities run from the required to the total
        demand, budgets from the least cost to that of the best plan, and factors from 0.5 to 1.5.
    steps
        The number of amounts.
    over
        "capacity" for the root's capacity, "budget", or "profit" for a factor on all profits.
    root
        Of several exchanges, the one whose capacity is swept. By default each is swept in turn.
    **solving
        Keywords for each call of `solve`. Ctrl-C ends the sweep, and keeps the rows so far.

    Examples
    --------
    >>> import etkp
    >>> network = etkp.from_arrays([-1, 0, 0], [0, 9, 7], [0, 4, 3], capacity=5)
    >>> etkp.sweep(network, 3, 7, steps=3)["objective"].tolist()
    [7, 9, 16]
    """
    import pandas as pd

    outcome = solve_sweep(network, Span(over, low, high, steps, root), solving)
    table = tabulate_curves(outcome.curves, over, network.has_sites)
    frame = pd.DataFrame(table.rows, columns=table.header)
    for heading in table.header:
        if heading not in TEXT_COLUMNS:
            frame[heading] = pd.to_numeric(frame[heading])
    return frame


def solve_sweep(network: Instance, span: Span, solving: dict[str, Any]) -> Sweep:
    """Do the solves of `sweep`, with the keywords for `solve` that are in `solving`.

    The command calls this and not `sweep`, since a DataFrame keeps neither plans nor every digit.
    """
    span = span._replace(has_budget=solving.get("budget") is not None)
    return solve_steps(network, span, lambda instance: solve_with(instance, solving))


def solve_steps(network: Instance, span: Span, solve_one: SolveOne) -> Sweep:
    """Call `solve_one` with the instance of each step of a span.

    A solve that ends without a proof may be beaten by the plan of the step before. It then gets
    that plan, so that the value never falls as a budget or a capacity rises.
    """
    _check_span(span)
    instances = _instance_of_each_curve(network, span)
    curves: Curves = {exchange: {} for exchange in instances}
    try:
        for exchange, instance in instances.items():
            plans_at_ends: list[Plan] = []
            if span.over == "budget":
                least, most, plans_at_ends = _find_range_of_budgets(instance, span, solve_one)
                steps = _budget_steps(instance, span, least, most)
            elif span.over == "profit":
                steps = _factor_steps(instance, span)
            elif exchange and instance is network:
                # The whole network is solved, so the exchange must be named.
                steps = _capacity_steps(instance, span, exchange)
            else:
                steps = _capacity_steps(instance, span, exchange=None)
            _fill_curve(curves[exchange], steps, span, solve_one, plans_at_ends)
    except KeyboardInterrupt:
        return Sweep(curves, is_interrupted=True)
    return Sweep(curves, is_interrupted=False)


def _check_span(span: Span) -> None:
    if span.over not in AMOUNT_HEADINGS:
        choices = ", ".join(AMOUNT_HEADINGS)
        raise InputError(f"cannot sweep over {quote(span.over)}: choose {choices}")
    if not 1 <= span.steps <= MAX_STEPS:
        raise InputError(f"--steps must be between 1 and {MAX_STEPS:,}")
    if span.over == "budget" and span.has_budget:
        raise InputError("the budget is what is swept: give its range with --from and --to")


def _instance_of_each_curve(network: Instance, span: Span) -> dict[str, Instance]:
    """What is solved for each curve, by the name of its exchange. A sole curve is under ""."""
    if span.over != "capacity":
        return {"": network}
    if len(network.exchanges) == 0:
        raise InputError("the network has no exchange whose capacity could be swept")
    if len(network.exchanges) == 1 and network.supply != "separate":
        return {"": network}

    exchanges = {network.names[node]: node for node in network.exchanges.tolist()}
    if span.root is not None:
        chosen = name_finder(exchanges)(str(span.root).strip())
        if chosen is None:
            raise InputError(f"there is no exchange {quote(span.root)}")
        exchanges = {network.names[chosen]: chosen}

    if network.has_sites or span.has_budget:
        # Sites and a budget tie the exchanges' trees together, so none can be solved on its own.
        return dict.fromkeys(exchanges, network)
    return {name: subtree_instance(network, node) for name, node in exchanges.items()}


def _fill_curve(
    curve: dict[str, Result],
    steps: Steps,
    span: Span,
    solve_one: SolveOne,
    plans_at_ends: list[Plan],
) -> None:
    """Add each step's result to `curve` as it comes, so that Ctrl-C keeps the earlier ones.

    `plans_at_ends` were found for the two ends of a range of budgets. They and the latest step's
    plan are tried at each step whose solve ends without a proof.
    """
    known_plans = plans_at_ends
    for amount, instance in steps:
        found = solve_one(instance)
        result = _take_best_plan(instance, found, known_plans, span)
        curve[amount] = result
        if result.exact:
            known_plans = [*plans_at_ends, result.exact.plan]
        raise_if_interrupted(found)


def _take_best_plan(instance: Instance, result: Result, plans: list[Plan], span: Span) -> Result:
    """The result of solving an instance, with the best of these plans if that beats its own."""
    if result.status in ("optimal", "infeasible"):
        return result

    # A budget among the keywords for `solve` is not on `instance`, but on the instance of a plan.
    if result.exact:
        instance = result.exact.plan.instance
    elif span.has_budget and plans:
        earlier = plans[-1].instance
        budget = earlier.value_text(earlier.budget or 0)
        instance = replace(instance, budget=_scale_value(instance, budget))

    for plan in plans:
        try:
            plan_here = evaluate_again(instance, plan)
        except InfeasiblePlanError:
            continue
        result = take_better_plan(result, plan_here)
    return result


def _find_range_of_budgets(
    instance: Instance, span: Span, solve_one: SolveOne
) -> tuple[Column, Column, list[Plan]]:
    """The least and the largest budget, and the plans of the solves that were needed for them."""
    plans = []

    def find_end(given: float | str | None, instance_to_solve: Instance) -> Column:
        """The end that is given, or else the cost of that instance's best plan."""
        if _is_given(given):
            return given_amount("budget", given)
        result = solve_one(instance_to_solve)
        raise_if_interrupted(result)
        if result.exact is None:
            raise NoPlan(result)
        plans.append(result.exact.plan)
        rounding = Context(prec=BUDGET_DIGITS, rounding=ROUND_CEILING)
        cost = int(rounding.create_decimal(result.exact.plan.cost))
        return Column.of([cost], instance.value_places).with_fewest_places()

    # With no profit to be had, the best plan is the cheapest.
    without_profits = replace(instance, profit=0 * instance.profit)
    least = find_end(span.low, without_profits)
    most = find_end(span.high, instance)
    return least, most, plans


def _budget_steps(instance: Instance, span: Span, least: Column, most: Column) -> Steps:
    for budget in _space_evenly(span, least, most, places=0):
        # `with_budget` would refuse a computed budget that has more digits than a user can give.
        scaled = min(_scale_value(instance, budget), MAX_SCALED)
        yield budget, replace(instance, budget=scaled)


def _factor_steps(instance: Instance, span: Span) -> Steps:
    low = _choose_end("factor", span.low, LOWEST_FACTOR)
    high = _choose_end("factor", span.high, HIGHEST_FACTOR)
    for factor in _space_evenly(span, low, high, FACTOR_PLACES):
        yield factor, with_profits_times(instance, factor)


def _capacity_steps(instance: Instance, span: Span, exchange: str | None) -> Steps:
    """The steps over the capacities of the named exchange, or of the only one if that is None."""
    least_load, most_load = _range_of_loads(instance, exchange)
    # No larger capacity can be given, and no larger flow is exact as a float.
    largest = min(MAX_MAGNITUDE * 10**instance.flow_places, MAX_FLOW)
    low = _choose_end("root capacity", span.low, instance.flow_text(min(least_load, largest)))
    high = _choose_end("root capacity", span.high, instance.flow_text(min(most_load, largest)))
    for capacity in _space_evenly(span, low, high, instance.flow_places):
        yield capacity, instance.with_capacity(capacity, exchange)


def _range_of_loads(instance: Instance, exchange: str | None) -> tuple[int, int]:
    """The demand that an exchange feeds in every plan, and all the demand that it can reach.

    Both are in the instance's scaled integers. None stands for the only exchange.
    """
    if instance.has_sites:
        # Sites may feed the required nodes, so that an exchange is sure only of its own demand.
        return instance.demand[instance.exchange_named(exchange)], instance.subtree_demand[0]
    top = instance.exchange_named(exchange) if exchange else 0
    required_demand = instance.tree.subtree_sums(instance.demand * instance.always_served)
    return required_demand[top], instance.subtree_demand[top]


def _is_given(end: float | str | None) -> bool:
    return end not in (None, "")


def _choose_end(quantity: str, given: float | str | None, default: str) -> Column:
    """An end of the range as a checked amount. A message calls it by the name `quantity`."""
    return given_amount(quantity, given if _is_given(given) else default)


def _scale_value(instance: Instance, value: str) -> int:
    """An amount of money as a whole number of the instance's last decimal place, rounded down."""
    return int(Fraction(value) * 10**instance.value_places)


def _space_evenly(span: Span, low: Column, high: Column, places: int) -> Iterable[str]:
    """The span's amounts as text, with these decimal places, or more if one of the ends has more.

    Amounts that are equal at those places count once, so there can be fewer than `span.steps`.
    """
    places = max(places, low.places, high.places)
    first = int(low.with_places(places).scaled[0])
    last = int(high.with_places(places).scaled[0])
    if not _is_given(span.high):
        # The default end gives way to a start that lies beyond it.
        last = max(first, last)
    if first > last:
        start = to_text(first, places)
        raise InputError(f"the range is empty: --to is below --from, which is {start}")

    intervals = max(1, span.steps - 1)
    amounts = {first + (last - first) * step // intervals for step in range(span.steps)}
    return [to_text(amount, places) for amount in sorted(amounts)]
