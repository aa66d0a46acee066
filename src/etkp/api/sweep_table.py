"""The results of a sweep as a table of text, which keeps every digit.

`etkp.sweep` makes a DataFrame of this table, and `etkp sweep` prints and saves it.
"""

from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from etkp.files.plans.wording import count_customers
from etkp.problem.plan import Area, Plan
from etkp.problem.result import Result

# What can be swept, and the heading of the column that has its amounts.
AMOUNT_HEADINGS = {"capacity": "capacity", "budget": "budget", "profit": "profit_factor"}
RESULT_HEADINGS = ("status", "objective", "bound", "gain_per_unit", "used", "served", "expanded")
# With sites: how many are built, their whole load, and each one's load and count of customers.
SITE_HEADINGS = ("built", "site_load", "sites")
TEXT_COLUMNS = ("exchange", "status", "sites")

# `curves[exchange][amount]` is the result at one swept amount. `exchange` names the source whose
# capacity is swept, or is "" if the sweep has one curve for the whole network.
Curves = dict[str, dict[str, Result]]


class SweepTable(NamedTuple):
    """A row for each solve. The row of a solve that has no plan is empty after its status."""

    header: list[str]
    rows: list[list[str]]


def tabulate_curves(curves: Curves, over: str, has_sites: bool) -> SweepTable:
    """Make the table of a sweep.

    Parameters
    ----------
    curves
        The sweep's results.
    over
        What was swept, as a key of `AMOUNT_HEADINGS`.
    has_sites
        Whether the network has sites, which get columns of their own.
    """
    header = [AMOUNT_HEADINGS[over], *RESULT_HEADINGS]
    if "" not in curves:
        header.insert(0, "exchange")
    if has_sites:
        header += SITE_HEADINGS
    header.append("cost")

    rows = []
    for exchange, curve in curves.items():
        gains = _gains_per_unit(curve)
        for amount, result in curve.items():
            cells = _result_cells(result, exchange)
            cells["exchange"] = exchange
            cells[AMOUNT_HEADINGS[over]] = amount
            cells["gain_per_unit"] = gains.get(amount, "")
            rows.append([cells.get(heading, "") for heading in header])
    return SweepTable(header, rows)


def _gains_per_unit(curve: dict[str, Result]) -> dict[str, str]:
    """By amount, the slope of the value from the last amount before it that has a plan."""
    values = {amount: result.exact.value_text for amount, result in curve.items() if result.exact}
    gains = {}
    for before, amount in pairwise(values):
        rise = Decimal(values[amount]) - Decimal(values[before])
        slope = rise / (Decimal(amount) - Decimal(before))
        gains[amount] = f"{float(slope):.6g}"
    return gains


def _result_cells(result: Result, exchange: str) -> dict[str, str]:
    """The cells that follow from one result alone, by their headings."""
    if result.exact is None:
        return {"status": result.status}
    plan = result.exact.plan
    instance = plan.instance
    sites = plan.sites
    return {
        "status": result.status,
        "objective": result.exact.value_text,
        "bound": result.exact.bound_text,
        "used": instance.flow_text(_exchange_load(plan, exchange)),
        "served": str(plan.customers_served),
        "expanded": str(len(result.expanded)),
        "built": str(len(sites)),
        "site_load": instance.flow_text(sum(site.load for site in sites)),
        "sites": "; ".join(_describe_site(plan, site) for site in sites),
        "cost": instance.value_text(plan.cost),
    }


def _exchange_load(plan: Plan, exchange: str) -> int:
    """The load of the named exchange, or of all if the name is empty."""
    if not exchange or len(plan.instance.exchanges) == 1:
        return plan.exchange_flow
    node = plan.instance.exchange_named(exchange)
    return next(area.load for area in plan.areas if area.node == node)


def _describe_site(plan: Plan, site: Area) -> str:
    """Such as "mill: 12 of 15 to 3 customers"."""
    instance = plan.instance
    if instance.is_unlimited(site.node, site.capacity):
        limit = "(no limit)"
    else:
        limit = f"of {instance.flow_text(site.capacity)}"
    load = instance.flow_text(site.load)
    return f"{instance.names[site.node]}: {load} {limit} to {count_customers(site.customers)}"
