"""`etkp sweep`."""

from argparse import Namespace
from functools import partial
from textwrap import shorten

from etkp.api.sweeping import TEXT_COLUMNS, Span, sweep_table, swept
from etkp.cli.arguments import inputs, read_input, solved
from etkp.cli.summary import exit_code
from etkp.cli.terminal import INTERRUPTED, aligned, printable
from etkp.files.disk import check_output, write_csv
from etkp.files.tables.delimited import as_text, csv_text
from etkp.plotting.amounts import readable
from etkp.plotting.canvas import SUFFIXES, save
from etkp.plotting.sweep import draw_sweep
from etkp.problem.errors import InputError

MAX_SITES_TEXT = 80


def run(arguments: Namespace) -> int:
    for path, suffixes in (arguments.output, [".csv"]), (arguments.plot, SUFFIXES):
        if path:
            check_output(path, suffixes, *inputs(arguments))
    over, has_budget = arguments.over, arguments.budget is not None
    if over == "capacity" and arguments.capacity is not None:
        raise InputError("the capacity is what is swept: give its range with --from and --to")
    span = Span(over, arguments.low, arguments.high, arguments.steps, arguments.root, has_budget)
    instance = read_input(arguments, any_capacity=over == "capacity")
    curves, interrupted = swept(instance, span, partial(solved, arguments=arguments))
    header, rows = sweep_table(curves, over, instance.has_sites)
    is_named = header[0] == "exchange"
    shown = [_readable(dict(zip(header, row, strict=True))) for row in rows]
    print(aligned([header, *shown], text_columns=is_named))
    if instance.is_routed:
        print("\nEach status and bound holds on this tree. Another tree may do better.")
    if arguments.output:
        cells = (
            [
                as_text(cell) if name in TEXT_COLUMNS else cell
                for name, cell in zip(header, row, strict=True)
            ]
            for row in rows
        )
        write_csv(arguments.output, csv_text(header, cells))
    if arguments.plot:
        save(draw_sweep(curves, over), arguments.plot)
    if interrupted:
        return INTERRUPTED
    return max(exit_code([*results.values()][-1]) for results in curves.values())


def _readable(row: dict[str, str]) -> list[str]:
    """A proved bound is shown as its value is, and any other is rounded up."""
    return [
        readable(cell, round_up=name == "bound" and row["status"] != "optimal")
        if cell and name not in TEXT_COLUMNS
        else printable(
            shorten(cell, MAX_SITES_TEXT, placeholder=" ...") if name == "sites" else cell
        )
        for name, cell in row.items()
    ]
