"""Reading a GeoPackage, and storing a plan in one, without harm to the user's other layers.

A GeoPackage is an SQLite database, which may be open in a GIS. The file's own bytes may lack edits
that lie in a `-wal` file beside it, or hold half of an edit that a `-journal` file takes back. So a
GeoPackage is read and changed through SQLite, and is never copied or replaced as a file.

In the database, a layer is a table of features, a spatial index with its triggers, and a row in
each of a few *catalogue* tables. The GeoPackage standard (OGC 12-128) describes them.

A plan has the layers `nodes`, `links` and perhaps `outlines`. If those names are taken, they get a
*prefix* such as `plan_`. We *sign* each layer with a checksum in its description. A new plan
replaces an earlier one only if the signatures show that the user has put no work into it.
"""

import hashlib
import re
import sqlite3
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from etkp.files.disk import MAX_BYTES, TOO_LARGE
from etkp.problem.errors import InputError, warn

# The fields, which are the columns, of the layers of a plan.
NODE_FIELDS = ("node", "served", "demand", "profit")
LINK_FIELDS = ("node", "parent", "served", "expanded", "flow", "capacity", "added_capacity", "cost")
# The nodes of a plan with sites have these fields too. Its links have only `fed_by`.
SOURCE_FIELDS = ("fed_by", "site_capacity", "site_flow", "site_cost")
# This field has the command-line options that the plan was made with. They stand in the cell of the
# first node that has no parent.
MADE_WITH = "made_with"
PLAN_FIELDS = {*NODE_FIELDS, *LINK_FIELDS, *SOURCE_FIELDS, MADE_WITH, "size", "length"}
# The name of the layer of a plan's nodes, with any prefix.
PLAN_NODES = re.compile(r"(plan_(?:\d+_)?)?nodes")
PLAN_LAYERS = ("nodes", "links", "outlines")
# The description of each layer of a plan starts with these words.
SIGNATURE = "A plan by etkp"
# Releases are named by their git commits. A plan of the release f75b954 has no signature, and is
# known by these fields.
UNSIGNED_FIELDS: dict[str, list[tuple[str, ...]]] = {
    "nodes": [NODE_FIELDS],
    "links": [LINK_FIELDS, (*LINK_FIELDS, "size", "length")],
}

SQLITE_START = b"SQLite format 3\0"
# At this offset, SQLite's header has the byte 2 if the database keeps its edits in a `-wal` file.
JOURNAL_MODE_OFFSET = 18
# The seconds to wait for a lock. A GIS saves an edit within a few, so a lock that is held for
# longer is an edit that is still open.
LOCK_WAIT_SECONDS = 5

# The catalogue of coordinate systems.
SYSTEMS = "gpkg_spatial_ref_sys"
# These catalogues have rows for each layer, under its `table_name`. The last is no part of the
# standard: GDAL, the library that writes our layers, keeps its count of features there.
CATALOGUES = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents")
# GDAL numbers the systems that have no official code from here on.
FIRST_OWN_SYSTEM = 100_000
# In a stored geometry, the lowest bit of this byte is set if numbers are little-endian.
FLAGS_BYTE = 3
# These bytes of a stored geometry hold the number of its system.
SYSTEM_BYTES = slice(4, 8)

# A row of a catalogue, by the names of its columns.
Row = dict[str, Any]


class Package(NamedTuple):
    """A GeoPackage's bytes, and the prefix of the layers of each of its plans, the latest last."""

    content: bytes
    plan_prefixes: list[str]


def read_package(path: Path) -> Package:
    """Read all that has been committed to a GeoPackage, and nothing else."""
    try:
        with _connect(path, _choose_reading_mode(path)) as database:
            database.execute("BEGIN")
            (page_count,) = database.execute("PRAGMA page_count").fetchone()
            (page_size,) = database.execute("PRAGMA page_size").fetchone()
            if page_count * page_size > MAX_BYTES:
                raise InputError(TOO_LARGE)
            _check_sound(database)
            return Package(database.serialize(), _find_plans(database))
    except (sqlite3.Error, OSError) as error:
        raise InputError(f"cannot be read: {_explain_error(error)}") from None


def check_can_take_plan(path: Path) -> None:
    """Refuse a path whose file is no sound GeoPackage, before any time is spent on a plan."""
    if _holds_data(path):
        with _report_write_errors(path), _connect(path, "rw") as database:
            _check_sound(database)


def store_plan(
    path: Path,
    fields: Mapping[str, Collection[str]],
    write_layer: Callable[[Path, str, str], None],
) -> None:
    """Put a plan's layers into a GeoPackage in one transaction, which touches no other layer.

    Parameters
    ----------
    path
        The GeoPackage. It is created if it does not exist.
    fields
        The fields of each of the `PLAN_LAYERS` that the plan needs.
    write_layer
        Called with a scratch file, one of the `PLAN_LAYERS`, and the name to give it in that file.
    """
    is_new = not path.exists()
    try:
        with _report_write_errors(path), _connect(path, "rwc") as database:
            # From here on nobody else can write, so what we find stays true until we commit.
            database.execute("BEGIN IMMEDIATE")
            prefix = _store_layers(database, fields, write_layer)
            database.execute("COMMIT")
    finally:
        # Connecting creates an empty file, which must not stay behind after a failure.
        if is_new and path.exists() and not _holds_data(path):
            path.resolve().unlink()
    if prefix:
        warn(
            f"{path} has a layer nodes, links or outlines with your own work, which is kept: "
            f"the plan's layers are {prefix}nodes and {prefix}links"
        )


def _store_layers(
    database: sqlite3.Connection,
    fields: Mapping[str, Collection[str]],
    write_layer: Callable[[Path, str, str], None],
) -> str:
    """Replace our earlier plan, or else add the layers. Returns the prefix of their names."""
    prefix = ""
    tables = _list_tables(database)
    if tables:
        _check_sound(database)
        prefix = _choose_prefix(database, fields)
    # An earlier plan's outlines must not stay beside a new plan that has none. They are
    # replaced by an empty layer.
    layers = [name for name in ("links", "nodes", "outlines") if name in fields]
    if "outlines" not in layers and f"{prefix}outlines" in tables:
        layers.append("outlines")

    # GDAL cannot take part in our transaction, so it writes the layers into a file of their own.
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, "plan.gpkg")
        for name in layers:
            write_layer(scratch, name, prefix + name)
        with _connect(scratch, "ro") as written:
            _copy_layers(written, database, [prefix + name for name in layers])
    for name in layers:
        database.execute(
            "UPDATE gpkg_contents SET description = ? WHERE table_name = ?",
            [_compute_signature(database, prefix + name), prefix + name],
        )
    return prefix


# Connecting to the database.


def _connect(path: Path, mode: str) -> closing[sqlite3.Connection]:
    """A connection that begins no transaction by itself. Closing it rolls an open one back.

    The `mode` is SQLite's: "ro" reads, "rw" also writes, and "rwc" also creates the file.
    """
    address = f"{path.resolve().as_uri()}?mode={mode}"
    database = sqlite3.connect(address, timeout=LOCK_WAIT_SECONDS, isolation_level=None, uri=True)
    return closing(database)


def _choose_reading_mode(path: Path) -> str:
    """The `mode` of SQLite that sees every committed edit, and leaves no new file behind."""
    if Path(f"{path.resolve()}-journal").exists():
        # SQLite must write to take back the edit of a program that died, as any GIS would.
        return "rw"
    if Path(f"{path.resolve()}-wal").exists():
        return "ro"
    with path.open("rb") as file:
        header = file.read(JOURNAL_MODE_OFFSET + 1)
    if not header.startswith(SQLITE_START):
        raise InputError("the content is not that of a .gpkg file")
    # A database that uses a `-wal` file and has none is open nowhere. Unless it is declared
    # immutable, SQLite would create files beside it even just to read it.
    if header[JOURNAL_MODE_OFFSET:] == b"\x02":
        return "ro&immutable=1"
    return "ro"


def _holds_data(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


@contextmanager
def _report_write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        raise InputError(f"{path}: cannot be written: {_explain_error(error)}") from None


def _explain_error(error: sqlite3.Error | OSError) -> str:
    code = getattr(error, "sqlite_errorname", "")
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return "another program is using it: save or discard the edits there first"
    if code.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
        return "it is damaged, encrypted or no GeoPackage"
    if code == "SQLITE_READONLY_ROLLBACK":
        return "its -journal file holds a broken-off edit: copy both to a folder that you can write"
    return getattr(error, "strerror", None) or str(error)


def _check_sound(database: sqlite3.Connection) -> None:
    """Raise an `OSError`, which the caller words for the user, unless it is a sound GeoPackage."""
    if "gpkg_contents" not in _list_tables(database):
        raise OSError("it is a database, but no GeoPackage")
    # A user's own constraints may call functions that only a GIS has.
    database.execute("PRAGMA ignore_check_constraints = ON")
    if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
        raise OSError("it is damaged")


# Telling our plans from the user's work.


def _read_descriptions(database: sqlite3.Connection) -> dict[str, str]:
    """Each layer's description, in the order in which the layers were added."""
    query = "SELECT table_name, coalesce(description, '') FROM gpkg_contents ORDER BY rowid"
    return dict(database.execute(query))


def _list_fields(database: sqlite3.Connection, table: str) -> tuple[str, ...]:
    """A layer's columns, without those of the features' ids and shapes."""
    return tuple(name for name in _list_columns(database, table) if name not in ("fid", "geom"))


def _find_plans(database: sqlite3.Connection) -> list[str]:
    """The prefix of each plan that we wrote, whether or not the user has edited it since."""
    prefixes = []
    for table, description in _read_descriptions(database).items():
        if not PLAN_NODES.fullmatch(table):
            continue
        if description.startswith(SIGNATURE) or _list_fields(database, table) == NODE_FIELDS:
            prefixes.append(table.removesuffix("nodes"))
    return prefixes


def _choose_prefix(database: sqlite3.Connection, fields: Mapping[str, Collection[str]]) -> str:
    """The prefix of an earlier plan with none of the user's work, or else the first free one."""
    query = "SELECT name FROM sqlite_master UNION SELECT identifier FROM gpkg_contents"
    taken = {str(name).casefold() for (name,) in database.execute(query)}
    for prefix in reversed(_find_plans(database)):
        present = [name for name in PLAN_LAYERS if prefix + name in taken]
        if all(_is_untouched(database, prefix, name, fields) for name in present):
            return prefix

    prefix = ""
    attempt = 0
    while any(prefix + name in taken for name in PLAN_LAYERS):
        attempt += 1
        prefix = "plan_" if attempt == 1 else f"plan_{attempt}_"
    return prefix


def _is_untouched(
    database: sqlite3.Connection, prefix: str, name: str, new_fields: Mapping[str, Collection[str]]
) -> bool:
    """Whether we wrote a layer, and replacing it would lose none of the user's work.

    `new_fields` has the fields of each layer of the plan that is to replace it.
    """
    table = prefix + name
    description = _read_descriptions(database).get(table)
    if description is None or _has_user_index_or_trigger(database, table):
        return False
    fields = _list_fields(database, table)
    if description == f"{SIGNATURE}, with {len(fields)} fields":
        # The release d731fa3 signed a layer only with its number of fields. A field that is neither
        # one of ours nor in the new plan may be the user's work.
        return set(fields) <= PLAN_FIELDS.union(*new_fields.values())
    if description.startswith(SIGNATURE):
        return description == _compute_signature(database, table)
    return fields in UNSIGNED_FIELDS.get(name, ())


def _has_user_index_or_trigger(database: sqlite3.Connection, layer: str) -> bool:
    """Whether dropping a layer would also drop something that GDAL did not put on it."""
    query = """
        SELECT name FROM sqlite_master
        WHERE tbl_name = ? AND type IN ('index', 'trigger')
            AND name NOT GLOB 'rtree_*' AND name NOT GLOB 'trigger_*_feature_count_*'
    """
    return bool(database.execute(query, [layer]).fetchall())


def _compute_signature(database: sqlite3.Connection, table: str) -> str:
    """The description of a plan's layer, which stops fitting when its fields or features change.

    The cells of `served` do not count: they are there to be edited, to try another plan.
    """
    columns = _list_columns(database, table)
    checksum = hashlib.sha256(repr(columns).encode())
    signed = ", ".join(_quote_name(name) for name in columns if name != "served")
    for row in database.execute(f"SELECT {signed} FROM {_quote_name(table)} ORDER BY rowid"):
        checksum.update(ascii(row).encode())
    return f"{SIGNATURE}, with the checksum {checksum.hexdigest()[:16]}"


# Copying the layers that GDAL wrote into the user's GeoPackage.


def _copy_layers(
    original: sqlite3.Connection, target: sqlite3.Connection, layers: list[str]
) -> None:
    """Copy layers, in place of any that have their names, within the target's open transaction.

    The target may be an empty database.
    """
    for layer in layers:
        _check_spatial_index(original, layer)
    _add_catalogues(original, target)
    for layer in layers:
        _drop_layer(target, layer)
        _copy_layer(original, target, layer)


def _name_spatial_index(layer: str) -> str:
    return f"rtree_{layer}_geom"


def _check_spatial_index(original: sqlite3.Connection, layer: str) -> None:
    """Refuse a layer whose spatial index is incomplete. On a full disk, GDAL does not say so."""
    index = _name_spatial_index(layer)
    if {layer, index} <= _list_tables(original):
        shape_count = original.execute(f"SELECT count(geom) FROM {layer}").fetchone()
        indexed_count = original.execute(f"SELECT count(*) FROM {index}").fetchone()
        if shape_count == indexed_count:
            return
    raise OSError("a part of it could not be stored: is the disk full?")


def _add_catalogues(original: sqlite3.Connection, target: sqlite3.Connection) -> None:
    """Create the catalogue tables that the target lacks."""
    present = _list_tables(target)
    is_empty = not present
    if is_empty:
        # These two numbers in the header mark a database as a GeoPackage.
        for pragma in "application_id", "user_version":
            (number,) = original.execute(f"PRAGMA {pragma}").fetchone()
            target.execute(f"PRAGMA {pragma} = {number}")
        _create_like(original, target, SYSTEMS)
        _insert(target, SYSTEMS, _select(original, SYSTEMS))
    for table in CATALOGUES:
        if table not in present:
            _create_like(original, target, table)
    if is_empty:
        extensions = _select(original, "gpkg_extensions", "table_name", SYSTEMS)
        _insert(target, "gpkg_extensions", extensions)


def _drop_layer(target: sqlite3.Connection, layer: str) -> None:
    # A table takes its triggers with it.
    target.execute(f"DROP TABLE IF EXISTS {layer}")
    target.execute(f"DROP TABLE IF EXISTS {_name_spatial_index(layer)}")
    for table in reversed(CATALOGUES):
        target.execute(f"DELETE FROM {table} WHERE table_name = ?", [layer])


def _copy_layer(original: sqlite3.Connection, target: sqlite3.Connection, layer: str) -> None:
    """Copy a layer's system, catalogue rows, features, spatial index and triggers."""
    (contents,) = _select(original, "gpkg_contents", "table_name", layer)
    (system,) = _select(original, SYSTEMS, "srs_id", contents["srs_id"])
    number = _register_system(target, system)
    for table in CATALOGUES:
        for row in _select(original, table, "table_name", layer):
            if "srs_id" in row:
                row["srs_id"] = number
            _insert(target, table, [row])

    for table in layer, _name_spatial_index(layer):
        _create_like(original, target, table)
        rows: Iterable[tuple[Any, ...]] = original.execute(f"SELECT * FROM {table}")
        if table == layer and number != system["srs_id"]:
            rows = _renumber_system(rows, number)
        placeholders = ", ".join("?" for _ in _list_columns(original, table))
        target.executemany(f"INSERT INTO {table} VALUES ({placeholders})", rows)

    # The triggers come last, since they call functions that only a GIS has.
    query = "SELECT sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    for (statement,) in original.execute(query, [layer]):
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
    # An extension of the standard adds a second definition of the system, in the column
    # `definition_12_063`. Either file may lack that column.
    columns = _list_columns(target, SYSTEMS)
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
    """The features, with another number of the coordinate system stored in each shape."""
    for feature_id, shape, *cells in features:
        if shape is not None:
            shape = bytearray(shape)
            if shape[FLAGS_BYTE] & 1:
                shape[SYSTEM_BYTES] = number.to_bytes(4, "little", signed=True)
            else:
                shape[SYSTEM_BYTES] = number.to_bytes(4, "big", signed=True)
        yield feature_id, shape, *cells


# Small steps in SQL.


def _quote_name(name: str) -> str:
    """A name as SQL quotes it."""
    return '"' + name.replace('"', '""') + '"'


def _list_tables(database: sqlite3.Connection) -> set[str]:
    query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
    return {name for (name,) in database.execute(query)}


def _list_columns(database: sqlite3.Connection, table: str) -> list[str]:
    query = "SELECT name FROM pragma_table_xinfo(?)"
    return [name for (name,) in database.execute(query, [table])]


def _create_like(original: sqlite3.Connection, target: sqlite3.Connection, table: str) -> None:
    """Create an empty table in the target, by the statement that created it in the original."""
    query = "SELECT sql FROM sqlite_master WHERE name = ?"
    (statement,) = original.execute(query, [table]).fetchone()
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
        names = ", ".join(row)
        placeholders = ", ".join("?" for _ in row)
        statement = f"INSERT INTO {table} ({names}) VALUES ({placeholders})"
        database.execute(statement, list(row.values()))
