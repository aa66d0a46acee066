"""The command line's grammar, and what several subcommands do with their arguments."""

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from etkp.api import routing
from etkp.api.sweeping import QUANTITIES
from etkp.cli.terminal import progress
from etkp.files.networks.options import ReadOptions
from etkp.files.networks.reader import read_tree
from etkp.generators.families import FAMILIES, SHAPES
from etkp.methods.option_types import option_types
from etkp.methods.own_methods import search_in
from etkp.methods.registry import DEFAULT_METHOD, METHODS, find_method
from etkp.milp.solvers.registry import SOLVERS
from etkp.problem.doubts import DOUBTS
from etkp.problem.errors import InputError, warn
from etkp.problem.instance import Instance, with_budget
from etkp.problem.result import Result
from etkp.solve import solve

EXIT_CODES = "Exit codes: 0 done, 1 a check failed, 2 bad input, 3 infeasible, 130 interrupted."
PLAN_FILE = "a .json, .csv, .geojson or .gpkg file"


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="etkp",
        description="Choose which customers of a tree network to serve, and which links to expand.",
        epilog=EXIT_CODES,
        allow_abbrev=False,
    )
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    sub = command("solve", "find the best plan for a network")
    _add_network(sub)
    _add_method(sub)
    sub.add_argument("--json", action="store_true", help="print the result as JSON")
    _add_output(sub, "PLAN", f"write the plan to {PLAN_FILE}")
    _add_show(sub, "a hidden column of your workbook to put into a GIS plan")

    sub = command("route", "choose the tree too, where the links form loops")
    _add_network(sub)
    purpose = "search (the default), or milp, which goes on to a lower bound or a proof"
    sub.add_argument("--method", choices=routing.METHODS, default="search", help=purpose)
    purpose = "seconds (default: 10, or 60 with milp)"
    sub.add_argument("--time-limit", type=float, metavar="S", help=purpose)
    _add_gap(sub)
    _add_budget(sub)
    sub.add_argument("--seed", type=int, default=0, metavar="K", help="default: 0")
    sub.add_argument("--start", metavar="NETWORK", help="begin from the tree of an earlier route")
    sub.add_argument("--json", action="store_true", help="print the result as JSON")
    _add_output(sub, "NETWORK", "write the tree to a .csv file, for the other commands")
    sub.add_argument("--plan-output", type=Path, metavar="PLAN", help=f"write to {PLAN_FILE}")
    _add_show(sub, "a hidden column of your workbook to put into the network and a GIS plan")

    sub = command("check", "recompute a plan's feasibility and value")
    _add_network(sub)
    sub.add_argument("plan", metavar="PLAN", help="a JSON, CSV, xlsx or GIS plan")
    _add_budget(sub)

    sub = command("why", "say why a node is served or left out, and what would change that")
    _add_network(sub)
    sub.add_argument("node", metavar="NODE", help="its name")
    _add_method(sub)
    sub.add_argument("--json", action="store_true", help="print the answer as JSON")

    sub = command("report", "write a plan as one web page, or as a workbook")
    _add_network(sub)
    sub.add_argument("plan", metavar="PLAN", nargs="?", help="by default the network is solved")
    _add_method(sub)
    _add_output(sub, "REPORT", "a .html or .xlsx file (default: plan.html)", Path("plan.html"))
    _add_show(sub, "a column of yours to put into the report, or all that are not hidden")

    sub = command("plot", "draw a plan on the network")
    _add_network(sub)
    sub.add_argument("plan", metavar="PLAN", nargs="?", help="by default the network is solved")
    _add_method(sub)
    sub.add_argument("--from", dest="start", metavar="NODE", help="draw only from this node down")
    _add_output(sub, "PICTURE", "a .png, .svg or .pdf file (default: plan.png)", Path("plan.png"))

    sub = command("sweep", "find the optimum over a range of capacities, budgets or prices")
    _add_network(sub)
    _add_method(sub)
    purpose = "the root's capacity (the default), the budget, or a factor on all profits"
    sub.add_argument("--over", choices=list(QUANTITIES), default="capacity", help=purpose)
    purpose = "default: the required demand, the least cost, or 0.5"
    sub.add_argument("--from", dest="low", metavar="X", help=purpose)
    purpose = "default: the total demand, the best plan's cost, or 1.5"
    sub.add_argument("--to", dest="high", metavar="X", help=purpose)
    sub.add_argument("--steps", type=int, default=11, metavar="N", help="solves (default: 11)")
    _add_output(sub, "TABLE", "write the table to a .csv file")
    sub.add_argument("--plot", type=Path, metavar="PICTURE", help="draw a .png, .svg or .pdf file")

    sub = command("export", "write the model for another solver")
    _add_network(sub)
    _add_budget(sub)
    sub.add_argument("--cuts", action="store_true", help="add the four valid inequalities")
    sub.add_argument("--format", choices=["lp", "mps"], help="for standard output (default: lp)")
    _add_output(sub, "MODEL", "a .lp or .mps file (default: standard output)")

    sub = command("generate", "write a random instance to standard output")
    sub.add_argument("--family", required=True, choices=list(FAMILIES))
    sub.add_argument("--shape", required=True, choices=SHAPES)
    sub.add_argument("--nodes", required=True, type=int, metavar="N", help="the root included")
    purpose = "the root capacity, as a share of all demand (default: 0.5)"
    sub.add_argument("--capacity-ratio", type=float, default=0.5, metavar="R", help=purpose)
    sub.add_argument("--seed", type=int, default=1, metavar="K", help="default: 1")
    sub.add_argument("--sizes-output", type=Path, metavar="TABLE", help="a .csv file for its sizes")
    sub.add_argument("--sites-output", type=Path, metavar="TABLE", help="a .csv file for its sites")

    sub = command("example", "write a small example to standard output")
    purpose = (
        "network (the default) is a tree; pipes is a price list, for the tree in heating "
        "or for the map in buildings and streets; plants has sites for heating"
    )
    names = ["network", "heating", "pipes", "plants", "buildings", "streets"]
    sub.add_argument("name", nargs="?", choices=names, default=names[0], help=purpose)

    sub = command("verify", "check a study's results, with no solver")
    sub.add_argument("folder", metavar="FOLDER", type=Path, help="such as results/published")
    sub.add_argument("--against", type=Path, metavar="FOLDER", help="compare with other results")
    return top


def _add_network(sub: ArgumentParser) -> None:
    sub.add_argument(
        "file",
        metavar="FILE",
        help="the network: CSV, xlsx or a GIS layer, or - for standard input",
    )
    sub.add_argument("--capacity", metavar="H", help="the root capacity, in place of the file's")
    group = sub.add_argument_group("prices by length")
    group.add_argument("--sizes", metavar="FILE", help="a table of size, capacity, cost_per_length")
    group.add_argument("--replace", action="store_true", help="a size carries the whole flow")
    purpose = "the price of digging a metre of a building's new connection (default: its street's)"
    group.add_argument("--connection-cost", metavar="C", help=purpose)
    group = sub.add_argument_group("concentrators, cabinets and plants")
    purpose = "what can be built: a table or layer of node, capacity, fixed_cost, unit_cost"
    group.add_argument("--sites", metavar="FILE", help=purpose)
    group = sub.add_argument_group("networks in another form")
    group.add_argument("--links", metavar="FILE", help="a table of links; FILE then has the nodes")
    group.add_argument(
        "--column",
        type=_heading,
        action="append",
        default=[],
        metavar="OURS=THEIRS",
        help="your header for one of our columns, such as demand=peak_kw; repeatable",
    )
    group.add_argument("--root", metavar="NAME", help="the exchange, or one of several")
    group.add_argument("--profit-per-demand", metavar="P", help="a price, in place of profits")
    group = sub.add_argument_group("files that leave something open")
    group.add_argument("--decimal", metavar="MARK", help="point or comma")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    group.add_argument("--sheet", "--layer", metavar="NAME", help="of a workbook or GeoPackage")
    group.add_argument("--links-sheet", "--links-layer", metavar="NAME", help="that of the links")
    group.add_argument("--sites-sheet", "--sites-layer", metavar="NAME", help="that of the sites")
    group.add_argument("--crs", metavar="CODE", help="the coordinate system, such as EPSG:25832")
    purpose = "metres within which the ends of lines meet (default: 0.1)"
    group.add_argument("--tolerance", type=float, metavar="M", help=purpose)
    group.add_argument(
        "--accept",
        choices=list(DOUBTS),
        action="append",
        default=[],
        metavar="DOUBT",
        help="read the input as it stands, despite the doubt that an error names; repeatable",
    )


def _add_gap(sub: ArgumentParser) -> None:
    purpose = "stop within this share of the bound: 0.01 is 1 %% (default: 0, a proof)"
    sub.add_argument("--gap", type=float, default=0.0, metavar="G", help=purpose)


def _add_budget(sub: ArgumentParser) -> None:
    sub.add_argument("--budget", metavar="B", help="the most that links and sites may cost")


def _add_method(sub: ArgumentParser) -> None:
    purpose = f"{', '.join(METHODS)}, or the import path of your own (default: dp)"
    sub.add_argument("--method", default=DEFAULT_METHOD, help=purpose)
    purpose = "for milp, milp-cuts, heuristic and partition (default: scip)"
    sub.add_argument("--solver", choices=list(SOLVERS), help=purpose)
    sub.add_argument("--time-limit", type=float, metavar="S", help="seconds for a solve")
    _add_gap(sub)
    _add_budget(sub)
    sub.add_argument("--memory-limit", type=float, metavar="MB", help="for dp (default: 3000)")
    sub.add_argument(
        "--option",
        type=_option,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a setting of the method, such as cuts=[1,3] or heuristic=false",
    )


def _add_show(sub: ArgumentParser, purpose: str) -> None:
    sub.add_argument(
        "--show", action="append", default=[], metavar="COLUMN", help=f"{purpose}; repeatable"
    )


def _add_output(sub: ArgumentParser, name: str, purpose: str, default: Path | None = None) -> None:
    sub.add_argument("-o", "--output", type=Path, default=default, metavar=name, help=purpose)


def _option(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    name = name.replace("-", "_")
    if not value or name in ("instance", "method", "time_limit", "gap", "on_progress"):
        raise ArgumentTypeError(f"{text!r} is not like cuts=[1,3] or heuristic=false")
    return name, value


def _option_value(text: str) -> Any:
    """A number, true, false or a list such as [1,3] or [add,drop]. Anything else is text."""
    try:
        return json.loads(text if '"' in text else text.lower())
    except ValueError:
        if text.startswith("[") and text.endswith("]"):
            return [_option_value(item.strip()) for item in text[1:-1].split(",")]
        return text


def _heading(text: str) -> tuple[str, str]:
    ours, equals, theirs = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not like demand=peak_kw")
    return ours, theirs


def read_input(arguments: Namespace, any_capacity: bool = False) -> Instance:
    """The tree that the arguments name. With `any_capacity`, the command sets that itself."""
    options = ReadOptions(**read_keywords(arguments), any_capacity=any_capacity)
    return read_tree(arguments.file, arguments.links, options)


def read_keywords(arguments: Namespace) -> dict[str, Any]:
    """The flags for reading a network, as the keywords of `read_instance`."""
    columns: dict[str, list[str]] = {}
    for ours, theirs in arguments.column:
        columns.setdefault(ours, []).append(theirs)
    given = vars(arguments) | {"columns": columns}
    return {name: given[name] for name in ReadOptions.__annotations__ if name in given}


def inputs(arguments: Namespace) -> list[str | None]:
    """The files that no output may overwrite."""
    return [getattr(arguments, name, None) for name in ("file", "links", "sizes", "sites", "plan")]


def solved(instance: Instance, arguments: Namespace) -> Result:
    if arguments.method not in METHODS:
        search_in([str(Path.cwd())], arguments.method)
    kinds = option_types(find_method(arguments.method).options)
    options = {
        name: text if kinds.get(name) is str else _option_value(text)
        for name, text in arguments.option
    }
    if "budget" in options:
        raise InputError(f"the method {arguments.method} has no option budget: give --budget")
    instance = with_budget(instance, arguments.budget)
    if "subproblems" in options:
        search_in([str(Path.cwd())])
    options["gap"] = arguments.gap
    for name in "memory_limit", "solver":
        value = getattr(arguments, name)
        if value is not None and options.setdefault(name, value) != value:
            warn(f"--option {name} is ignored, since --{name.replace('_', '-')} is given too")
            options[name] = value
    with progress() as listener:
        return solve(
            instance, arguments.method, arguments.time_limit, on_progress=listener, **options
        )
