"""`etkp sweep`."""

from argparse import Namespace
from decimal import Decimal

from etkp.cli.arguments import inputs, read_input, solved
from etkp.cli.summary import exit_code
from etkp.cli.terminal import INTERRUPTED, aligned, printable
from etkp.files.disk import check_output, write_text
from etkp.files.networks.names import name_finder
from etkp.files.tables.delimited import as_text, csv_text
from etkp.problem.areas import area
from etkp.problem.columns import capacity_column
from etkp.problem.errors import InputError
from etkp.problem.instance import Instance
from etkp.problem.result import Result
from etkp.problem.units import to_text
from etkp.views.amounts import readable
from etkp.views.canvas import SUFFIXES, save
from etkp.views.sweep import draw_sweep

MAX_STEPS = 10_000
HEADER = ("capacity", "status", "objective", "bound", "gain_per_unit", "used", "served", "expanded")


def run(arguments: Namespace) -> int:
    for path, suffixes in (arguments.output, [".csv"]), (arguments.plot, SUFFIXES):
        if path:
            check_output(path, suffixes, *inputs(arguments))
    areas = _areas(read_input(arguments), arguments.root)
    curves: dict[str, dict[str, Result]] = {name: {} for name in areas}
    try:
        code = max(_sweep(part, arguments, curves[name]) for name, part in areas.items())
    except KeyboardInterrupt:
        code = INTERRUPTED
    named = "" not in areas
    header = ("exchange",) * named + HEADER
    rows = [(name, row) for name, results in curves.items() for row in _rows(results)]
    shown = [(printable(name),) * named + _readable(row) for name, row in rows]
    print(aligned([header, *shown], text_columns=named))
    if arguments.output:
        cells = [(as_text(name),) * named + row for name, row in rows]
        write_text(arguments.output, csv_text(header, cells))
    if arguments.plot:
        save(draw_sweep(curves), arguments.plot)
    return code


def _areas(instance: Instance, root: str | None) -> dict[str, Instance]:
    """Separate exchanges are swept one by one, under their names."""
    if instance.supply != "separate":
        return {"": instance}
    exchanges = {instance.names[node]: node for node in instance.exchanges.tolist()}
    chosen = None if root is None else name_finder(exchanges)(root.strip())
    return {
        name: area(instance, node) for name, node in exchanges.items() if chosen in (None, node)
    }


def _sweep(instance: Instance, arguments: Namespace, results: dict[str, Result]) -> int:
    for capacity in _capacities(instance, arguments.low, arguments.high, arguments.steps):
        results[capacity] = last = solved(instance.with_capacity(capacity), arguments)
        if last.status == "interrupted":
            raise KeyboardInterrupt
    return exit_code(last)


def _readable(row: tuple[str, ...]) -> tuple[str, ...]:
    """A proved bound is shown as its value is, and any other is rounded up."""
    return tuple(
        readable(cell, name == "bound" and row[1] != "optimal")
        if cell and name != "status"
        else cell
        for name, cell in zip(HEADER, row, strict=True)
    )


def _capacities(instance: Instance, low: str | None, high: str | None, count: int) -> list[str]:
    """Evenly spaced capacities, with the decimal places that the demands and the two ends use."""
    if not 1 <= count <= MAX_STEPS:
        raise InputError(f"--steps must be between 1 and {MAX_STEPS:,}")
    least = instance.flow_text(int(instance.demand.sum(where=instance.always_served)))
    most = instance.flow_text(int(instance.subtree_demand[0]))
    ends = capacity_column(low or least), capacity_column(high or most)
    places = max(instance.flow_places, *(end.places for end in ends))
    first, last = (int(end.with_places(places).scaled[0]) for end in ends)
    if high is None:
        last = max(first, last)
    if first > last:
        raise InputError("the range is empty: --to is below --from, or below the required demand")
    points = {first + (last - first) * index // max(1, count - 1) for index in range(count)}
    return [to_text(point, places) for point in sorted(points)]


def _rows(results: dict[str, Result]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = []
    previous = None
    for capacity, result in results.items():
        if result.exact is None:
            rows.append((capacity, result.status, *[""] * (len(HEADER) - 2)))
            continue
        plan, gain = result.exact.plan, ""
        value, bound = result.exact.value_text, result.exact.bound_text
        if previous:
            slope = (Decimal(value) - previous[1]) / (Decimal(capacity) - previous[0])
            gain = f"{float(slope):.6g}"
        previous = Decimal(capacity), Decimal(value)
        counts = str(len(result.served)), str(len(result.expanded))
        used = plan.instance.flow_text(int(plan.flow[0]))
        rows.append((capacity, result.status, value, bound, gain, used, *counts))
    return rows
