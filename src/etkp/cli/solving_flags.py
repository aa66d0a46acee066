"""The flags that choose a method and its limits, and the keywords for `solve` that they give."""

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from etkp.api.solving import METHOD_OPTIONS, solve_with
from etkp.cli.shared_flags import add_budget_flag, add_gap_flag
from etkp.cli.terminal import show_progress
from etkp.methods.option_types import option_types
from etkp.methods.own_methods import add_method_folders
from etkp.methods.registry import DEFAULT_METHOD, METHODS, find_method
from etkp.milp.solvers.solver_registry import SOLVERS
from etkp.problem.errors import InputError, warn
from etkp.problem.instance import Instance
from etkp.problem.result import Result

# These are parameters of `solve` itself, so no method has an option of such a name.
NOT_OPTIONS = ("instance", "method", "time_limit", "gap", "on_progress")
# These options of methods have a flag of their own.
OPTIONS_WITH_FLAGS = {"memory_limit": "--memory-limit", "solver": "--solver"}


def add_solving_flags(parser: ArgumentParser) -> None:
    """Add the flags that `solving_keywords` reads."""
    parser.add_argument(
        "--method",
        default=DEFAULT_METHOD,
        help=f"{', '.join(METHODS)}, or the import path of your own (default: dp)",
    )
    parser.add_argument(
        "--solver",
        choices=list(SOLVERS),
        help="for milp, milp-cuts, heuristic and partition (default: scip)",
    )
    parser.add_argument("--time-limit", type=float, metavar="S", help="seconds for a solve")
    add_gap_flag(parser)
    add_budget_flag(parser)
    parser.add_argument("--memory-limit", type=float, metavar="MB", help="for dp (default: 3000)")
    parser.add_argument(
        "--option",
        type=_split_option,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a setting of the method, such as cuts=[1,3] or heuristic=false",
    )


def solving_keywords(arguments: Namespace) -> dict[str, Any]:
    """The keywords for `solve_with` and the public functions, as far as they are not defaults."""
    keywords: dict[str, Any] = {}
    if arguments.method != DEFAULT_METHOD:
        keywords["method"] = arguments.method
    if arguments.time_limit is not None:
        keywords["time_limit"] = arguments.time_limit
    if arguments.gap != 0:
        keywords["gap"] = arguments.gap
    if arguments.budget is not None:
        keywords["budget"] = arguments.budget

    if arguments.method not in METHODS:
        # A user's own method may be a file in the working directory.
        add_method_folders([str(Path.cwd())], arguments.method)
    options = _method_options(arguments)
    if "subproblems" in options:
        # That option may name a user's own method too.
        add_method_folders([str(Path.cwd())])
    if options:
        keywords[METHOD_OPTIONS] = options
    return keywords


def solve_as_asked(network: Instance, arguments: Namespace) -> Result:
    """Solve a network once with the arguments' method and limits, and show the progress."""
    solving = solving_keywords(arguments)
    with show_progress() as on_progress:
        return solve_with(network, solving | {"on_progress": on_progress})


def _method_options(arguments: Namespace) -> dict[str, Any]:
    """The values of --option, and of the flags that stand for an option."""
    types = option_types(find_method(arguments.method).options)
    options = {}
    for name, text in arguments.option:
        options[name] = text if types.get(name) is str else _parse_value(text)
    if "budget" in options:
        raise InputError(f"the method {arguments.method} has no option budget: give --budget")

    for name, flag in OPTIONS_WITH_FLAGS.items():
        value = getattr(arguments, name)
        if value is None:
            continue
        if name in options and options[name] != value:
            warn(f"--option {name} is ignored, since {flag} is given too")
        options[name] = value
    return options


def _split_option(text: str) -> tuple[str, str]:
    """The name and the text of the value, from the value of --option."""
    name, _, value = text.partition("=")
    name = name.replace("-", "_")
    if not value or name in NOT_OPTIONS:
        raise ArgumentTypeError(f"{text!r} is not like cuts=[1,3] or heuristic=false")
    return name, value


def _parse_value(text: str) -> Any:
    """A number, true, false or a list such as [1,3] or [add,drop]. Anything else is text."""
    # JSON has its true and false in lower case, but what stands in quotes must keep its case.
    as_json = text if '"' in text else text.lower()
    try:
        return json.loads(as_json)
    except ValueError:
        if text.startswith("[") and text.endswith("]"):
            items = text[1:-1].split(",")
            return [_parse_value(item.strip()) for item in items]
        return text
