"""An instance as a table, with every digit."""

import math
from pathlib import Path

from etkp.files.disk import write_csv
from etkp.files.networks.attributes import attribute_columns
from etkp.files.networks.unreached import unreached_columns
from etkp.files.tables.delimited import as_text, csv_text
from etkp.files.tables.headers import LINK_MARK, NODE_MARK
from etkp.files.tables.numbers import is_numeral
from etkp.problem.building import Places
from etkp.problem.columns import PRICE_COLUMNS, float_text
from etkp.problem.errors import some, warn
from etkp.problem.instance import Instance
from etkp.problem.tree import NO_PARENT
from etkp.problem.units import UNLIMITED, to_text


def instance_columns(instance: Instance) -> dict[str, list[str]]:
    """The columns of an instance's file, in the order of the input."""
    order, names = instance.input_order, instance.names
    parents = instance.tree.parent[order].tolist()
    columns = {
        "node": [names[node] for node in order.tolist()],
        "parent": ["" if above == NO_PARENT else names[above] for above in parents],
    }
    for name, amounts in instance.columns().items():
        places = Places.of(instance).in_column(name)
        columns[name] = [
            "" if amount == UNLIMITED else to_text(amount, places)
            for amount in amounts[order].astype(int).tolist()
        ]
    # An empty capacity beside a cost is refused when it is read, since it may stand for 0.
    is_priced = (instance.fixed_cost > 0) | (instance.unit_cost > 0) | (instance.length > 0)
    for row in instance.row[is_priced & (instance.capacity == UNLIMITED)].tolist():
        columns["capacity"][row] = "inf"
    for top in instance.row[instance.tops].tolist():
        for name in columns.keys() & PRICE_COLUMNS:
            columns[name][top] = ""
        if columns["node"][top] in instance.unlimited_sources:
            columns["capacity"][top] = "inf"
    return columns


def instance_csv(instance: Instance) -> str:
    columns = instance_columns(instance)
    return csv_text(list(columns), zip(*columns.values(), strict=True))


def network_spelling(name: str) -> str:
    """A name as a network's file has it. A spreadsheet runs no number, so `-5` stays as it is."""
    return name if as_text(name) == name or is_numeral(name) else as_text(name)


def write_network(path: Path, instance: Instance) -> None:
    """Save a routed tree with all that it brought, and no text that a spreadsheet would run."""
    columns = instance_columns(instance)
    if risky := [name for name in columns["node"] if network_spelling(name) != name]:
        warn(f"an apostrophe is put before names that look like formulas: {some(risky)}")
        for name in ("node", "parent"):
            columns[name] = list(map(network_spelling, columns[name]))
    below_first_row = [""] * (len(instance) - 1)
    if geometry := instance.geometry:
        import shapely

        geometry.unplaced()
        for name, amounts in zip("xy", geometry.points.T.tolist(), strict=True):
            columns[name] = ["" if math.isnan(each) else float_text(each) for each in amounts]
        if geometry.crs:
            columns["crs"] = [as_text(geometry.crs), *below_first_row]
        for name, shapes, is_needed in (
            ("geometry", geometry.courses, shapely.get_num_points(geometry.courses) > 2),
            ("outline", geometry.outlines, ~shapely.is_missing(geometry.outlines)),
        ):
            if is_needed.any():
                columns[name] = [
                    text or "" for text in shapely.to_wkt(shapes, rounding_precision=-1)
                ]
    if instance.routed_from is not None:
        names = [instance.names[node] for node in instance.input_order.tolist()]
        sources = [instance.routed_from.get(name, "") for name in names]
        columns["routed_from"] = [network_spelling(source) for source in sources]
    columns["chosen_by"] = ["etkp route", *below_first_row]
    columns |= unreached_columns(instance.unreached, len(instance))
    columns |= attribute_columns(instance.node_attributes, NODE_MARK)
    columns |= attribute_columns(instance.link_attributes, LINK_MARK)
    write_csv(path, csv_text(list(columns), zip(*columns.values(), strict=True)))
