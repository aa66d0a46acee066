"""A GeoPackage as the SQLite database that it is: it holds other layers, and may be open in a GIS.

The file's own bytes may lack edits that lie in a `-wal` file beside it, or hold half of an edit
that a `-journal` file takes back. So a GeoPackage is read and changed through SQLite, and is never
copied or replaced as a file.
"""

import hashlib
import re
import sqlite3
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from etkp.files.disk import MAX_BYTES, TOO_LARGE
from etkp.planning.gis import package_tables
from etkp.planning.gis.package_tables import columns_of, identifier, tables_of
from etkp.problem.errors import InputError, warn

NODE_FIELDS = ("node", "served", "demand", "profit")
LINK_FIELDS = ("node", "parent", "served", "expanded", "flow", "capacity", "added_capacity", "cost")
# A plan with sites has these fields too. Its links have only the first.
SOURCE_FIELDS = ("fed_by", "site_capacity", "site_flow", "site_cost")
# The first top node's cell in this field has the flags that the plan was made with.
MADE_WITH = "made_with"
PLAN_FIELDS = {*NODE_FIELDS, *LINK_FIELDS, *SOURCE_FIELDS, MADE_WITH, "size", "length"}
PLAN_NODES = re.compile(r"(plan_(?:\d+_)?)?nodes")
PLAN_LAYERS = ("nodes", "links", "outlines")
# The description of each layer of a plan starts with these words.
SIGNATURE = "A plan by etkp"
# A plan of the release f75b954 has no signature, and is known by these fields.
UNSIGNED: dict[str, list[tuple[str, ...]]] = {
    "nodes": [NODE_FIELDS],
    "links": [LINK_FIELDS, (*LINK_FIELDS, "size", "length")],
}
SQLITE_START = b"SQLite format 3\0"
# At this offset, SQLite's header has the byte 2 if the database keeps its edits in a `-wal` file.
JOURNAL_MODE_OFFSET = 18
# A GIS saves an edit within a few seconds. A lock that is held for longer is an open edit.
LOCK_WAIT_SECONDS = 5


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
        raise InputError(f"cannot be read: {_explain(error)}") from None


def check_can_take_plan(path: Path) -> None:
    """Refuse a file that exists and is no sound GeoPackage, before any time is spent on a plan."""
    if _holds_data(path):
        with _writing_to(path), _connect(path, "rw") as database:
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
        with _writing_to(path), _connect(path, "rwc") as database:
            # From here on nobody else can write, so what we find stays true until we commit.
            database.execute("BEGIN IMMEDIATE")
            prefix = _store_layers(database, fields, write_layer)
            database.execute("COMMIT")
    finally:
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
    tables = tables_of(database)
    if tables:
        _check_sound(database)
        prefix = _choose_prefix(database, fields)
    # An earlier plan's outlines must not stay beside a new plan that has none.
    layers = [name for name in ("links", "nodes", "outlines") if name in fields]
    if "outlines" not in layers and f"{prefix}outlines" in tables:
        layers.append("outlines")

    # GDAL cannot take part in our transaction, so it writes the layers into a file of their own.
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, "plan.gpkg")
        for name in layers:
            write_layer(scratch, name, prefix + name)
        with _connect(scratch, "ro") as source:
            package_tables.copy_layers(source, database, [prefix + name for name in layers])
    for name in layers:
        database.execute(
            "UPDATE gpkg_contents SET description = ? WHERE table_name = ?",
            [_sign(database, prefix + name), prefix + name],
        )
    return prefix


def _connect(path: Path, mode: str) -> closing[sqlite3.Connection]:
    """A connection that begins no transaction by itself. Closing it rolls an open one back."""
    address = f"{path.resolve().as_uri()}?mode={mode}"
    return closing(sqlite3.connect(address, LOCK_WAIT_SECONDS, isolation_level=None, uri=True))


def _choose_reading_mode(path: Path) -> str:
    if Path(f"{path.resolve()}-journal").exists():
        # SQLite must write to take back the edit of a program that died, as any GIS would.
        return "rw"
    if Path(f"{path.resolve()}-wal").exists():
        return "ro"
    with path.open("rb") as file:
        header = file.read(JOURNAL_MODE_OFFSET + 1)
    if not header.startswith(SQLITE_START):
        raise InputError("the content is not that of a .gpkg file")
    # Nobody has such a file open. SQLite would create files beside it, even just to read it.
    if header[JOURNAL_MODE_OFFSET:] == b"\x02":
        return "ro&immutable=1"
    return "ro"


def _holds_data(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


@contextmanager
def _writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        raise InputError(f"{path}: cannot be written: {_explain(error)}") from None


def _explain(error: sqlite3.Error | OSError) -> str:
    code = getattr(error, "sqlite_errorname", "")
    if code.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return "another program is using it: save or discard the edits there first"
    if code.startswith(("SQLITE_NOTADB", "SQLITE_CORRUPT")):
        return "it is damaged, encrypted or no GeoPackage"
    if code == "SQLITE_READONLY_ROLLBACK":
        return "its -journal file holds a broken-off edit: copy both to a folder that you can write"
    return getattr(error, "strerror", None) or str(error)


def _check_sound(database: sqlite3.Connection) -> None:
    if "gpkg_contents" not in tables_of(database):
        raise OSError("it is a database, but no GeoPackage")
    # A user's own constraints may call functions that only a GIS has.
    database.execute("PRAGMA ignore_check_constraints = ON")
    if database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
        raise OSError("it is damaged")


def _read_descriptions(database: sqlite3.Connection) -> dict[str, str]:
    """Each layer's description, in the order in which the layers were added."""
    query = "SELECT table_name, coalesce(description, '') FROM gpkg_contents ORDER BY rowid"
    return dict(database.execute(query))


def _fields_of(database: sqlite3.Connection, table: str) -> tuple[str, ...]:
    return tuple(name for name in columns_of(database, table) if name not in ("fid", "geom"))


def _find_plans(database: sqlite3.Connection) -> list[str]:
    """The prefix of each plan that we wrote, whether or not the user has edited it since."""
    prefixes = []
    for table, description in _read_descriptions(database).items():
        if not PLAN_NODES.fullmatch(table):
            continue
        if description.startswith(SIGNATURE) or _fields_of(database, table) == NODE_FIELDS:
            prefixes.append(table.removesuffix("nodes"))
    return prefixes


def _choose_prefix(database: sqlite3.Connection, fields: Mapping[str, Collection[str]]) -> str:
    """That of an earlier plan with none of the user's work, or else the first that is free."""
    query = "SELECT name FROM sqlite_master UNION SELECT identifier FROM gpkg_contents"
    taken = {str(name).casefold() for (name,) in database.execute(query)}
    for prefix in reversed(_find_plans(database)):
        present = [name for name in PLAN_LAYERS if prefix + name in taken]
        if all(_is_untouched(database, prefix, name, fields) for name in present):
            return prefix
    candidates = chain(["", "plan_"], (f"plan_{number}_" for number in count(2)))
    return next(
        prefix for prefix in candidates if taken.isdisjoint(prefix + name for name in PLAN_LAYERS)
    )


def _is_untouched(
    database: sqlite3.Connection, prefix: str, name: str, new_fields: Mapping[str, Collection[str]]
) -> bool:
    """Whether we wrote a layer, and replacing it by that of a new plan loses none of their work."""
    table = prefix + name
    description = _read_descriptions(database).get(table)
    if description is None or package_tables.has_own_index_or_trigger(database, table):
        return False
    fields = _fields_of(database, table)
    if description == f"{SIGNATURE}, with {len(fields)} fields":
        # The release d731fa3 only counted the fields. Any that the new plan lacks may be a user's.
        return set(fields) <= PLAN_FIELDS.union(*new_fields.values())
    if description.startswith(SIGNATURE):
        return description == _sign(database, table)
    return fields in UNSIGNED.get(name, ())


def _sign(database: sqlite3.Connection, table: str) -> str:
    """The description of a plan's layer, which stops fitting when its fields or features change.

    The cells of `served` do not count: they are there to be edited, to try another plan.
    """
    columns = columns_of(database, table)
    checksum = hashlib.sha256(repr(columns).encode())
    signed = ", ".join(identifier(name) for name in columns if name != "served")
    for row in database.execute(f"SELECT {signed} FROM {identifier(table)} ORDER BY rowid"):
        checksum.update(ascii(row).encode())
    return f"{SIGNATURE}, with the checksum {checksum.hexdigest()[:16]}"
