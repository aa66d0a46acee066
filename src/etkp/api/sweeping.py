"""`etkp.sweep`: the optimum over a range of root capacities, budgets or factors on profits."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from etkp.files.networks.names import name_finder
from etkp.milp.carrying import take_better_plan
from etkp.plotting.amounts import customers
from etkp.problem.areas import area
from etkp.problem.building import with_profits_times
from etkp.problem.columns import MAX_MAGNITUDE, Column, given_amount
from etkp.problem.errors import InputError, Unservable, quoted
from etkp.problem.evaluation import InfeasiblePlanError, evaluate_again
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Result
from etkp.problem.units import MAX_FLOW, MAX_SCALED, to_text
from etkp.solve import solve

if TYPE_CHECKING:
    import pandas as pd

MAX_STEPS = 10_000
# What can be swept, and the heading of its column.
QUANTITIES = {"capacity": "capacity", "budget": "budget", "profit": "profit_factor"}
HEADER = ("status", "objective", "bound", "gain_per_unit", "used", "served", "expanded")
# With sites: how many are built, their whole load, and each one's load and count of customers.
SITES_HEADER = ("built", "site_load", "sites")
TEXT_COLUMNS = ("exchange", "status", "sites")
FACTORS, FACTOR_PLACES = ("0.5", "1.5"), 3
SHORT = Context(prec=4, rounding=ROUND_CEILING)
# Results by the swept amount, for each exchange that is swept on its own, or else under "".
Curves = dict[str, dict[str, Result]]
Solve = Callable[[Instance], Result]
# Each amount as text, with the instance that has it.
Steps = Iterator[tuple[str, Instance]]


class Span(NamedTuple):
    """What is swept, and over which range. `has_budget` says that each solve gets a budget."""

    over: str
    low: float | str | None
    high: float | str | None
    steps: int
    root: str | None
    has_budget: bool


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

    span = Span(over, low, high, steps, root, solving.get("budget") is not None)
    curves, _ = swept(network, span, lambda each: solve(each, **solving))
    header, rows = sweep_table(curves, over, network.has_sites)
    frame = pd.DataFrame(rows, columns=header)
    numeric = [name for name in header if name not in TEXT_COLUMNS]
    return frame.assign(**{name: pd.to_numeric(frame[name]) for name in numeric})


def swept(
    instance: Instance, span: Span, solve_one: Solve, known: Sequence[Plan] = ()
) -> tuple[Curves, bool]:
    """Solve at each amount of a span.

    A solve that ends without a proof may be beaten by the plan of the row before. It then gets
    that plan, so that the value never falls as a budget or a capacity rises.

    Parameters
    ----------
    instance
        The network.
    span
        What is swept, and over which range.
    solve_one
        Solves the instance for one amount.
    known
        Further plans on the tree of `instance`. No row is worse than one of them that it allows.

    Returns
    -------
    tuple
        The results, and whether Ctrl-C cut them short.
    """
    if span.over not in QUANTITIES:
        raise InputError(f"cannot sweep over {quoted(span.over)}: choose {', '.join(QUANTITIES)}")
    if not 1 <= span.steps <= MAX_STEPS:
        raise InputError(f"--steps must be between 1 and {MAX_STEPS:,}")
    if span.over == "budget" and span.has_budget:
        raise InputError("the budget is what is swept: give its range with --from and --to")
    areas = _areas(instance, span) if span.over == "capacity" else {"": instance}
    curves: Curves = {name: {} for name in areas}
    try:
        for name, part in areas.items():
            plans = list(known) if part is instance else []
            if span.over == "budget":
                steps = _budget_steps(part, span, solve_one, plans)
            else:
                steps = _other_steps(part, name if part is instance and name else None, span)
            last: list[Plan] = []
            for amount, changed in steps:
                found = solve_one(changed)
                result = _take_best_plan(changed, found, plans + last, span)
                curves[name][amount] = result
                if result.exact:
                    last = [result.exact.plan]
                if found.status == "interrupted":
                    raise KeyboardInterrupt
    except KeyboardInterrupt:
        return curves, True
    return curves, False


def sweep_table(
    curves: Curves, over: str, has_sites: bool
) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """A header and a row for each solve, with every digit. Several exchanges are named first."""
    is_named = "" not in curves
    header = ("exchange",) * is_named + (QUANTITIES[over], *HEADER) + SITES_HEADER * has_sites
    header += ("cost",)
    rows = [(name,) * is_named + row for name in curves for row in _rows(name, curves[name])]
    return header, [row + ("",) * (len(header) - len(row)) for row in rows]


def _areas(instance: Instance, span: Span) -> dict[str, Instance]:
    """What is solved for each exchange. Sites and a budget tie it to the rest of the network."""
    if not len(instance.exchanges):
        raise InputError("the network has no exchange whose capacity could be swept")
    if len(instance.exchanges) == 1 and instance.supply != "separate":
        return {"": instance}
    exchanges = {instance.names[node]: node for node in instance.exchanges.tolist()}
    chosen = None if span.root is None else name_finder(exchanges)(str(span.root).strip())
    if span.root is not None and chosen is None:
        raise InputError(f"there is no exchange {quoted(span.root)}")
    return {
        name: instance if instance.has_sites or span.has_budget else area(instance, node)
        for name, node in exchanges.items()
        if chosen in (None, node)
    }


def _take_best_plan(instance: Instance, result: Result, plans: list[Plan], span: Span) -> Result:
    """The result of solving an instance, with the best of these plans if that beats its own."""
    if result.status in ("optimal", "infeasible"):
        return result
    # A budget among the solve's own arguments is only on the instance of its plan.
    if result.exact:
        instance = result.exact.plan.instance
    elif span.has_budget and plans:
        budget = Decimal(plans[-1].instance.value_text(plans[-1].instance.budget or 0))
        instance = replace(instance, budget=int(budget.scaleb(instance.value_places)))
    for plan in plans:
        try:
            carried = evaluate_again(instance, plan)
        except InfeasiblePlanError:
            continue
        result = take_better_plan(result, carried)
    return result


def _budget_steps(instance: Instance, span: Span, solve_one: Solve, plans: list[Plan]) -> Steps:
    """The steps over budgets. The plans that set the range's ends are added to `plans`."""

    def find_end(given: float | str | None, to_solve: Instance) -> Column:
        if given not in (None, ""):
            return given_amount("budget", given)
        result = solve_one(to_solve)
        if result.status == "interrupted":
            raise KeyboardInterrupt
        if result.exact is None:
            raise Unservable(result.note)
        plans.append(result.exact.plan)
        # The cost is rounded up to a few digits, so that the budgets below it are short too.
        cost = int(SHORT.create_decimal(result.exact.plan.cost))
        return Column.of([cost], instance.value_places).reduced()

    # With no profit to be had, the best plan is the cheapest.
    least = find_end(span.low, replace(instance, profit=0 * instance.profit))
    most = find_end(span.high, instance)
    # These budgets may have more digits than a user can give, so they are not read as text.
    for budget in _spaced(span, least, most, 0):
        scaled = int(Fraction(budget) * 10**instance.value_places)
        yield budget, replace(instance, budget=min(scaled, MAX_SCALED))


def _other_steps(instance: Instance, exchange: str | None, span: Span) -> Steps:
    """The steps over factors on profits, or over the capacities of an exchange."""
    if span.over == "profit":
        for factor in _spaced(span, *_ends("factor", span, *FACTORS), FACTOR_PLACES):
            yield factor, with_profits_times(instance, factor)
        return
    if instance.has_sites:
        # Sites may feed the required nodes, so that an exchange is sure only of its own demand.
        sure, total = instance.demand[instance.exchange_named(exchange)], instance.subtree_demand[0]
    else:
        top = instance.exchange_named(exchange) if exchange else 0
        sure = instance.tree.subtree_sums(instance.demand * instance.always_served)[top]
        total = instance.subtree_demand[top]
    # No capacity can be given that is larger than this, and no flow that is not exact as a float.
    largest = min(MAX_MAGNITUDE * 10**instance.flow_places, MAX_FLOW)
    least = instance.flow_text(min(sure, largest))
    most = instance.flow_text(min(total, largest))
    ends = _ends("root capacity", span, least, most)
    for capacity in _spaced(span, *ends, instance.flow_places):
        yield capacity, instance.with_capacity(capacity, exchange)


def _ends(name: str, span: Span, least: str, most: str) -> tuple[Column, Column]:
    """The ends that the span gives, or else these."""
    low = least if span.low in (None, "") else span.low
    high = most if span.high in (None, "") else span.high
    return given_amount(name, low), given_amount(name, high)


def _spaced(span: Span, low: Column, high: Column, places: int) -> list[str]:
    """Evenly spaced amounts, with these decimal places or those of the two ends."""
    places = max(places, low.places, high.places)
    first = int(low.with_places(places).scaled[0])
    last = int(high.with_places(places).scaled[0])
    if span.high is None:
        last = max(first, last)
    if first > last:
        raise InputError(
            f"the range is empty: --to is below --from, which is {to_text(first, places)}"
        )
    points = {first + (last - first) * k // max(1, span.steps - 1) for k in range(span.steps)}
    return [to_text(point, places) for point in sorted(points)]


def _rows(exchange: str, results: dict[str, Result]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    previous = None
    for amount, result in results.items():
        if result.exact is None:
            rows.append((amount, result.status))
            continue
        plan, gain = result.exact.plan, ""
        value, bound = result.exact.value_text, result.exact.bound_text
        if previous:
            slope = (Decimal(value) - previous[1]) / (Decimal(amount) - previous[0])
            gain = f"{float(slope):.6g}"
        previous = Decimal(amount), Decimal(value)
        counts = str(plan.customers_served), str(len(result.expanded))
        cost = plan.instance.value_text(plan.cost)
        used = plan.instance.flow_text(_load(plan, exchange))
        rows.append((amount, result.status, value, bound, gain, used, *counts, *_built(plan), cost))
    return rows


def _load(plan: Plan, exchange: str) -> int:
    """The load of the named exchange, or of all."""
    if not exchange or len(plan.instance.exchanges) == 1:
        return plan.exchange_flow
    node = plan.instance.exchange_named(exchange)
    return next(source.load for source in plan.areas if source.node == node)


def _built(plan: Plan) -> list[str]:
    """With sites, the cells of `SITES_HEADER`."""
    if not plan.instance.has_sites:
        return []
    instance = plan.instance
    text = instance.flow_text
    sites = []
    for site in plan.sites:
        is_unlimited = instance.is_unlimited(site.node, site.capacity)
        limit = "(no limit)" if is_unlimited else f"of {text(site.capacity)}"
        name = instance.names[site.node]
        sites.append(f"{name}: {text(site.load)} {limit} to {customers(site.customers)}")
    load = sum(site.load for site in plan.sites)
    return [str(len(plan.sites)), text(load), "; ".join(sites)]
