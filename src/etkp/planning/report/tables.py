"""What the page and the workbook both say. Numbers are in the user's units."""

from datetime import date, time
from decimal import Decimal
from typing import NamedTuple

from etkp.plotting.amounts import customers, gap_shown, readable, scope, value_shown
from etkp.problem.instance import Instance
from etkp.problem.plan import Area, Plan
from etkp.problem.result import Exact, relative_gap
from etkp.problem.units import to_text

Cell = str | int | float | Decimal | date | time | None


class Table(NamedTuple):
    header: tuple[str, ...]
    rows: list[tuple[Cell, ...]]


class CurvePoint(NamedTuple):
    """A budget, the best plan known within it, and a bound on all such plans, in scaled amounts."""

    budget: int
    plan: Plan
    bound: int


def money(instance: Instance, scaled: int) -> Decimal:
    return Decimal(instance.value_text(scaled))


def flow(instance: Instance, scaled: int) -> Decimal:
    return Decimal(instance.flow_text(scaled))


def length(instance: Instance, scaled: int) -> Decimal:
    return Decimal(to_text(scaled, instance.length_places))


def node_name(instance: Instance, node: int) -> str:
    """Only a hidden root has no name."""
    return instance.names[node] or "the shared supply"


def headline(plan: Plan) -> str:
    whole = customers(plan.instance.customer_count)
    return f"This plan serves {plan.customers_served:,} of {whole}."


def balance(plan: Plan) -> str:
    amounts = (value_shown(plan.instance, each) for each in (plan.profit, plan.cost, plan.value))
    return "It earns {} and costs {}, which leaves a value of {}.".format(*amounts)


def standing(exact: Exact) -> str:
    """How far from the best possible the plan can be."""
    plan, instance = exact.plan, exact.plan.instance
    other = " Another choice of links may do better." * instance.is_routed
    if exact.bound <= plan.value:
        return f"It is proved that no plan{scope(instance)} is worth more.{other}"
    percent = gap_shown(relative_gap(plan.value, exact.bound))
    most, short = (
        readable(money(instance, each), round_up=True)
        for each in (exact.bound, exact.bound - plan.value)
    )
    return (
        f"No plan{scope(instance)} is worth more than {most}, so this one is at most {short} "
        f"({percent}) short of the best possible.{other}"
    )


def summary(exact: Exact) -> Table:
    """Each figure, and the whole of which it is a part, if any."""
    plan, instance = exact.plan, exact.plan.instance
    budget = None if instance.budget is None else money(instance, instance.budget)
    unreached = out_of_reach(instance).rows
    all_demand = flow(instance, instance.subtree_demand[0]) + unreached_demand(instance)
    # The file of a routed tree may count the customers out of reach without having their demands.
    is_all_known = len(unreached) == instance.unreached.customers
    demand_name = "Demand served" if is_all_known else "Demand served, of that in reach"
    rows: list[tuple[Cell, ...]] = [
        ("Value", money(instance, plan.value), None),
        ("Profit", money(instance, plan.profit), None),
        ("Cost" if budget is None else "Cost, of the budget", money(instance, plan.cost), budget),
        ("Customers served", plan.customers_served, instance.customer_count),
        (demand_name, flow(instance, plan.demand_served), all_demand),
    ]
    if instance.unreached.customers:
        rows.append(("Customers out of reach", instance.unreached.customers, None))
    return Table(("Figure", "Amount", "Out of"), rows)


def out_of_reach(instance: Instance) -> Table:
    """The customers whom no source reaches, as far as their names are known."""
    columns = [instance.unreached.columns.get(name, ()) for name in ("node", "demand", "profit")]
    rows: list[tuple[Cell, ...]] = [
        (name, Decimal(demand), Decimal(profit))
        for name, demand, profit in zip(*columns, strict=True)
    ]
    return Table(("Customer", "Demand", "Profit"), rows)


def unreached_demand(instance: Instance) -> Decimal:
    return sum(map(Decimal, instance.unreached.columns.get("demand", ())), Decimal(0))


def sources(plan: Plan) -> Table:
    instance = plan.instance
    rows: list[tuple[Cell, ...]] = [
        (
            node_name(instance, source.node),
            "exchange" if source.is_exchange else "new site",
            flow(instance, source.load),
            _capacity(instance, source),
            source.customers,
            money(instance, source.cost),
        )
        for source in plan.areas
    ]
    return Table(("Source", "Kind", "Load", "Capacity", "Customers", "Cost"), rows)


def _capacity(instance: Instance, source: Area) -> Cell:
    if instance.is_unlimited(source.node, source.capacity):
        return "unlimited"
    return flow(instance, source.capacity)


def bill_of_materials(plan: Plan) -> Table:
    """All that the plan buys. Its costs add up to the last row."""
    instance, bill = plan.instance, plan.bill_of_materials()
    rows: list[tuple[Cell, ...]] = [
        (size, links, length(instance, laid), money(instance, cost))
        for size, links, laid, cost in bill
    ]
    if rest := int(plan.link_cost.sum()) - sum(purchase.cost for purchase in bill):
        name = "Digging, fixed and unit costs" if instance.has_sizes else "Expanded links"
        rows.append((name, int(plan.expanded.sum()), None, money(instance, rest)))
    for site in plan.sites:
        rows.append(
            (f"Site at {instance.names[site.node]}", None, None, money(instance, site.cost))
        )
    total = length(instance, sum(purchase.length for purchase in bill)) if bill else None
    rows.append(("Total", None, total, money(instance, plan.cost)))
    return Table(("Item", "Links", "Length", "Cost"), rows)


def other_budgets(curve: list[CurvePoint]) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (
            money(plan.instance, budget),
            money(plan.instance, plan.cost),
            plan.customers_served,
            money(plan.instance, plan.value),
            money(plan.instance, bound),
        )
        for budget, plan, bound in curve
    ]
    return Table(("Budget", "Cost", "Customers", "Value", "At most"), rows)
