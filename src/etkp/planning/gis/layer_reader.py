"""The way into this package for reading a network: the steps that work on shapes.

`etkp.files` reads networks, and knows nothing of maps but the protocol `MapReader`. `etkp.api`
passes it a `LayerReader` if an input is a GIS file. Call `require_libraries` before importing this
module, so that a user without the `gis` extra is told what to install.
"""

from typing import Any

from etkp.files.networks.map_reader import Links, MapReader, Roles
from etkp.files.networks.read_options import ReadOptions
from etkp.files.tables.headers import Layout
from etkp.files.tables.table import Table
from etkp.planning.gis import coordinate_systems, layers, places, street_links
from etkp.problem.columns import Column
from etkp.problem.geometry import Geometry
from etkp.problem.units import Integers


class LayerReader(MapReader):
    """Reads layers, moves them into one plane in metres, measures them and joins their streets.

    Each method only hands a step of `MapReader` to the module that does the work and explains it.
    """

    def read_layer(
        self, path: Any, layout: Layout, layer_name: str | None, encoding: str | None
    ) -> Table:
        return layers.read_layer_table(path, layout, layer_name, encoding)

    def bring_into_one_plane(self, tables: list[Table], options: ReadOptions) -> None:
        coordinate_systems.bring_into_one_plane(tables, options)

    def measure_geometry(self, nodes: Table, links: Table, ends: Integers) -> Geometry:
        return places.measure_geometry(nodes, links, ends)

    def measure_streets(self, links: Table) -> None:
        assert links.shapes
        places.fill_lengths(links, links.shapes.metres)

    def check_stated_lengths(self, links: Table, lengths: Column) -> None:
        places.check_stated_lengths(links, lengths)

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
        return street_links.join_streets(nodes, links, names, named_ends, columns, roles, options)
