"""The one call that chooses a tree."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from etkp.files.catalogues import with_sizes
from etkp.files.instances import write_network
from etkp.files.network_files import Files, read_tables
from etkp.files.reading import Headings, Reading
from etkp.files.two_tables import TwoTables, link_graph
from etkp.problem.errors import InputError, quoted
from etkp.problem.instance import Instance
from etkp.problem.result import Result, Step

METHODS = ("search", "milp")
DEFAULT_SECONDS = {"search": 10.0, "milp": 60.0}


@dataclass(frozen=True)
class Routing(Result):
    """A `Result` whose status and bound speak of all trees. `network` is the chosen one.

    If no tree with a plan was found, `objective` is None. Only "infeasible" proves there is none.
    """

    network: Instance = field(kw_only=True, repr=False, compare=False)

    def write_network(self, path: str | os.PathLike[str]) -> None:
        """Save the tree as a CSV file that `read_instance` takes, with the same `sizes`."""
        write_network(Path(path), self.network)


def route(
    nodes: Any,
    links: Any = None,
    *,
    method: str = "search",
    time_limit: float | None = None,
    seed: int = 0,
    on_progress: Callable[[Step], None] | None = None,
    capacity: float | str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    links_sheet: str | None = None,
    columns: Headings | None = None,
    root: object = None,
    profit_per_demand: float | str | None = None,
    sizes: Any = None,
    replace: bool = False,
    crs: str | None = None,
    tolerance: float | None = None,
) -> Routing:
    """Choose a tree out of links that form loops, and the plan on it.

    Parameters
    ----------
    nodes, links
        Paths, open files or DataFrames. The keywords from `capacity` on are `read_instance`'s.
    method
        "search", or "milp", which goes on from the search's plan to a bound and perhaps a proof.
    time_limit
        Seconds: by default 10 for "search" and 60 for "milp". Ctrl-C ends it too.
    seed
        The same seed takes the same steps, as far as the time allows.
    on_progress
        As for `solve`.
    """
    name = None if root is None else str(root)
    reading = Reading(
        capacity, decimal, columns, name, profit_per_demand, crs=crs, tolerance=tolerance
    )
    reading = with_sizes(reading, sizes, replace, encoding)
    files = Files(nodes, links, encoding, sheet, links_sheet)
    return route_files(files, reading, method, time_limit, seed, on_progress)


def route_files(
    files: Files,
    reading: Reading,
    method: str,
    time_limit: float | None,
    seed: int,
    on_progress: Callable[[Step], None] | None,
) -> Routing:
    # It brings in numba and SciPy, which `import etkp` must not.
    from etkp.routing.choice import choose_tree

    if method not in METHODS:
        raise InputError(f"unknown method {quoted(method)}: choose from {', '.join(METHODS)}")
    time_limit = DEFAULT_SECONDS[method] if time_limit is None else time_limit
    if not (isinstance(time_limit, Real) and time_limit >= 0):
        raise InputError(f"the time limit must be 0 or more seconds, not {quoted(time_limit)}")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"the seed must be a whole number from 0 up, not {quoted(seed)}")
    if files.links is None and files.links_sheet is None:
        raise InputError("routing needs the links: give --links FILE")
    tables = read_tables(files, reading)
    assert isinstance(tables, TwoTables)
    graph = link_graph(tables, reading)
    with tables.in_nodes():
        network, result = choose_tree(graph, method, float(time_limit), int(seed), on_progress)
    return Routing(**vars(result), network=network)
