"""A plan in a few lines, for a person."""

from etkp.cli.terminal import INFEASIBLE, INTERRUPTED, OK, aligned, printable, tell
from etkp.planning.report.tables import unreached_demand
from etkp.plotting.amounts import (
    describe_exchange_load,
    describe_load,
    flow_shown,
    readable,
    value_shown,
)
from etkp.problem.errors import some
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan
from etkp.problem.result import Result
from etkp.problem.units import Integers, Mask, to_text

MAX_EXPANSIONS = 5
MAX_SHARING = 20
MAX_SOURCES = 50


def exit_code(result: Result) -> int:
    """The code for a solve, after saying why if it has no plan."""
    if result.status == "infeasible":
        tell(f"infeasible: {result.note}")
        return INFEASIBLE
    if result.exact is None:
        tell(result.note)
        return INTERRUPTED if result.status == "interrupted" else INFEASIBLE
    return INTERRUPTED if result.status == "interrupted" else OK


def summary(plan: Plan, standing: str) -> str:
    """The plan's figures as small tables. `standing` says what is known of its quality."""
    instance = plan.instance
    customers = instance.is_customer
    expanded = plan.expansions_by_cost()
    rows = [
        ("Value", f"{value_shown(instance, plan.value)}, {standing}"),
        ("Profit", value_shown(instance, plan.profit)),
        ("Expansion cost", value_shown(instance, plan.link_cost.sum())),
        ("Customers served", f"{plan.customers_served:,} of {instance.customer_count:,}"),
        ("Capacity used", describe_exchange_load(plan)),
        ("Links expanded", f"{len(expanded):,}"),
    ]
    if plan.instance.has_sites:
        # The table of sources has the exchanges' capacities.
        rows[4] = "Sites built", f"{len(plan.sites):,} of {len(plan.instance.site_nodes):,}"
        rows.insert(3, ("Cost of sites", value_shown(instance, plan.feeding.cost.sum())))
    if instance.budget is not None:
        spent = " of ".join(value_shown(instance, each) for each in (plan.cost, instance.budget))
        rows.insert(3 + instance.has_sites, ("Budget used", spent))
    if instance.unreached.customers:
        rows.append(("Out of reach", _describe_unreached(instance)))
    if instance.geometry and instance.geometry.joined:
        rows.append(("Joined to a line", f"{instance.geometry.joined:,} of the nodes"))
    tables = [aligned(rows, text_columns=2)]
    if plan.instance.has_sites:
        tables += [_sources(plan)] * bool(plan.areas)
    elif instance.supply != "single":
        tables.append(_tops(plan, customers))
    if instance.has_sizes and len(expanded):
        tables.append(_bill_of_materials(plan))
    if len(expanded):
        tables.append(_expansions(plan, expanded[:MAX_EXPANSIONS]))
    return "\n\n".join(tables)


def _describe_unreached(instance: Instance) -> str:
    count = f"{instance.unreached.customers:,} of the customers"
    names = list(instance.unreached.columns.get("node", ()))
    if not names:
        return count
    return f"{count}, with a demand of {readable(unreached_demand(instance))}: {some(names)}"


def _bill_of_materials(plan: Plan) -> str:
    instance = plan.instance
    bill = plan.bill_of_materials()
    table = [("Bill of materials", "links", "length", "cost")]
    for size, links, length, cost in bill:
        amounts = readable(to_text(length, instance.length_places)), value_shown(instance, cost)
        table.append((printable(f"  {size}"), f"{links:,}", *amounts))
    if rest := int(plan.link_cost.sum()) - sum(purchase.cost for purchase in bill):
        table.append(("  digging, fixed and unit costs", "", "", value_shown(instance, rest)))
    return aligned(table, text_columns=1)


def _expansions(plan: Plan, nodes: Integers) -> str:
    instance = plan.instance
    table = [("Costliest expansions", "flow", "size" if instance.has_sizes else "added", "cost")]
    for node in nodes:
        link = "  " + " -> ".join(instance.names[end] for end in plan.ends(node))
        added = printable(instance.sizes.names[plan.size[node]]) or flow_shown(
            instance, plan.added_capacity[node]
        )
        cost = value_shown(instance, plan.link_cost[node])
        table.append((printable(link), flow_shown(instance, plan.flow[node]), added, cost))
    return aligned(table, text_columns=1)


def _sources(plan: Plan) -> str:
    instance = plan.instance
    table = [("Sources", "", "load", "cost", "customers", "value")]
    for source in plan.areas[:MAX_SOURCES]:
        name = printable(f"  {instance.names[source.node] or 'shared'}")
        load = describe_load(instance, source)
        kind, cost = "site", value_shown(instance, source.cost)
        if source.is_exchange:
            kind, cost = "exchange", ""
        value = value_shown(instance, source.value)
        table.append((name, kind, load, cost, f"{source.customers:,}", value))
    rest = len(plan.areas) - MAX_SOURCES
    return aligned(table, text_columns=2) + f"\n  and {rest:,} more" * (rest > 0)


def _tops(plan: Plan, customers: Mask) -> str:
    instance = plan.instance
    values = plan.subtree_values()
    separate = instance.supply == "separate"
    served, there = (
        instance.tree.subtree_sums(mask.astype(int))
        for mask in (plan.served & customers, customers)
    )
    shown = instance.tops if separate else instance.tops[:MAX_SHARING]
    table = [("Exchanges" if separate else "Top nodes", "value", "customers", "capacity used")]
    exchanges = {source.node: source for source in plan.areas}
    for top in shown:
        if separate:
            used = describe_load(instance, exchanges[top])
        else:
            used = flow_shown(instance, plan.flow[top])
        counts = f"{served[top]:,} of {there[top]:,}"
        name = printable(f"  {instance.names[top]}")
        table.append((name, value_shown(instance, values[top]), counts, used))
    rest = len(instance.tops) - len(shown)
    return aligned(table, text_columns=1) + f"\n  and {rest:,} more" * (rest > 0)
