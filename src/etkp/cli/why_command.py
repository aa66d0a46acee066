"""`etkp why`, which prints the answer of `etkp.why` in words or as JSON."""

import json
from argparse import ArgumentParser, Namespace

from etkp.api.why import Answer, why
from etkp.cli.network_flags import add_network_arguments, read_given_network
from etkp.cli.solving_flags import add_solving_flags, solving_keywords
from etkp.cli.terminal import OK, format_list, format_table, printable, show_progress
from etkp.files.plans.plan_writer import json_document
from etkp.files.plans.wording import format_flow, format_value
from etkp.problem.plan import Plan, names_of

PURPOSE = "say why a node is served or left out, and what would change that"


def add_arguments(parser: ArgumentParser) -> None:
    add_network_arguments(parser)
    parser.add_argument("node", metavar="NODE", help="its name")
    add_solving_flags(parser)
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")


def run(arguments: Namespace) -> int:
    network = read_given_network(arguments)
    solving = solving_keywords(arguments)
    with show_progress() as on_progress:
        answer = why(network, arguments.node, on_progress=on_progress, **solving)

    if arguments.json:
        print(_format_json(answer), end="")
    else:
        print("\n\n".join(_write_paragraphs(answer)))
    return OK


def _format_json(answer: Answer) -> str:
    entries = {name: json.dumps(value) for name, value in vars(answer).items() if name != "plans"}

    # The amounts are put in as text, because the json module would round them to floats.
    best, other = answer.plans
    instance = best.instance
    entries["objective"] = instance.value_text(best.value)
    if other is not None:
        entries["objective_otherwise"] = instance.value_text(other.value)
        entries["difference"] = instance.value_text(best.value - other.value)
    return json_document(entries)


def _write_paragraphs(answer: Answer) -> list[str]:
    best, other = answer.plans
    state = "served" if answer.served else "left out"
    opening = f"{printable(answer.node)} is {state}."

    if other is None:
        opposite = "left out" if answer.served else "served"
        paragraphs = [f"{opening} It cannot be {opposite}: {printable(answer.note)}."]
    else:
        paragraphs = [
            f"{opening} {_describe_difference(best, other, answer.served)}",
            _format_side_by_side(best, other, answer.served),
            *_list_changes(answer, best, other),
        ]
    if not answer.proved:
        paragraphs.append("Not both plans are proved the best, so this is an estimate.")
    return paragraphs


def _describe_difference(best: Plan, other: Plan, is_served: bool) -> str:
    if best.value == other.value:
        preposition = "without" if is_served else "with"
        return f"A plan {preposition} it is worth just as much."
    difference = format_value(best.instance, best.value - other.value)
    if is_served:
        return f"It is worth {difference} to the plan: it could pay that much less, and stay."
    return f"Serving it would cost the plan {difference}: it would have to pay that much more."


def _format_side_by_side(best: Plan, other: Plan, is_served: bool) -> str:
    rows = [("", "best plan", "without it" if is_served else "with it")]
    figures_of_other = _key_figures(other)
    for label, figure in _key_figures(best).items():
        rows.append((label, figure, figures_of_other[label]))
    return format_table(rows, text_columns=1)


def _key_figures(plan: Plan) -> dict[str, str]:
    instance = plan.instance
    figures = {
        "Value": format_value(instance, plan.value),
        "Profit": format_value(instance, plan.profit),
        "Cost": format_value(instance, plan.cost),
        "Customers served": f"{plan.customers_served:,}",
        "Demand served": format_flow(instance, plan.demand_served),
    }
    if instance.has_sites:
        figures["Sites built"] = f"{len(plan.sites):,}"
    return figures


def _list_changes(answer: Answer, best: Plan, other: Plan) -> list[str]:
    """A paragraph for the other customers that would go, and one for those that would come."""
    is_lost = best.served & ~other.served
    is_gained = other.served & ~best.served
    if answer.served:
        changes = {"Would be lost with it": is_lost, "Would take its place": is_gained}
    else:
        changes = {"Would make way": is_lost, "Would come too": is_gained}

    paragraphs = []
    for heading, is_changed in changes.items():
        customers = names_of(best.instance, is_changed & best.instance.is_customer)
        others = [name for name in customers if name != answer.node]
        if others:
            paragraphs.append(f"{heading}:\n{format_list(others)}")
    return paragraphs
