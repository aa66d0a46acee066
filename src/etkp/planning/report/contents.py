"""The sentences and small tables of a report, with the headings that its readers see.

The figures come from `files.plans.plan_tables`, and stay exact numbers in the user's units. The
page rounds them, and the workbook leaves that to the spreadsheet.
"""

from datetime import date, time
from decimal import Decimal
from typing import NamedTuple

from etkp.files.plans.plan_tables import (
    bill_of_materials,
    exact_value,
    plan_totals,
    source_table,
    unreached_table,
)
from etkp.files.plans.wording import count_customers, format_value
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan

Cell = str | int | float | Decimal | date | time | None
Row = tuple[Cell, ...]
# What a report calls the hidden root: the nameless node that is put above the input's parentless
# nodes if there are several.
HIDDEN_ROOT_NAME = "the shared supply"


class ReportTable(NamedTuple):
    """A table as a report shows it. An empty cell is None."""

    header: tuple[str, ...]
    rows: list[Row]


class CurvePoint(NamedTuple):
    """A budget, the best plan known within it, and an upper bound on the value of all such plans.

    The amounts are scaled integers, like the plan's value: with two decimal places, 1.25 is 125.
    """

    budget: int
    plan: Plan
    bound: int


def describe_service(plan: Plan) -> str:
    """The page's headline."""
    customers = count_customers(plan.instance.customer_count)
    return f"This plan serves {plan.customers_served:,} of {customers}."


def describe_balance(plan: Plan) -> str:
    """The sentence after the headline, on profit, cost and value."""
    profit = format_value(plan.instance, plan.profit)
    cost = format_value(plan.instance, plan.cost)
    value = format_value(plan.instance, plan.value)
    return f"It earns {profit} and costs {cost}, which leaves a value of {value}."


def tabulate_totals(plan: Plan) -> ReportTable:
    """Each figure of the whole plan, and the whole of which it is a part, if any."""
    totals = plan_totals(plan)
    unreached_count = plan.instance.unreached.customers
    # A tree that `route` saved may count the customers out of reach, and lack their demands.
    is_all_demand_known = len(unreached_table(plan.instance)) == unreached_count
    demand_name = "Demand served" if is_all_demand_known else "Demand served, of that in reach"
    cost_name = "Cost" if totals.budget is None else "Cost, of the budget"
    rows: list[Row] = [
        ("Value", totals.value, None),
        ("Profit", totals.profit, None),
        (cost_name, totals.cost, totals.budget),
        ("Customers served", totals.customers_served, totals.customers),
        (demand_name, totals.demand_served, totals.demand),
    ]
    if unreached_count:
        rows.append(("Customers out of reach", unreached_count, None))
    return ReportTable(("Figure", "Amount", "Out of"), rows)


def tabulate_unreached(instance: Instance) -> ReportTable:
    """The customers whom no source reaches, as far as their names are known."""
    return ReportTable(("Customer", "Demand", "Profit"), list(unreached_table(instance)))


def tabulate_sources(plan: Plan) -> ReportTable:
    """The exchanges and the built sites."""
    rows: list[Row] = [
        (
            source.name or HIDDEN_ROOT_NAME,
            "exchange" if source.is_exchange else "new site",
            source.load,
            "unlimited" if source.capacity is None else source.capacity,
            source.customers,
            source.cost,
        )
        for source in source_table(plan)
    ]
    return ReportTable(("Source", "Kind", "Load", "Capacity", "Customers", "Cost"), rows)


def tabulate_bill(plan: Plan) -> ReportTable:
    """All that the plan buys. Its costs add up to the last row."""
    bill = bill_of_materials(plan)
    totals = plan_totals(plan)
    rows: list[Row] = list(bill.purchases)
    if bill.other_link_cost:
        name = "Digging, fixed and unit costs" if plan.instance.has_sizes else "Expanded links"
        rows.append((name, totals.links_expanded, None, bill.other_link_cost))
    for source in source_table(plan):
        if not source.is_exchange:
            rows.append((f"Site at {source.name}", None, None, source.cost))
    total_length = bill.length if bill.purchases else None
    rows.append(("Total", None, total_length, totals.cost))
    return ReportTable(("Item", "Links", "Length", "Cost"), rows)


def tabulate_budgets(curve: list[CurvePoint]) -> ReportTable:
    """The best plan known for each budget, and the bound on all plans within that budget."""
    rows: list[Row] = [
        (
            exact_value(plan.instance, budget),
            exact_value(plan.instance, plan.cost),
            plan.customers_served,
            exact_value(plan.instance, plan.value),
            exact_value(plan.instance, bound),
        )
        for budget, plan, bound in curve
    ]
    return ReportTable(("Budget", "Cost", "Customers", "Value", "At most"), rows)
