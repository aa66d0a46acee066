"""Copying layers that GDAL wrote into another GeoPackage, inside the caller's transaction.

A layer is a table of features, a spatial index with its triggers, and a row in each of a few
catalogue tables. The GeoPackage standard (OGC 12-128) describes them.
"""

import sqlite3
from collections.abc import Iterable, Iterator
from typing import Any

SYSTEMS = "gpkg_spatial_ref_sys"
# These have a row for each layer, under its `table_name`. The last is GDAL's count of features.
CATALOGUES = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents")
# GDAL numbers the systems that have no official code from here on.
FIRST_OWN_SYSTEM = 100_000
# These bytes of a stored geometry hold the number of its system.
SYSTEM_BYTES = slice(4, 8)

Row = dict[str, Any]


def identifier(name: str) -> str:
    """A name as SQL quotes it."""
    return '"' + name.replace('"', '""') + '"'


def tables_of(database: sqlite3.Connection) -> set[str]:
    query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
    return {name for (name,) in database.execute(query)}


def columns_of(database: sqlite3.Connection, table: str) -> list[str]:
    query = "SELECT name FROM pragma_table_xinfo(?)"
    return [name for (name,) in database.execute(query, [table])]


def has_own_index_or_trigger(database: sqlite3.Connection, layer: str) -> bool:
    """Whether dropping a layer would also drop something that GDAL did not put on it."""
    query = """
        SELECT name FROM sqlite_master
        WHERE tbl_name = ? AND type IN ('index', 'trigger')
            AND name NOT GLOB 'rtree_*' AND name NOT GLOB 'trigger_*_feature_count_*'
    """
    return bool(database.execute(query, [layer]).fetchall())


def copy_layers(source: sqlite3.Connection, target: sqlite3.Connection, layers: list[str]) -> None:
    """Copy layers, in place of any that have their names. The target may be an empty database."""
    for layer in layers:
        _check_whole(source, layer)
    _add_catalogues(source, target)
    for layer in layers:
        _drop_layer(target, layer)
        _copy_layer(source, target, layer)


def _index_of(layer: str) -> str:
    return f"rtree_{layer}_geom"


def _check_whole(source: sqlite3.Connection, layer: str) -> None:
    """GDAL does not report all failures: on a full disk it leaves out a spatial index."""
    index = _index_of(layer)
    if {layer, index} <= tables_of(source):
        shape_count = source.execute(f"SELECT count(geom) FROM {layer}").fetchone()
        if shape_count == source.execute(f"SELECT count(*) FROM {index}").fetchone():
            return
    raise OSError("a part of it could not be stored: is the disk full?")


def _add_catalogues(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    """Create the catalogue tables that the target lacks."""
    present = tables_of(target)
    if not present:
        for pragma in "application_id", "user_version":
            (number,) = source.execute(f"PRAGMA {pragma}").fetchone()
            target.execute(f"PRAGMA {pragma} = {number}")
        _create_like(source, target, SYSTEMS)
        _insert(target, SYSTEMS, _select(source, SYSTEMS))
    for table in CATALOGUES:
        if table not in present:
            _create_like(source, target, table)
    if not present:
        extensions = _select(source, "gpkg_extensions", "table_name", SYSTEMS)
        _insert(target, "gpkg_extensions", extensions)


def _drop_layer(target: sqlite3.Connection, layer: str) -> None:
    # A table takes its triggers with it.
    target.execute(f"DROP TABLE IF EXISTS {layer}")
    target.execute(f"DROP TABLE IF EXISTS {_index_of(layer)}")
    for table in reversed(CATALOGUES):
        target.execute(f"DELETE FROM {table} WHERE table_name = ?", [layer])


def _copy_layer(source: sqlite3.Connection, target: sqlite3.Connection, layer: str) -> None:
    (contents,) = _select(source, "gpkg_contents", "table_name", layer)
    (system,) = _select(source, SYSTEMS, "srs_id", contents["srs_id"])
    number = _register_system(target, system)
    for table in CATALOGUES:
        for row in _select(source, table, "table_name", layer):
            if "srs_id" in row:
                row["srs_id"] = number
            _insert(target, table, [row])

    for table in layer, _index_of(layer):
        _create_like(source, target, table)
        rows: Iterable[tuple[Any, ...]] = source.execute(f"SELECT * FROM {table}")
        if table == layer and number != system["srs_id"]:
            rows = _renumber_system(rows, number)
        marks = ", ".join("?" for _ in columns_of(source, table))
        target.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)

    # The triggers come last, since they call functions that only a GIS has.
    query = "SELECT sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    for (statement,) in source.execute(query, [layer]):
        target.execute(statement)


def _register_system(target: sqlite3.Connection, system: Row) -> int:
    """The number of a coordinate system in the target, to which it is added if it is new there."""
    known = _select(target, SYSTEMS)
    for other in known:
        if _identify_system(other) == _identify_system(system):
            return int(other["srs_id"])

    numbers = [other["srs_id"] for other in known]
    row = dict(system)
    if row["srs_id"] in numbers:
        row["srs_id"] = max(FIRST_OWN_SYSTEM, max(numbers) + 1)
    # An extension of the standard adds a second definition, and either file may lack that column.
    columns = columns_of(target, SYSTEMS)
    if "definition_12_063" in columns:
        row.setdefault("definition_12_063", "undefined")
    elif row["definition"] == "undefined":
        row["definition"] = row.get("definition_12_063", "undefined")
    _insert(target, SYSTEMS, [{name: row[name] for name in row if name in columns}])
    return int(row["srs_id"])


def _identify_system(system: Row) -> tuple[Any, ...]:
    """What makes two systems the same: an official code, or else the definition."""
    organization = system["organization"].upper()
    if organization != "NONE":
        return organization, system["organization_coordsys_id"]
    if system["definition"] == "undefined":
        return system["srs_id"], system.get("definition_12_063", "undefined")
    return (system["definition"],)


def _renumber_system(features: Iterable[tuple[Any, ...]], number: int) -> Iterator[tuple[Any, ...]]:
    for feature_id, shape, *cells in features:
        if shape is not None:
            shape = bytearray(shape)
            # The lowest bit of the flags, which are the fourth byte, gives the order of the bytes.
            shape[SYSTEM_BYTES] = number.to_bytes(
                4, "little" if shape[3] & 1 else "big", signed=True
            )
        yield feature_id, shape, *cells


def _create_like(source: sqlite3.Connection, target: sqlite3.Connection, table: str) -> None:
    query = "SELECT sql FROM sqlite_master WHERE name = ?"
    (statement,) = source.execute(query, [table]).fetchone()
    target.execute(statement)


def _select(
    database: sqlite3.Connection, table: str, column: str | None = None, value: object = None
) -> list[Row]:
    """A catalogue's rows: all, or those that have the value in the column."""
    cursor = database.execute(f"SELECT * FROM {table}")
    names = [name for name, *_ in cursor.description]
    rows = [dict(zip(names, cells, strict=True)) for cells in cursor]
    return [row for row in rows if column is None or row[column] == value]


def _insert(database: sqlite3.Connection, table: str, rows: list[Row]) -> None:
    for row in rows:
        marks = ", ".join("?" for _ in row)
        database.execute(
            f"INSERT INTO {table} ({', '.join(row)}) VALUES ({marks})", [*row.values()]
        )
