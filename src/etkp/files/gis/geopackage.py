"""A GeoPackage as the SQLite database that it is: it holds other layers, and may be open in a GIS.

A GIS keeps its latest edits in a `-wal` file beside it. So a GeoPackage is read and changed through
SQLite, and never copied or replaced as a file.
"""

import re
import shutil
import sqlite3
import tempfile
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from etkp.files.disk import replacing
from etkp.problem.errors import InputError, warn

SQLITE_START = b"SQLite format 3\0"
NODE_FIELDS = ("node", "served", "demand", "profit")
LINK_FIELDS = ("node", "parent", "served", "expanded", "flow", "capacity", "added_capacity", "cost")
# A plan with sites has these fields too. Its links have only the first.
SOURCE_FIELDS = ("fed_by", "site_capacity", "site_flow", "site_cost")
PLAN_NODES = re.compile(r"(plan_(?:\d+_)?)?nodes")
PLAN_LAYERS = ("nodes", "links", "outlines")
# A plan of the release f75b954 has no signature, and is known by these fields.
UNSIGNED: dict[str, list[tuple[str, ...]]] = {
    "nodes": [NODE_FIELDS],
    "links": [LINK_FIELDS, (*LINK_FIELDS, "size", "length")],
}


class Description(NamedTuple):
    """A layer's attributes, and the text that describes it."""

    fields: list[str]
    text: str | None


def signature(fields: Collection[str]) -> str:
    """The description of a plan's layer. It no longer fits once the user has added a column."""
    return f"A plan by etkp, with {len(fields)} fields"


def _opened(path: Path, mode: str) -> closing[sqlite3.Connection]:
    return closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode={mode}", uri=True))


def with_latest_edits(path: Path, content: bytes) -> bytes:
    """The file's content, with what a GIS that has it open has saved beside it."""
    if not _journal(path).exists():
        return content
    try:
        with _opened(path, "ro") as database:
            return database.serialize()
    except sqlite3.Error as error:
        raise InputError(f"cannot be read while it is open elsewhere: {error}") from None


def plan_prefixes(layers: dict[str, Description]) -> list[str]:
    """What stands before the names of the layers of each plan that we wrote.

    Layers to which the user has added a column are no longer ours.
    """

    def is_ours(prefix: str, name: str) -> bool:
        if prefix + name not in layers:
            return name == "outlines"
        fields, text = layers[prefix + name]
        return text == signature(fields) or tuple(fields) in UNSIGNED.get(name, ())

    prefixes = [match[1] or "" for name in layers if (match := PLAN_NODES.fullmatch(name))]
    return [prefix for prefix in prefixes if all(is_ours(prefix, name) for name in PLAN_LAYERS)]


@contextmanager
def changing(path: Path, has_outlines: bool) -> Iterator[tuple[Path, dict[str, str]]]:
    """A copy of the GeoPackage to write a plan into, and the name of each layer to write there.

    If the block succeeds, the copy's content takes the place of the old in one transaction.
    """
    beside = path.resolve().parent
    # pyogrio takes a "!" in a path for the way into an archive.
    place = None if "!" in str(beside) else beside
    try:
        with tempfile.TemporaryDirectory(prefix=".etkp-", dir=place) as folder:
            copy = Path(folder, "copy.gpkg")
            if _is_database(path):
                with _opened(path, "rw") as original:
                    yield from _changing_database(path, original, copy, has_outlines)
                return
            names = _layer_names("", has_outlines)
            yield copy, names
            _check_whole(copy, names.values(), set())
            with replacing(path) as scratch:
                shutil.move(copy, scratch)
                # SQLite would apply the edits of a file that was deleted while it was open.
                _journal(path).unlink(missing_ok=True)
    except (sqlite3.Error, OSError) as error:
        raise InputError(f"{path}: cannot be written: {error}") from None


def _layer_names(prefix: str, has_outlines: bool) -> dict[str, str]:
    return {name: prefix + name for name in ("links", "nodes", *["outlines"] * has_outlines)}


def _journal(path: Path) -> Path:
    return Path(f"{path.resolve()}-wal")


def _is_database(path: Path) -> bool:
    if not path.exists():
        return False
    # Closing a file drops this process's locks on it, so one that may be open is not looked into.
    if _journal(path).exists():
        return True
    with path.open("rb") as file:
        return file.read(len(SQLITE_START)) == SQLITE_START


def _changing_database(
    path: Path, original: sqlite3.Connection, copy: Path, has_outlines: bool
) -> Iterator[tuple[Path, dict[str, str]]]:
    version = original.execute("PRAGMA data_version").fetchone()
    tables = _tables(original)
    if "gpkg_contents" not in tables:
        raise OSError("it is a database, but no GeoPackage")
    with _opened(copy, "rwc") as duplicate:
        original.backup(duplicate, progress=_give_up_if_locked)
    if prefix := _prefix_in(original, tables):
        warn(
            f"{path} has a layer nodes, links or outlines of its own, which is kept: "
            f"the plan's layers are {prefix}nodes and {prefix}links"
        )
    # An earlier plan's outlines must not stay beside a new plan that has none.
    names = _layer_names(prefix, has_outlines or f"{prefix}outlines" in tables)
    yield copy, names
    _check_whole(copy, names.values(), tables)
    if original.execute("PRAGMA data_version").fetchone() != version:
        raise OSError("another program has just changed it: try again")
    with _opened(copy, "rw") as changed:
        changed.backup(original, progress=_give_up_if_locked)


def _give_up_if_locked(status: int, remaining: int, total: int) -> None:
    """SQLite has already waited some seconds, and Python would go on trying for ever."""
    if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        raise OSError("another program is writing to it: save or discard the edits there first")


def _tables(database: sqlite3.Connection) -> set[str]:
    return {
        name
        for (name,) in database.execute(
            "SELECT name FROM sqlite_master WHERE type = 'table' OR type = 'view'"
        )
    }


def _prefix_in(database: sqlite3.Connection, tables: set[str]) -> str:
    """That of our earlier plan, or else the first whose names are free."""
    query = "SELECT name FROM pragma_table_info(?) WHERE name NOT IN ('fid', 'geom')"
    texts = dict(database.execute("SELECT table_name, description FROM gpkg_contents"))
    layers = {
        table: Description([name for (name,) in database.execute(query, [table])], texts.get(table))
        for table in sorted(tables)
        if table.endswith(PLAN_LAYERS)
    }
    taken = {name.casefold() for name in tables}
    candidates = chain(["", "plan_"], (f"plan_{number}_" for number in count(2)))
    free = (each for each in candidates if not {each + name for name in PLAN_LAYERS} & taken)
    return next(chain(plan_prefixes(layers), free))


def _check_whole(copy: Path, layers: Collection[str], earlier_tables: set[str]) -> None:
    """GDAL does not report all failures: on a full disk it leaves out a spatial index."""
    with _opened(copy, "rw") as database:
        tables = _tables(database)
        is_whole = earlier_tables <= tables
        for layer in layers:
            index = f"rtree_{layer}_geom"
            counts = f"SELECT count(geom), (SELECT count(*) FROM {index}_rowid) FROM {layer}"
            is_whole = (
                is_whole and index in tables and len({*database.execute(counts).fetchone()}) == 1
            )
    if not is_whole:
        raise OSError("a part of it could not be stored: is the disk full?")
