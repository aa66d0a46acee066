"""`etkp sweep`, which prints, saves and draws the table that `etkp.sweep` returns."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from textwrap import shorten

from etkp.api.plot import check_picture_output
from etkp.api.sweep import Span, solve_sweep
from etkp.api.sweep_table import AMOUNT_HEADINGS, TEXT_COLUMNS, Curves, SweepTable, tabulate_curves
from etkp.cli.network_flags import add_network_arguments, input_files, read_given_network
from etkp.cli.shared_flags import add_output_flag
from etkp.cli.solving_flags import add_solving_flags, solving_keywords
from etkp.cli.terminal import INTERRUPTED, conclude_solve, format_table, printable, show_progress
from etkp.files.disk import check_output, write_csv
from etkp.files.plans.wording import format_amount
from etkp.files.tables.delimited import as_text, csv_text
from etkp.problem.errors import InputError

PURPOSE = "find the optimum over a range of capacities, budgets or prices"

# The most characters of a row's list of sites that are printed. The CSV file has the whole list.
MAX_SITES_WIDTH = 80


def add_arguments(parser: ArgumentParser) -> None:
    add_network_arguments(parser)
    add_solving_flags(parser)
    parser.add_argument(
        "--over",
        choices=list(AMOUNT_HEADINGS),
        default="capacity",
        help="the root's capacity (the default), the budget, or a factor on all profits",
    )
    parser.add_argument(
        "--from",
        dest="low",
        metavar="X",
        help="default: the required demand, the least cost, or 0.5",
    )
    parser.add_argument(
        "--to",
        dest="high",
        metavar="X",
        help="default: the total demand, the best plan's cost, or 1.5",
    )
    parser.add_argument("--steps", type=int, default=11, metavar="N", help="solves (default: 11)")
    add_output_flag(parser, "TABLE", "write the table to a .csv file")
    parser.add_argument(
        "--plot", type=Path, metavar="PICTURE", help="draw a .png, .svg or .pdf file"
    )


def run(arguments: Namespace) -> int:
    if arguments.output:
        check_output(arguments.output, [".csv"], *input_files(arguments))
    if arguments.plot:
        check_picture_output(arguments.plot, *input_files(arguments))
    is_over_capacity = arguments.over == "capacity"
    if is_over_capacity and arguments.capacity is not None:
        raise InputError("the capacity is what is swept: give its range with --from and --to")

    network = read_given_network(arguments, any_capacity=is_over_capacity)
    span = Span(arguments.over, arguments.low, arguments.high, arguments.steps, arguments.root)
    solving = solving_keywords(arguments)
    with show_progress() as on_progress:
        sweep = solve_sweep(network, span, solving | {"on_progress": on_progress})

    table = tabulate_curves(sweep.curves, arguments.over, network.has_sites)
    _print_table(table)
    if network.is_routed:
        print("\nEach status and bound holds on this tree. Another tree may do better.")
    if arguments.output:
        _save_table(table, arguments.output)
    if arguments.plot:
        _save_chart(sweep.curves, arguments.over, arguments.plot)

    if sweep.is_interrupted:
        return INTERRUPTED
    # Small amounts may well be infeasible, so only the last step of each curve sets the exit code.
    last_results = [list(curve.values())[-1] for curve in sweep.curves.values()]
    return max(conclude_solve(result) for result in last_results)


def _print_table(table: SweepTable) -> None:
    lines = [table.header]
    for row in table.rows:
        cells = dict(zip(table.header, row, strict=True))
        lines.append([_format_cell(cells, heading) for heading in table.header])
    text_columns = 1 if table.header[0] == "exchange" else 0
    print(format_table(lines, text_columns))


def _format_cell(cells: dict[str, str], heading: str) -> str:
    """One of a row's cells, as short as a person wants to read it."""
    cell = cells[heading]
    if heading == "sites":
        return printable(shorten(cell, MAX_SITES_WIDTH, placeholder=" ..."))
    if heading in TEXT_COLUMNS or not cell:
        return printable(cell)
    # A proved bound is shown as its value is. Any other is rounded up, so that it stays a bound.
    is_unproved_bound = heading == "bound" and cells["status"] != "optimal"
    return format_amount(cell, round_up=is_unproved_bound)


def _save_table(table: SweepTable, path: Path) -> None:
    rows = []
    for row in table.rows:
        # A spreadsheet must not take a user's name for a formula.
        cells = zip(table.header, row, strict=True)
        rows.append([as_text(cell) if heading in TEXT_COLUMNS else cell for heading, cell in cells])
    write_csv(path, csv_text(table.header, rows))


def _save_chart(curves: Curves, over: str, path: Path) -> None:
    # These load matplotlib, which a sweep without a chart should not wait for.
    from etkp.plotting.canvas import save_figure
    from etkp.plotting.sweep_chart import draw_sweep

    save_figure(draw_sweep(curves, over), path)
