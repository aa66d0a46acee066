"""What the reader of networks needs from maps, and the test of whether a file is one.

A *layer* is a table of a GIS file, in which each row has a shape. Layers need GIS libraries and
much geometry, which `etkp.planning.gis` has and nothing in `files` imports. A caller who finds a
layer among its inputs therefore passes a `MapReader` to `read_network` or `read_tree`.
"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from etkp.files.networks.read_options import ReadOptions
from etkp.files.tables.headers import Layout
from etkp.files.tables.table import Table
from etkp.problem.columns import Column
from etkp.problem.geometry import Geometry
from etkp.problem.units import Integers, Mask

LAYER_SUFFIXES = (".geojson", ".json", ".gpkg", ".shp", ".zip", ".kml", ".kmz", ".fgb")


def is_layer_file(file: object) -> bool:
    """Whether an input is the path of a GIS file. An open file, a frame or None is not."""
    return isinstance(file, str | os.PathLike) and Path(file).suffix.lower() in LAYER_SUFFIXES


class Links(NamedTuple):
    """The links of a network that has two tables, including the excluded ones.

    Attributes
    ----------
    ends
        The two nodes of each link, with the shape (links, 2).
    rows
        For each link, the index of its row in the table of links. A street that is split at its
        junctions gives several links.
    columns
        The amounts of each link, by the name of the column.
    geometry
        The positions of the nodes and the courses of the links, or None if they are unknown.
    connections
        How many of the links, at the end of the arrays, are new connections of buildings. The
        row of a connection is that of the street on which it ends.
    gaps
        Sentences on the gaps that separate streets from all sources.
    """

    ends: Integers
    rows: Integers
    columns: dict[str, Column]
    geometry: Geometry | None
    connections: int = 0
    gaps: Sequence[str] = ()


class Roles(NamedTuple):
    """For each node, whether it has an exchange or a site, and whether it is a building.

    A building is a customer that is not an exchange.
    """

    is_source: Mask
    is_building: Mask


class MapReader(Protocol):
    """The steps of reading a network that work on shapes, in the order in which they are taken."""

    def read_layer(
        self, path: Any, layout: Layout, layer_name: str | None, encoding: str | None
    ) -> Table:
        """A layer as a table, with a row and a shape for each feature."""

    def bring_into_one_plane(self, tables: list[Table], options: ReadOptions) -> None:
        """Give every table its `shapes`, all in one coordinate system whose unit is the metre."""

    def measure_geometry(self, nodes: Table, links: Table, ends: Integers) -> Geometry:
        """The geometry of links that are one row each. This also fills in their empty lengths.

        `ends` has the two nodes of each row of `links`. The two tables may be the same.
        """

    def measure_streets(self, links: Table) -> None:
        """Fill in each empty length in a layer of streets with the length of the row's line."""

    def check_stated_lengths(self, links: Table, lengths: Column) -> None:
        """Raise a doubt if the `lengths` of the table's rows disagree with their lines."""

    def join_streets(
        self,
        nodes: Table,
        links: Table,
        names: list[str],
        named_ends: Integers,
        columns: dict[str, Column],
        roles: Roles,
        options: ReadOptions,
    ) -> Links:
        """Split a layer's streets where other streets and buildings meet them.

        Parameters
        ----------
        nodes, links
            The table of nodes and the layer of streets.
        names
            The names of the nodes. The names of the new junctions are appended to this list.
        named_ends
            The two nodes of each street, with the shape (streets, 2). It has no rows if the
            streets do not name their ends, and are joined by position alone.
        columns
            The amounts of each street, by the name of the column.
        roles
            Whether each of `names` is a source, and whether it is a building.
        options
            The tolerance, the price of a connection and the accepted doubts come from these.
        """
