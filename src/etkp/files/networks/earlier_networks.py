"""Routed networks that were stored before their files said that they are routed.

A *routed tree* is one that `etkp route` chose in a network, and its file has the column
`chosen_by`. Release f75b954 wrote no such column, so the trees that it routed on a map are
recognised by their header, their junctions and their cost cells. A user's own table differs in some
of these, even if it has a node named "junction 1".
"""

import re

from etkp.files.tables.table import Cell, Table

# The headings that the release wrote, in its order and with no other among them.
HEADER = re.compile(
    "node,parent,profit,demand,capacity,fixed_cost,unit_cost"
    "(,length)?(,max_capacity)?(,required)?(,excluded)?,x,y(,crs)?(,geometry)?"
)
JUNCTION = re.compile(r"junction [1-9]\d*")


def is_routed_by_f75b954(table: Table) -> bool:
    """Whether a table, as it was read and before any cell is changed, is such a routed tree."""
    if not table.delimiter or not HEADER.fullmatch(",".join(map(str, table.header))):
        return False
    # The options decide which of the columns are read, but not what the file is.
    columns = table.others | table.columns
    if not columns.keys() >= {"profit", "demand", "fixed_cost", "unit_cost"}:
        return False
    return _ends_with_junctions(columns) and _has_costs_on_links_only(columns)


def _ends_with_junctions(columns: dict[str, list[Cell]]) -> bool:
    """Whether "junction 1" is followed only by junctions, with a written 0 as profit and demand.

    The release numbered the junctions that it made, and put them after the user's nodes.
    """
    names = columns["node"]
    if "junction 1" not in names:
        return False
    return all(
        JUNCTION.fullmatch(str(names[row]))
        and columns["profit"][row] == "0"
        and columns["demand"][row] == "0"
        for row in range(names.index("junction 1"), len(names))
    )


def _has_costs_on_links_only(columns: dict[str, list[Cell]]) -> bool:
    """Whether both costs are written in each row that has a parent, and in no other row."""
    has_parent = [cell != "" for cell in columns["parent"]]
    return all(
        [cell != "" for cell in columns[name]] == has_parent for name in ("fixed_cost", "unit_cost")
    )
