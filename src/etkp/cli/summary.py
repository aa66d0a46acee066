"""A plan in a few lines, for a person."""

from etkp.cli.terminal import INFEASIBLE, INTERRUPTED, OK, aligned, printable, tell
from etkp.problem.plan import Plan
from etkp.problem.result import Result

MAX_EXPANSIONS = 5
WHY_UNPROVED = {"time_limit": "stopped at the time limit", "interrupted": "interrupted"}


def exit_code(result: Result) -> int:
    """The code for a solve, after saying why if it has no plan."""
    if result.status == "infeasible":
        tell(f"infeasible: {result.note}")
        return INFEASIBLE
    return INTERRUPTED if result.status == "interrupted" else OK


def proof(result: Result) -> str:
    if result.status == "optimal":
        return "proved optimal"
    assert result.exact is not None
    why = WHY_UNPROVED.get(result.status, result.note or "the method ended")
    return f"not proved ({why}): no plan is worth more than {result.exact.bound_text}"


def summary(plan: Plan, standing: str) -> str:
    instance = plan.instance
    value, flow = instance.value_text, instance.flow_text
    customers = (instance.demand > 0) | (instance.profit != 0)
    expanded = plan.expansions_by_cost()
    rows = [
        ("Value", f"{value(plan.value)}, {standing}"),
        ("Profit", value(plan.profit)),
        ("Expansion cost", value(plan.cost)),
        ("Customers served", f"{(plan.served & customers).sum()} of {customers.sum()}"),
        ("Nodes connected", f"{plan.served.sum()} of {len(instance)}"),
        ("Capacity used", f"{flow(int(plan.flow[0]))} of {flow(instance.root_capacity)}"),
        ("Links expanded", str(len(expanded))),
    ]
    lines = aligned(rows, text_columns=2)
    if len(expanded):
        table = [("Costliest expansions", "flow", "added", "cost")]
        for node in expanded[:MAX_EXPANSIONS]:
            link = f"  {instance.names[instance.tree.parent[node]]} -> {instance.names[node]}"
            amounts = flow(plan.flow[node]), flow(plan.added_capacity[node])
            table.append((printable(link), *amounts, value(plan.link_cost[node])))
        lines += ["", *aligned(table, text_columns=1)]
    return "\n".join(lines)
