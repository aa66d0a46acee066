"""`etkp why`."""

import json
from argparse import Namespace
from functools import partial

from etkp.api.questioning import Answer, answered
from etkp.cli.arguments import read_input, solved
from etkp.cli.terminal import OK, aligned, listed, printable
from etkp.files.plans.writer import json_document
from etkp.plotting.amounts import flow_shown, value_shown
from etkp.problem.plan import Plan, names_of


def run(arguments: Namespace) -> int:
    solve_one = partial(solved, arguments=arguments)
    answer = answered(read_input(arguments), arguments.node, solve_one)
    print(_as_json(answer) if arguments.json else f"{_in_words(answer)}\n", end="")
    return OK


def _as_json(answer: Answer) -> str:
    """The amounts are put in as text, because the json module would round them to floats."""
    plan, other = answer.plans
    text = plan.instance.value_text
    document = {name: json.dumps(own) for name, own in vars(answer).items() if name != "plans"}
    document["objective"] = text(plan.value)
    if other is not None:
        document["objective_otherwise"] = text(other.value)
        document["difference"] = text(plan.value - other.value)
    return json_document(document)


def _in_words(answer: Answer) -> str:
    plan, other = answer.plans
    name = printable(answer.node)
    opening = f"{name} is {'served' if answer.served else 'left out'}."
    doubt = ["Not both plans are proved the best, so this is an estimate."] * (not answer.proved)
    if other is None:
        verb = "left out" if answer.served else "served"
        return "\n\n".join([f"{opening} It cannot be {verb}: {printable(answer.note)}.", *doubt])
    instance = plan.instance
    difference = value_shown(instance, plan.value - other.value)
    if plan.value == other.value:
        verdict = f"A plan {'without' if answer.served else 'with'} it is worth just as much."
    elif answer.served:
        verdict = f"It is worth {difference} to the plan: it could pay that much less, and stay."
    else:
        verdict = (
            f"Serving it would cost the plan {difference}: it would have to pay that much more."
        )
    parts = [f"{opening} {verdict}", _side_by_side(plan, other, answer.served)]
    changes = (
        (
            "Would be lost with it" if answer.served else "Would make way",
            plan.served & ~other.served,
        ),
        (
            "Would take its place" if answer.served else "Would come too",
            other.served & ~plan.served,
        ),
    )
    for heading, changed in changes:
        if names := [
            n for n in names_of(instance, changed & instance.is_customer) if n != answer.node
        ]:
            parts.append(f"{heading}:\n{listed(names)}")
    return "\n\n".join([*parts, *doubt])


def _side_by_side(plan: Plan, other: Plan, served: bool) -> str:
    instance = plan.instance
    columns: list[tuple[str, ...]]
    columns = [("", "Value", "Profit", "Cost", "Customers served", "Demand served", "Sites built")]
    for heading, each in ("best plan", plan), ("without it" if served else "with it", other):
        amounts = (value_shown(instance, own) for own in (each.value, each.profit, each.cost))
        demand = flow_shown(instance, each.demand_served)
        sites = len(each.sites)
        columns.append((heading, *amounts, f"{each.customers_served:,}", demand, f"{sites:,}"))
    rows = list(zip(*columns, strict=True))
    return aligned(rows if instance.has_sites else rows[:-1], text_columns=1)
