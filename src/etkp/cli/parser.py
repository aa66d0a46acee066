"""The command line's grammar, put together from the files of the subcommands."""

import importlib
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from types import ModuleType

# The subcommands, in the order in which `etkp --help` lists them.
COMMANDS = (
    "solve",
    "route",
    "check",
    "why",
    "report",
    "plot",
    "sweep",
    "export",
    "generate",
    "example",
    "verify",
)


def build_parser() -> ArgumentParser:
    """The whole parser, with every subcommand and all its flags."""
    parser = ArgumentParser(
        prog="etkp",
        description="Choose which customers of a tree network to serve, and which links to expand.",
        epilog="Exit codes: 0 done, 1 a check failed, 2 bad input, 3 infeasible, 130 interrupted.",
        allow_abbrev=False,
    )
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in COMMANDS:
        command = _import_command(name)
        subparser = subparsers.add_parser(name, help=command.PURPOSE, allow_abbrev=False)
        _fill_parser(subparser, command)
    return parser


def build_command_parser(name: str) -> ArgumentParser:
    """The parser of one of the `COMMANDS`, for which no other subcommand is imported."""
    parser = ArgumentParser(prog=f"etkp {name}", allow_abbrev=False)
    _fill_parser(parser, _import_command(name))
    return parser


def parse_command_line(words: Sequence[str]) -> Namespace:
    """Parse the words after `etkp`. The result's `run` is the subcommand's function."""
    if not words or words[0] not in COMMANDS:
        # The whole parser prints the help, or says what is wrong.
        return build_parser().parse_args(words)

    parser = build_command_parser(words[0])
    arguments, left_over = parser.parse_known_args(words[1:])
    if not left_over:
        return arguments
    # At the first flag, argparse takes an optional argument such as PLAN to be absent. Its
    # intermixed mode does not, but is tried second because it drops a "--" that comes first.
    return parser.parse_intermixed_args(words[1:])


def _import_command(name: str) -> ModuleType:
    return importlib.import_module(f"etkp.cli.{name}_command")


def _fill_parser(parser: ArgumentParser, command: ModuleType) -> None:
    parser.description = command.PURPOSE
    parser.set_defaults(run=command.run)
    command.add_arguments(parser)
