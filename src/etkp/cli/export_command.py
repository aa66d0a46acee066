"""`etkp export`, which saves or prints the model that `etkp.export` writes."""

import tempfile
from argparse import ArgumentParser, Namespace
from pathlib import Path

from etkp.api.export import MODEL_SUFFIXES, export
from etkp.cli.network_flags import add_network_arguments, input_files, read_given_network
from etkp.cli.shared_flags import add_budget_flag, add_output_flag, add_show_flag
from etkp.cli.terminal import OK, tell
from etkp.files.disk import check_output

PURPOSE = "write the model for another solver"


def add_arguments(parser: ArgumentParser) -> None:
    add_network_arguments(parser)
    add_budget_flag(parser)
    parser.add_argument("--cuts", action="store_true", help="add the four valid inequalities")
    parser.add_argument("--format", choices=["lp", "mps"], help="for standard output (default: lp)")
    add_output_flag(parser, "MODEL", "a .lp or .mps file (default: standard output)")
    add_show_flag(parser, "a hidden column of your workbook that the model may disclose")


def run(arguments: Namespace) -> int:
    # This loads a solver, which `etkp --help` should not wait for.
    from etkp.milp.for_users.model_files import MPS_NOTE

    if arguments.output:
        path = arguments.output
        suffixes = [f".{arguments.format}"] if arguments.format else MODEL_SUFFIXES
        check_output(path, suffixes, *input_files(arguments))
        _export_to(path, arguments)
    else:
        # The solver that writes the model can write only to a file.
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"model.{arguments.format or 'lp'}")
            _export_to(path, arguments)
            print(path.read_text(), end="")

    if path.suffix.lower() == ".mps":
        tell(MPS_NOTE)
    return OK


def _export_to(path: Path, arguments: Namespace) -> None:
    network = read_given_network(arguments)
    export(network, path, cuts=arguments.cuts, budget=arguments.budget)
