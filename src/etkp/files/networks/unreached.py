"""The customers whom no source reaches, in the file of a routed tree.

A *routed tree* is one that `etkp route` chose in a network.

Each row of its file is a node of the tree. The other customers therefore stand in a column of
their own, as JSON lists of records that have the file's own headings and spellings. The records
are dealt out over the rows, because a spreadsheet's cell holds only 32,767 characters.
"""

import json
import math
import re

import numpy as np

from etkp.files.networks.attributes import attribute_columns, read_attribute
from etkp.files.tables.headers import NODE_MARK
from etkp.files.tables.table import Table
from etkp.problem.columns import parse_decimal
from etkp.problem.errors import InputError
from etkp.problem.extras import Attributes, Unreached
from etkp.problem.geometry import Geometry

# The columns for the number of these customers, and for their records.
COUNT = "unreached_customers"
RECORDS = "unreached_records"


def unreached_columns(unreached: Unreached, row_count: int) -> dict[str, list[str]]:
    """The columns that hold these customers, in a file of `row_count` rows."""
    if not unreached.customers:
        return {}
    counts = [""] * row_count
    counts[0] = str(unreached.customers)
    if not unreached.columns:
        return {COUNT: counts}

    records = _to_records(unreached)
    records_per_row = math.ceil(len(records) / row_count)
    cells = [""] * row_count
    for row, start in enumerate(range(0, len(records), records_per_row)):
        cells[row] = json.dumps(records[start : start + records_per_row], ensure_ascii=False)
    return {COUNT: counts, RECORDS: cells}


def _to_records(unreached: Unreached) -> list[dict[str, str]]:
    """A record for each customer, with its amounts, its position and its attributes."""
    fields = {name: cells.tolist() for name, cells in unreached.columns.items()}
    if unreached.geometry:
        import shapely

        for axis, coordinates in zip("xy", unreached.geometry.points.T.tolist(), strict=True):
            fields[axis] = [str(coordinate) for coordinate in coordinates]
        outlines = shapely.to_wkt(unreached.geometry.outlines, rounding_precision=-1)
        fields["outline"] = outlines.tolist()
    fields |= attribute_columns(unreached.attributes, NODE_MARK)
    rows = zip(*fields.values(), strict=True)
    return [dict(zip(fields, row, strict=True)) for row in rows]


def read_unreached(table: Table, geometry: Geometry | None) -> Unreached:
    """The customers that a routed tree's table holds beside its nodes, which have `geometry`."""
    stated = table.first_text(COUNT) or ""
    count = int(stated) if re.fullmatch("[0-9]{1,9}", stated) else 0
    if not table.first_text(RECORDS):
        return Unreached(count)
    try:
        records = [record for cell in table.texts(RECORDS) if cell for record in json.loads(cell)]
        unreached = _from_records(records, geometry)
    except (ValueError, TypeError, KeyError, AttributeError):
        raise InputError(
            f"the column {RECORDS} is damaged: route the network again, or delete the column"
        ) from None
    if unreached.customers < count:
        raise InputError(
            f"the column {RECORDS} has only {unreached.customers:,} of the {count:,} customers "
            f"that are out of reach: put back its deleted cells, or delete the column {COUNT}"
        )
    return unreached


def _from_records(records: list[dict[str, str]], geometry: Geometry | None) -> Unreached:
    """The reverse of `_to_records`. `geometry` is that of the tree, in the same system."""
    columns = {"node": np.array([record["node"].strip() for record in records], dtype=object)}
    for name in ("demand", "profit"):
        amounts = [f"{parse_decimal(record[name]):f}" for record in records]
        columns[name] = np.array(amounts, dtype=object)

    attributes = Attributes()
    for heading in dict.fromkeys(heading for record in records for heading in record):
        if heading.startswith(NODE_MARK):
            cells = [read_attribute(record.get(heading, "")) for record in records]
            attributes.visible[heading.removeprefix(NODE_MARK)] = np.array(cells, dtype=object)

    if geometry:
        import shapely

        points = [[float(record.get(axis, "nan")) for axis in "xy"] for record in records]
        texts = [record.get("outline") for record in records]
        outlines = shapely.from_wkt(texts, on_invalid="ignore")
        no_courses = geometry.courses[:0]
        geometry = Geometry(np.array(points), no_courses, outlines, geometry.crs)
    return Unreached(len(records), geometry, columns, attributes)
