"""An instance as a table, with every digit, so that reading the table gives the same instance.

A *routed tree* is an instance that `etkp route` chose in a network. Its file has further columns.
"""

import math
from pathlib import Path

from etkp.files.disk import write_csv
from etkp.files.networks.attributes import attribute_columns
from etkp.files.networks.unreached import unreached_columns
from etkp.files.tables.delimited import as_text, csv_text
from etkp.files.tables.headers import LINK_MARK, NODE_MARK
from etkp.files.tables.numbers import is_numeral
from etkp.problem.columns import PRICE_COLUMNS, float_text
from etkp.problem.errors import some, warn
from etkp.problem.geometry import Geometry
from etkp.problem.instance import Instance
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import UNLIMITED, to_text


def instance_columns(instance: Instance) -> dict[str, list[str]]:
    """The cells of an instance's file, by column, with the rows in the order of the input."""
    order = instance.input_order
    names = instance.names
    parents = instance.tree.parent[order].tolist()
    columns = {
        "node": [names[node] for node in order.tolist()],
        "parent": ["" if parent == NO_PARENT else names[parent] for parent in parents],
    }
    for name, amounts in instance.columns().items():
        places = instance.places.in_column(name)
        columns[name] = [
            "" if amount == UNLIMITED else to_text(amount, places)
            for amount in amounts[order].astype(int).tolist()
        ]

    # An empty capacity beside a cost is refused when it is read, since it may stand for 0.
    is_priced = (instance.fixed_cost > 0) | (instance.unit_cost > 0) | (instance.length > 0)
    for row in instance.row[is_priced & (instance.capacity == UNLIMITED)].tolist():
        columns["capacity"][row] = "inf"
    # A top node has no link to price, and its capacity is that of its exchange.
    for row in instance.row[instance.tops].tolist():
        for name in columns.keys() & PRICE_COLUMNS:
            columns[name][row] = ""
    for exchange in instance.top_exchanges.tolist():
        if instance.is_unlimited(exchange, instance.capacity[exchange]):
            columns["capacity"][instance.row[exchange]] = "inf"
    return columns


def instance_csv(instance: Instance) -> str:
    """The text of a CSV file of an instance's nodes and links, with its names as they are."""
    return _columns_csv(instance_columns(instance))


def network_spelling(name: str) -> str:
    """A name as a routed tree's file has it. A spreadsheet runs no number, so `-5` stays."""
    return name if as_text(name) == name or is_numeral(name) else as_text(name)


def write_network(path: Path, instance: Instance) -> None:
    """Save a routed tree to a CSV file, in which a spreadsheet would run no text.

    The file also has the tree's geometry, the plan that was found with it, the customers who are
    out of reach, and the user's other columns.
    """
    columns = instance_columns(instance)
    names = columns["node"]
    formula_like = [name for name in names if network_spelling(name) != name]
    if formula_like:
        warn(f"an apostrophe is put before names that look like formulas: {some(formula_like)}")
        columns["node"] = [network_spelling(name) for name in names]
        columns["parent"] = [network_spelling(name) for name in columns["parent"]]

    if instance.geometry:
        columns |= _geometry_columns(instance.geometry)
    if instance.routed_from is not None:
        sources = [instance.routed_from.get(name, "") for name in names]
        columns["routed_from"] = [network_spelling(source) for source in sources]
    columns["chosen_by"] = _in_first_row("etkp route", len(instance))
    columns |= unreached_columns(instance.unreached, len(instance))
    columns |= attribute_columns(instance.node_attributes, NODE_MARK)
    columns |= attribute_columns(instance.link_attributes, LINK_MARK)
    write_csv(path, _columns_csv(columns))


def _geometry_columns(geometry: Geometry) -> dict[str, list[str]]:
    import shapely

    def as_wkt(shapes: object) -> list[str]:
        return [text or "" for text in shapely.to_wkt(shapes, rounding_precision=-1)]

    # This warns of coordinates that could not be read, which the file will lack.
    geometry.count_unplaced()
    columns = {}
    for axis, coordinates in zip("xy", geometry.points.T.tolist(), strict=True):
        columns[axis] = ["" if math.isnan(value) else float_text(value) for value in coordinates]
    if geometry.crs:
        columns["crs"] = _in_first_row(as_text(geometry.crs), len(columns["x"]))
    # If all links are straight, the positions of their nodes describe them.
    if (shapely.get_num_points(geometry.courses) > 2).any():
        columns["geometry"] = as_wkt(geometry.courses)
    if not shapely.is_missing(geometry.outlines).all():
        columns["outline"] = as_wkt(geometry.outlines)
    return columns


def _in_first_row(text: str, row_count: int) -> list[str]:
    """A column that says one thing of the whole table."""
    return [text] + [""] * (row_count - 1)


def _columns_csv(columns: dict[str, list[str]]) -> str:
    return csv_text(list(columns), zip(*columns.values(), strict=True))
