"""`etkp.sweep`: the optimum over a range of root capacities."""

from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from etkp.files.networks.names import name_finder
from etkp.methods.solving import solve
from etkp.problem.areas import area
from etkp.problem.columns import capacity_column
from etkp.problem.errors import InputError, quoted
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Result
from etkp.problem.sites.plan import SitedPlan
from etkp.problem.units import to_text
from etkp.views.amounts import customers

if TYPE_CHECKING:
    import pandas as pd

MAX_STEPS = 10_000
HEADER = ("capacity", "status", "objective", "bound", "gain_per_unit", "used", "served", "expanded")
# With sites: how many are built, their whole load, and each one's load and count of customers.
SITES_HEADER = ("built", "site_load", "sites")
TEXT_COLUMNS = ("exchange", "status", "sites")
# Each exchange's results by capacity. A single exchange has the name "".
Curves = dict[str, dict[str, Result]]


def sweep(
    network: Instance,
    low: float | str | None = None,
    high: float | str | None = None,
    steps: int = 11,
    *,
    root: str | None = None,
    **solving: Any,
) -> "pd.DataFrame":
    """Solve at evenly spaced root capacities, and return the table that `etkp sweep` prints.

    Parameters
    ----------
    network
        The instance, whose own root capacity does not count.
    low, high
        The first and the last capacity. By default they are the required and the total demand.
    steps
        The number of capacities.
    root
        Of several exchanges, the one to sweep. By default each is swept in turn.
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

    curves, _ = swept(network, root, low, high, steps, lambda each: solve(each, **solving))
    header, rows = sweep_table(curves, network.has_sites)
    frame = pd.DataFrame(rows, columns=header)
    numeric = [name for name in header if name not in TEXT_COLUMNS]
    return frame.assign(**{name: pd.to_numeric(frame[name]) for name in numeric})


def swept(
    instance: Instance,
    root: str | None,
    low: float | str | None,
    high: float | str | None,
    count: int,
    solve_one: Callable[[Instance], Result],
) -> tuple[Curves, bool]:
    """The results, and whether Ctrl-C cut them short."""
    areas = _areas(instance, root)
    curves: Curves = {name: {} for name in areas}
    try:
        for name, part in areas.items():
            exchange = name if name and part.has_sites else None
            for capacity in _capacities(part, exchange, low, high, count):
                curves[name][capacity] = result = solve_one(part.with_capacity(capacity, exchange))
                if result.status == "interrupted":
                    raise KeyboardInterrupt
    except KeyboardInterrupt:
        return curves, True
    return curves, False


def sweep_table(curves: Curves, has_sites: bool) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """A header and a row for each solve, with every digit. Several exchanges are named first."""
    is_named = "" not in curves
    header = ("exchange",) * is_named + HEADER + SITES_HEADER * has_sites
    rows = [(name,) * is_named + row for name in curves for row in _rows(name, curves[name])]
    return header, [row + ("",) * (len(header) - len(row)) for row in rows]


def _areas(instance: Instance, root: str | None) -> dict[str, Instance]:
    """What is solved for each exchange. With sites its area is not fixed, so that is everything."""
    if not len(instance.exchanges):
        raise InputError("the network has no exchange whose capacity could be swept")
    if len(instance.exchanges) == 1 and instance.supply != "separate":
        return {"": instance}
    exchanges = {instance.names[node]: node for node in instance.exchanges.tolist()}
    chosen = None if root is None else name_finder(exchanges)(str(root).strip())
    if root is not None and chosen is None:
        raise InputError(f"there is no exchange {quoted(root)}")
    return {
        name: instance if instance.has_sites else area(instance, node)
        for name, node in exchanges.items()
        if chosen in (None, node)
    }


def _capacities(
    instance: Instance, exchange: str | None, low: object, high: object, count: int
) -> list[str]:
    """Evenly spaced capacities, with the decimal places that the demands and the two ends use."""
    if not 1 <= count <= MAX_STEPS:
        raise InputError(f"--steps must be between 1 and {MAX_STEPS:,}")
    # Sites may feed the required nodes, so that an exchange is sure only of its own demand.
    sure = instance.exchange_named(exchange) if instance.has_sites else instance.always_served
    least = instance.flow_text(int(instance.demand[sure].sum()))
    most = instance.flow_text(int(instance.subtree_demand[0]))
    ends = [
        capacity_column(own if given in (None, "") else given)
        for given, own in ((low, least), (high, most))
    ]
    places = max(instance.flow_places, *(end.places for end in ends))
    first, last = (int(end.with_places(places).scaled[0]) for end in ends)
    if high is None:
        last = max(first, last)
    if first > last:
        raise InputError("the range is empty: --to is below --from, or below the required demand")
    points = {first + (last - first) * index // max(1, count - 1) for index in range(count)}
    return [to_text(point, places) for point in sorted(points)]


def _rows(exchange: str, results: dict[str, Result]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    previous = None
    for capacity, result in results.items():
        if result.exact is None:
            rows.append((capacity, result.status))
            continue
        plan, gain = result.exact.plan, ""
        value, bound = result.exact.value_text, result.exact.bound_text
        if previous:
            slope = (Decimal(value) - previous[1]) / (Decimal(capacity) - previous[0])
            gain = f"{float(slope):.6g}"
        previous = Decimal(capacity), Decimal(value)
        counts = str(plan.customers_served), str(len(result.expanded))
        used, *built = _loads(plan, exchange)
        rows.append((capacity, result.status, value, bound, gain, used, *counts, *built))
    return rows


def _loads(plan: Plan, exchange: str) -> list[str]:
    """The load of the exchange, and with sites the cells of `SITES_HEADER`."""
    instance, text = plan.instance, plan.instance.flow_text
    if not isinstance(plan, SitedPlan):
        return [text(plan.exchange_flow)]
    node = instance.exchange_named(exchange or None)
    used = next(source.load for source in plan.sources if source.node == node)
    sites = (
        f"{instance.names[site.node]}: {text(site.load)} of {text(site.capacity)} "
        f"to {customers(site.customers)}"
        for site in plan.sites
    )
    load = sum(site.load for site in plan.sites)
    return [text(used), str(len(plan.sites)), text(load), "; ".join(sites)]
