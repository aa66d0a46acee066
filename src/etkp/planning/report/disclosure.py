"""What a report tells its readers: which of the user's attributes it gets, and words for that."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from etkp.files.networks.attributes import find_attributes
from etkp.problem.extras import Attributes
from etkp.problem.instance import Instance

PAGE_FIGURES = "every node's name, profit and demand, and all capacities, lengths and prices"
WORKBOOK_FIGURES = (
    "every node's name, every customer's profit and demand, and the capacities, lengths and "
    "costs of the links"
)


def choose_attributes(instance: Instance, show: str | Iterable[str]) -> tuple[list[str], list[str]]:
    """The headings that `show` asks for, and those among them that it gives by name.

    Only a name reveals a hidden column: "all" may cover a visible one of the same heading.
    """
    wanted = [show] if isinstance(show, str) else list(show)
    named = [name for name in wanted if name != "all"]
    owners = instance.node_attributes, instance.link_attributes
    return find_attributes(wanted, *owners), find_attributes(named, *owners)


def keep_attributes(instance: Instance, headings: Collection[str]) -> Instance:
    """The instance with only these attributes, so that a writer cannot come by the others."""

    def keep(attributes: Attributes) -> Attributes:
        return Attributes({name: cells for name, cells in attributes.items() if name in headings})

    return replace(
        instance,
        node_attributes=keep(instance.node_attributes),
        link_attributes=keep(instance.link_attributes),
        unreached=replace(instance.unreached, attributes=keep(instance.unreached.attributes)),
    )


def describe_contents(instance: Instance, headings: Collection[str], is_page: bool) -> str:
    """What a reader of the report learns of the user's data, as the object of a sentence."""
    contents = PAGE_FIGURES if is_page else WORKBOOK_FIGURES
    if is_page and instance.geometry is not None:
        contents += "; where each node and link lies"
    if not headings:
        return f"{contents}; and none of your attributes"
    return f"{contents}; and of your attributes {_list(headings)}"


def describe_omissions(instance: Instance, headings: Collection[str]) -> str:
    """Name the attributes that the report lacks. The text is empty if it has them all."""
    all_visible = dict.fromkeys([*instance.node_attributes, *instance.link_attributes])
    visible = [each for each in all_visible if each not in headings]
    parts = []
    if visible:
        parts.append(_list(visible))
    if instance.hidden_headings:
        parts.append(f"the hidden {_list(instance.hidden_headings)}")
    return " and ".join(parts)


def _list(headings: Iterable[str]) -> str:
    return ", ".join(map(repr, headings))
