"""Which of the user's attributes a report gets, and the words that tell the user so.

An *attribute* is a column of the user's that the model does not need, such as an owner's name.
A report is made to be passed on, so it gets only the attributes that the user asks for.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace

from etkp.files.networks.attributes import find_attributes
from etkp.files.networks.hidden_columns import name_hidden_columns
from etkp.problem.extras import Attributes
from etkp.problem.instance import Instance

# What every report discloses, whichever attributes it gets.
PAGE_FIGURES = "every node's name, profit and demand, and all capacities, lengths and prices"
WORKBOOK_FIGURES = (
    "every node's name, every customer's profit and demand, and the capacities, lengths and "
    "costs of the links"
)


def choose_attributes(instance: Instance, show: str | Iterable[str]) -> tuple[list[str], list[str]]:
    """The headings that `show` asks for, and those among them that it gives by name.

    A column that is hidden in its workbook is revealed only by its name. The first list cannot tell
    that, since "all" puts a heading there if a visible column has the same one.

    Parameters
    ----------
    instance
        The network with all its attributes.
    show
        A heading or several, as the user typed them. "all" stands for the visible attributes.
    """
    wanted = [show] if isinstance(show, str) else list(show)
    owners = (instance.node_attributes, instance.link_attributes)
    # `show` may also name hidden columns of the model, such as `profit`, which are no attributes.
    _, wanted = name_hidden_columns(instance.reading, wanted, *owners)
    named = [name for name in wanted if name != "all"]
    wanted_headings = find_attributes(wanted, *owners)
    named_headings = find_attributes(named, *owners)
    return wanted_headings, named_headings


def keep_attributes(instance: Instance, headings: Collection[str]) -> Instance:
    """The instance with only the attributes of these `headings`, so that no other can leak."""

    def keep(attributes: Attributes) -> Attributes:
        return Attributes({name: cells for name, cells in attributes.items() if name in headings})

    return replace(
        instance,
        node_attributes=keep(instance.node_attributes),
        link_attributes=keep(instance.link_attributes),
        unreached=replace(instance.unreached, attributes=keep(instance.unreached.attributes)),
    )


def describe_contents(instance: Instance, headings: Collection[str], is_page: bool) -> str:
    """What a reader of the report learns of the user's data, as the object of a sentence.

    Parameters
    ----------
    instance
        The network of the report.
    headings
        The attributes that the report gets.
    is_page
        Whether the report is the web page, and not the workbook.
    """
    contents = PAGE_FIGURES if is_page else WORKBOOK_FIGURES
    if is_page and instance.geometry is not None:
        contents += "; where each node and link lies"
    if not headings:
        return f"{contents}; and none of your attributes"
    return f"{contents}; and of your attributes {_join_headings(headings)}"


def describe_omissions(instance: Instance, headings: Collection[str]) -> str:
    """Name the attributes that are not among the report's `headings`, or give "" if none."""
    all_visible = dict.fromkeys([*instance.node_attributes, *instance.link_attributes])
    visible = [heading for heading in all_visible if heading not in headings]
    parts = []
    if visible:
        parts.append(_join_headings(visible))
    if instance.hidden_headings:
        parts.append(f"the hidden {_join_headings(instance.hidden_headings)}")
    return " and ".join(parts)


def _join_headings(headings: Iterable[str]) -> str:
    return ", ".join(map(repr, headings))
