"""A plan in a few small tables, as `solve`, `route` and `check` print it for a person."""

from etkp.cli.terminal import format_table, printable
from etkp.files.plans.plan_tables import (
    Totals,
    bill_of_materials,
    plan_totals,
    source_table,
    top_table,
    unreached_table,
)
from etkp.files.plans.wording import describe_load, format_amount, format_flow, format_value
from etkp.problem.errors import some
from etkp.problem.instance import Instance
from etkp.problem.plan import Plan

# The most rows of the tables of expansions, of top nodes and of sources, so that a summary stays
# short. The plan's file has them all.
MAX_EXPANSIONS = 5
MAX_SHARING_TOPS = 20
MAX_SOURCES = 50


def format_summary(plan: Plan, standing: str) -> str:
    """A plan's figures. `standing` follows the value, and says what is known of its quality."""
    instance = plan.instance
    totals = plan_totals(plan)
    tables = [_format_totals(instance, totals, standing)]
    if instance.has_sites and plan.areas:
        tables.append(_format_sources(plan))
    if instance.has_separate_areas:
        tables.append(_format_tops(plan))
    if totals.links_expanded:
        if instance.has_sizes:
            tables.append(_format_bill(plan))
        tables.append(_format_expansions(plan))
    return "\n\n".join(tables)


def _format_totals(instance: Instance, totals: Totals, standing: str) -> str:
    rows = [
        ("Value", f"{format_amount(totals.value)}, {standing}"),
        ("Profit", format_amount(totals.profit)),
        ("Expansion cost", format_amount(totals.link_cost)),
    ]
    if instance.has_sites:
        rows.append(("Cost of sites", format_amount(totals.site_cost)))
    if totals.budget is not None:
        spent = f"{format_amount(totals.cost)} of {format_amount(totals.budget)}"
        rows.append(("Budget used", spent))
    rows.append(("Customers served", f"{totals.customers_served:,} of {totals.customers:,}"))
    if instance.has_sites:
        # The table of sources has the exchanges' capacities.
        rows.append(("Sites built", f"{totals.sites_built:,} of {totals.site_places:,}"))
    else:
        load = describe_load(totals.exchange_load, totals.exchange_capacity)
        rows.append(("Capacity used", load))
    rows.append(("Links expanded", f"{totals.links_expanded:,}"))
    if instance.unreached.customers:
        rows.append(("Out of reach", _describe_unreached(instance, totals)))
    if instance.geometry and instance.geometry.joined:
        rows.append(("Joined to a line", f"{instance.geometry.joined:,} of the nodes"))
    return format_table(rows, text_columns=2)


def _describe_unreached(instance: Instance, totals: Totals) -> str:
    count = f"{instance.unreached.customers:,} of the customers"
    names = [customer.name for customer in unreached_table(instance)]
    if not names:
        return count
    return f"{count}, with a demand of {format_amount(totals.unreached_demand)}: {some(names)}"


def _format_sources(plan: Plan) -> str:
    """The table of the exchanges and the built sites. An exchange that trees share has no name."""
    sources = source_table(plan)
    rows = [("Sources", "", "load", "cost", "customers", "value")]
    for source in sources[:MAX_SOURCES]:
        row = (
            _indent(source.name or "shared"),
            "exchange" if source.is_exchange else "site",
            describe_load(source.load, source.capacity),
            "" if source.is_exchange else format_amount(source.cost),
            f"{source.customers:,}",
            format_amount(source.value),
        )
        rows.append(row)
    return format_table(rows, text_columns=2) + _count_rest(len(sources) - MAX_SOURCES)


def _format_tops(plan: Plan) -> str:
    """The table of the *top nodes*, which have no parent.

    Either each is an exchange with a capacity of its own, and all are listed. Or they share one
    capacity, and only the first are listed.
    """
    are_exchanges = plan.instance.supply == "separate"
    tops = top_table(plan)
    listed = tops if are_exchanges else tops[:MAX_SHARING_TOPS]
    rows = [("Exchanges" if are_exchanges else "Top nodes", "value", "customers", "capacity used")]
    for top in listed:
        row = (
            _indent(top.name),
            format_amount(top.value),
            f"{top.customers_served:,} of {top.customers:,}",
            describe_load(top.load, top.capacity) if are_exchanges else format_amount(top.load),
        )
        rows.append(row)
    return format_table(rows, text_columns=1) + _count_rest(len(tops) - len(listed))


def _format_bill(plan: Plan) -> str:
    bill = bill_of_materials(plan)
    rows = [("Bill of materials", "links", "length", "cost")]
    for size, links, length, cost in bill.purchases:
        rows.append((_indent(size), f"{links:,}", format_amount(length), format_amount(cost)))
    if bill.other_link_cost:
        name = _indent("digging, fixed and unit costs")
        rows.append((name, "", "", format_amount(bill.other_link_cost)))
    return format_table(rows, text_columns=1)


def _format_expansions(plan: Plan) -> str:
    """The costliest links. They are too few to be worth making the whole table of links."""
    instance = plan.instance
    rows = [("Costliest expansions", "flow", "size" if instance.has_sizes else "added", "cost")]
    for link in plan.expansions_by_cost()[:MAX_EXPANSIONS]:
        start, end = plan.ends(link)
        if instance.has_sizes:
            expansion = printable(instance.sizes.names[plan.size[link]])
        else:
            expansion = format_flow(instance, plan.added_capacity[link])
        row = (
            _indent(f"{instance.names[start]} -> {instance.names[end]}"),
            format_flow(instance, plan.flow[link]),
            expansion,
            format_value(instance, plan.link_cost[link]),
        )
        rows.append(row)
    return format_table(rows, text_columns=1)


def _indent(name: str) -> str:
    """The first cell of a row below a table's heading."""
    return printable(f"  {name}")


def _count_rest(omitted: int) -> str:
    """The line that ends a table of which rows are omitted, or "" if there are none."""
    return f"\n  and {omitted:,} more" if omitted > 0 else ""
