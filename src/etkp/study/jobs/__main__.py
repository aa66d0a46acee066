"""The commands of the workflow's rules: `python -m etkp.study.jobs RULE ARGUMENTS`.

Each calls the function RULE of the module RULE in this package. Only that module is imported, so
that a job that solves does not wait for pandas and matplotlib.
"""

import argparse
import pkgutil
import signal
import sys
from dataclasses import asdict
from typing import Any

from etkp.problem.errors import InputError
from etkp.study.jobs.orders import WHOLE_STUDY, read_order


def _make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m etkp.study.jobs")
    rules = parser.add_subparsers(dest="rule", required=True)

    for rule in ("compile_kernels", "check_runs"):
        rules.add_parser(rule).add_argument("study")
    for rule in ("generate_instance", "solve_instance", "relax_instance"):
        command = rules.add_parser(rule)
        command.add_argument("study")
        command.add_argument("job", help="NETWORK for generate_instance, or else NETWORK/NAME")
    rules.add_parser("aggregate_runs").add_argument("results", help="a results folder")

    for rule in ("plot_figures", "make_tables", "typeset_paper"):
        command = rules.add_parser(rule)
        command.add_argument("output", help="the folder to write to")
        command.add_argument("--results", required=True, help="a results folder")
        command.add_argument("--document", required=True, help="a Document, as MODULE:NAME")
        if rule == "typeset_paper":
            command.add_argument("--text", nargs="+", required=True, help="the Typst files")
        else:
            command.add_argument("--all-formats", action="store_true")

    command = rules.add_parser("install_document")
    command.add_argument("built", help="the folder in which the document was made")
    command.add_argument("target", help="the folder that gets a copy")
    command.add_argument("--only", choices=["figures", "tables"])
    return parser


def _keywords_of(rule: str, given: dict[str, Any]) -> dict[str, Any]:
    """The keyword arguments of a rule's function, from those `given` on the command line."""
    if "job" in given:
        network = given["job"].partition("/")[0]
        return read_order(given["study"], network, given["job"])
    if "study" in given:
        return read_order(given["study"], WHOLE_STUDY, rule)
    if "document" in given:
        return given | {"document": asdict(pkgutil.resolve_name(given["document"]))}
    return given


def main() -> None:
    """Do the job that the command line names."""
    given = vars(_make_parser().parse_args())
    rule = given.pop("rule")
    try:
        do_job = pkgutil.resolve_name(f"etkp.study.jobs.{rule}:{rule}")
        do_job(**_keywords_of(rule, given))
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)  # This is how a shell reports Ctrl-C.


if __name__ == "__main__":
    main()
