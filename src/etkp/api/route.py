"""`etkp.route`: reading a network that has loops, and choosing its tree.

This file checks the arguments and reads the files. `etkp.planning.routing` does the search.
"""

import dataclasses
import os
from collections.abc import Callable, Collection
from numbers import Integral
from pathlib import Path
from typing import Any, ClassVar

from etkp.api.read_instance import map_reader_for
from etkp.files.disk import check_output, prefix_errors
from etkp.files.networks.earlier_tree import read_earlier_tree
from etkp.files.networks.hidden_columns import check_may_disclose
from etkp.files.networks.network_writer import write_network
from etkp.files.networks.read_options import Headings, ReadOptions
from etkp.files.networks.reader import read_network
from etkp.problem.columns import given_amount
from etkp.problem.errors import InputError, quote
from etkp.problem.instance import Instance
from etkp.problem.result import Result, Snapshot
from etkp.problem.units import to_text
from etkp.solve import check_gap
from etkp.tracking.clock import check_time_limit

# The default time limit of each method. A routing seldom ends with a proof, so it always has one.
DEFAULT_SECONDS = {"search": 10.0, "milp": 60.0}
ROUTING_METHODS = tuple(DEFAULT_SECONDS)


@dataclasses.dataclass(frozen=True)
class Routing(Result):
    """What `route` returns: a `Result` whose status and bound speak of all possible trees.

    If no tree with a plan was found, `objective` is None. Only the status "infeasible" proves that
    there is none.

    Attributes
    ----------
    network
        The chosen tree, as an `Instance` that `solve` and the other functions take.
    """

    network: Instance = dataclasses.field(kw_only=True, repr=False, compare=False)
    is_over_all_trees: ClassVar[bool] = True

    def write_network(self, path: str | os.PathLike[str]) -> None:
        """Save the tree at `path`, as a CSV file that `read_instance` takes with the same sizes."""
        path = Path(path)
        # The name may have any ending.
        check_output(path, [path.suffix.lower()], *self.network.reading.files)
        check_may_disclose(self.network.reading, "network")
        write_network(path, self.network)


def route(
    nodes: Any,
    links: Any = None,
    *,
    method: str = "search",
    time_limit: float | None = None,
    gap: float = 0.0,
    budget: float | str | None = None,
    seed: int = 0,
    start: Any = None,
    on_progress: Callable[[Snapshot], None] | None = None,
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
    sites: Any = None,
    sites_sheet: str | None = None,
    crs: str | None = None,
    tolerance: float | None = None,
    connection_cost: float | str | None = None,
    accept: str | Collection[str] = (),
    show: str | Collection[str] = (),
) -> Routing:
    """Choose a tree out of links that form loops, and the plan on it.

    Parameters
    ----------
    nodes, links
        The table or layer of the nodes, and that of the links: paths, open files or DataFrames.
    method
        "search", or "milp", which goes on from the search's plan to a tighter bound or a proof.
    time_limit
        Seconds: by default 10 for "search" and 60 for "milp". Ctrl-C ends it too.
    seed
        The same seed tries the same trees, as far as the time allows.
    start
        An earlier routing's tree: the file from `write_network`, or its `network`. The result is
        never worse than that routing's plan, and keeps to its tree unless a change pays.
    gap, budget, on_progress
        The relative gap at which to stop, the most that a plan may cost, and a function that gets
        each new `Snapshot`, as for `solve`.
    capacity, decimal, encoding, sheet, links_sheet, columns, root, profit_per_demand
        How the tables are read, as for `read_instance`.
    sizes, replace, sites, sites_sheet, crs, tolerance, connection_cost, accept, show
        The sizes, the sites and the other keywords of reading, as for `read_instance`.

    Examples
    --------
    >>> import etkp, pandas as pd
    >>> nodes = pd.DataFrame({"node": ["a", "b"], "profit": [50, 60], "demand": [4, 5]})
    >>> ring = {"from": ["plant", "plant", "a"], "to": ["a", "b", "b"], "fixed_cost": [10, 40, 5]}
    >>> etkp.route(nodes, pd.DataFrame(ring), root="plant", capacity=9).objective
    95
    """
    options = ReadOptions(
        capacity=capacity,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        links_sheet=links_sheet,
        columns=columns,
        root=root,
        profit_per_demand=profit_per_demand,
        sizes=sizes,
        replace=replace,
        sites=sites,
        sites_sheet=sites_sheet,
        crs=crs,
        tolerance=tolerance,
        connection_cost=connection_cost,
        accept=accept,
        show=show,
    )
    return route_with(
        nodes,
        links,
        options,
        method=method,
        time_limit=time_limit,
        gap=gap,
        budget=budget,
        seed=seed,
        start=start,
        on_progress=on_progress,
    )


def route_with(
    nodes: Any,
    links: Any,
    options: ReadOptions,
    *,
    method: str,
    time_limit: float | None,
    gap: float,
    budget: float | str | None,
    seed: int,
    start: Any,
    on_progress: Callable[[Snapshot], None] | None,
    outputs: Collection[str] = (),
) -> Routing:
    """Do what `route` does, for a caller that holds the keywords of reading as `options`.

    `outputs` are the kinds of output that the caller will write, such as "network" or "plan". One
    that would disclose a column that is hidden in the user's workbook is refused before the search.
    """
    from etkp.planning.routing.choice import Settings, choose_tree

    if method not in ROUTING_METHODS:
        choices = ", ".join(ROUTING_METHODS)
        raise InputError(f"unknown method {quote(method)}: choose from {choices}")
    if time_limit is None:
        time_limit = DEFAULT_SECONDS[method]
    check_time_limit(time_limit)
    check_gap(gap)
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"the seed must be a whole number from 0 up, not {quote(seed)}")
    budget_text = _budget_as_text(budget)
    if links is None and options.links_sheet is None:
        raise InputError("routing needs the links: give --links FILE")

    maps = map_reader_for(nodes, links, options.sites)
    network = read_network(nodes, links, options, loops=True, maps=maps)
    network = dataclasses.replace(network, is_routed=True)
    for output in outputs:
        check_may_disclose(network.reading, output)

    settings = Settings(
        method=method,
        time_limit=float(time_limit),
        gap=float(gap),
        budget=budget_text,
        seed=int(seed),
        start=None if start is None else read_earlier_tree(start),
        on_progress=on_progress,
    )
    with prefix_errors(nodes):
        tree, result = choose_tree(network, settings)
    return Routing(**vars(result), network=tree)


def is_tree_unsolved(routing: Routing) -> bool:
    """Whether the time ended before the routing's plan was proved the best on its own tree."""
    from etkp.planning.routing.choice import UNSOLVED

    return routing.note.endswith(UNSOLVED)


def _budget_as_text(budget: float | str | None) -> str | None:
    """A checked budget with every digit. It is scaled later, to the decimal places of each tree."""
    if budget is None:
        return None
    amount = given_amount("budget", budget)
    return to_text(amount.scaled[0], amount.places)
