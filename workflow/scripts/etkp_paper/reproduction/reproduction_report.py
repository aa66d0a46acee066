"""The report that draws the repeated runs over the published ones.

As a program, this writes reproduction.pdf into the folder of the new runs. The text is in
reproduction.typ, which reads two pictures and a JSON file from here.
"""

import json
import shutil
import tempfile
from collections import defaultdict
from datetime import UTC, datetime
from math import ceil
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import matplotlib
import typst
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from etkp.files.disk import replacing
from etkp.plotting.canvas import BLACK, BLUE, GREEN, GREY, ORANGE, PURPLE, VERMILION, save_figure
from etkp.study.store.results import Record, network_name_of
from etkp_paper.reproduction import summary
from etkp_paper.reproduction.agreement import Pair, Reproduction, read_command_line, search_counts

TEXT = Path(__file__).with_name("reproduction.typ")

STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
WIDTH_INCHES = 7
PANEL_HEIGHT_INCHES = 1.75
PANELS_PER_ROW = 3
# These limits keep the report to three pages, however large the sample.
MOST_PANELS = 9
MOST_RANKINGS = 6
MOST_DIFFERENCES = 12

# The counters that get a series of their own, each with its name in the legend and its look.
DRAWN_COUNTERS = {
    "branch_nodes": ("branch nodes", "o", BLUE),
    "lps": ("LPs", "s", ORANGE),
    "subproblems": ("sub-problems", "^", GREEN),
    "sweeps": ("sweeps of dp", "D", PURPLE),
}


def write_report(reproduction: Reproduction, folder: Path) -> None:
    """Write reproduction.pdf into a folder."""
    runs = reproduction.repeated.runs
    # The PDF is dated by its last run, so that the same results give the same bytes.
    date = max(datetime.fromisoformat(run["started"]) for run in runs).astimezone(UTC)
    with tempfile.TemporaryDirectory() as root, replacing(folder / "reproduction.pdf") as draft:
        with matplotlib.rc_context(STYLE):
            save_figure(_draw_times(reproduction), Path(root, "times.svg"), keep_text=False)
            save_figure(_draw_twins(reproduction.pairs), Path(root, "twins.svg"), keep_text=False)
        Path(root, "content.json").write_text(json.dumps(_content(reproduction)))
        main_file = shutil.copy(TEXT, root)
        typst.compile(main_file, str(draft), root=root, ignore_system_fonts=True, timestamp=date)


def _group_pairs(pairs: list[Pair], keys: list[str]) -> dict[str, list[Pair]]:
    """Group the pairs by a key for each, in the order of the keys' first use."""
    groups = defaultdict(list)
    for key, pair in zip(keys, pairs, strict=True):
        groups[key].append(pair)
    return groups


def _count_networks(pairs: list[Pair]) -> int:
    return len({network_name_of(pair.new) for pair in pairs})


def _draw_times(reproduction: Reproduction) -> Figure:
    """Draw time against nodes for the most sampled variants, over all their published runs."""
    variants = [pair.new["variant"] for pair in reproduction.pairs]
    groups = list(_group_pairs(reproduction.pairs, variants).items())
    groups.sort(key=lambda group: _count_networks(group[1]), reverse=True)
    groups = groups[:MOST_PANELS]
    column_count = min(PANELS_PER_ROW, len(groups))
    row_count = ceil(len(groups) / column_count)
    height = PANEL_HEIGHT_INCHES * max(row_count, 2)
    figure = Figure((WIDTH_INCHES, height), layout="constrained")

    for place, (variant, pairs) in enumerate(groups, start=1):
        axes = figure.add_subplot(row_count, column_count, place, title=variant)
        published = [run for run in reproduction.published.runs if run["variant"] == variant]
        # As a bitmap, thousands of dots keep the PDF small.
        _plot_runs(axes, published, "all published runs", ".", color=GREY, ms=3, rasterized=True)
        twins = [pair.twin for pair in pairs]
        _plot_runs(axes, twins, "published twins", "o", color=BLUE, fillstyle="none", ms=5)
        _plot_runs(axes, [pair.new for pair in pairs], "your runs", "x", color=VERMILION, ms=4)
        _use_log_scales(axes)

    figure.supxlabel("nodes", fontsize="medium")
    figure.supylabel("CPU seconds", fontsize="medium")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _plot_runs(axes: Axes, runs: list[Record], label: str, marker: str, **look: Any) -> None:
    nodes = [run["nodes"] for run in runs]
    axes.plot(nodes, [run["cpu_seconds"] for run in runs], marker, label=label, **look)


def _use_log_scales(axes: Axes) -> None:
    axes.set(xscale="log", yscale="log")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,.10g}")
        axis.set_minor_locator(NullLocator())
    # A panel that spans less than a power of ten would have no tick.
    left, right = axes.get_xlim()
    axes.set_xlim(left / 2, right * 2)
    bottom, top = axes.get_ylim()
    axes.set_ylim(bottom / 2, top * 2)
    axes.locator_params(axis="x", numticks=4)


def _draw_twins(pairs: list[Pair]) -> Figure:
    """Draw each run's counts and time against its twin's."""
    figure = Figure((WIDTH_INCHES, WIDTH_INCHES / 2.3), layout="constrained")
    count_axes = figure.add_subplot(1, 2, 1, xlabel="published count", ylabel="your count")
    time_axes = figure.add_subplot(
        1, 2, 2, xlabel="published CPU seconds", ylabel="your CPU seconds"
    )

    counted = [pair for pair in pairs if pair.agreement.counts_agree is not None]
    for counter, (label, marker, colour) in DRAWN_COUNTERS.items():
        points = [
            (pair.twin["statistics"].get(counter, 0), pair.new["statistics"].get(counter, 0))
            for pair in counted
        ]
        _plot_points(count_axes, points, label, marker, colour)

    timed = [pair for pair in pairs if pair.has_comparable_times]
    by_cpu = _group_pairs(timed, [summary.cpu_family(pair) for pair in timed])
    for cpu, marker, colour in zip(sorted(by_cpu), "os^", (BLUE, ORANGE, GREEN), strict=False):
        points = [(pair.twin["cpu_seconds"], pair.new["cpu_seconds"]) for pair in by_cpu[cpu]]
        _plot_points(time_axes, points, f"published on {cpu}", marker, colour)

    for axes in (count_axes, time_axes):
        if axes.lines:
            _use_log_scales(axes)
            ends = (*axes.get_xlim(), *axes.get_ylim())
            diagonal = (min(ends), max(ends))
            axes.legend(loc="upper left")
            axes.plot(diagonal, diagonal, color=BLACK, linewidth=0.5)
            axes.set(xlim=diagonal, ylim=diagonal)
    return figure


def _plot_points(
    axes: Axes, points: list[tuple[float, float]], label: str, marker: str, colour: str
) -> None:
    """Plot those points that a logarithmic scale can show."""
    shown = [point for point in points if min(point) > 0]
    if shown:
        published, new = zip(*shown, strict=True)
        axes.plot(published, new, marker, label=label, color=colour, fillstyle="none", ms=4)


def _content(reproduction: Reproduction) -> dict[str, Any]:
    """All that reproduction.typ shows beside the pictures."""
    differences = _differences(reproduction)
    return {
        "cpus": sorted({run["cpu"] for run in reproduction.repeated.runs}),
        "headline": summary.headline(reproduction),
        "findings": summary.findings(reproduction),
        "least_lead": summary.LEAST_LEAD,
        "least_seconds": summary.LEAST_SECONDS,
        "methods": _method_rows(reproduction.pairs),
        "rankings": _ranking_rows(reproduction.pairs),
        "differences": differences[:MOST_DIFFERENCES],
        "further_differences": len(differences[MOST_DIFFERENCES:]),
    }


def _method_rows(pairs: list[Pair]) -> list[list[str]]:
    """A row for each method and solver, which sums up its variants."""
    keys = [f"{pair.new['method']} {pair.new['solver'] or 'none'}" for pair in pairs]
    rows = []
    for key, group in sorted(_group_pairs(pairs, keys).items()):
        nodes = [pair.new["nodes"] for pair in group]
        node_range = sorted({min(nodes), max(nodes)})
        ratios = [pair.agreement.time_ratio or 0 for pair in group if pair.has_comparable_times]
        rows.append(
            [
                *key.split(),
                " to ".join(f"{count:,}" for count in node_range),
                summary.tally(pair.agreement.value_agrees for pair in group),
                summary.tally(pair.agreement.counts_agree for pair in group),
                f"{median(ratios):.2f}" if ratios else "",
            ]
        )
    return rows


def _ranking_rows(pairs: list[Pair]) -> list[list[str]]:
    """Rank the variants within each of the largest groups of instances, in our runs and the new."""
    # Instances of one family form a group if the same variants finished on them.
    groups: dict[tuple[str, frozenset[str]], list[Pair]] = defaultdict(list)
    for instance_pairs in summary.timed_pairs_by_instance(pairs):
        variants = frozenset(pair.new["variant"] for pair in instance_pairs)
        if len(variants) > 1:
            groups[instance_pairs[0].new["network"]["family"], variants] += instance_pairs
    largest_groups = sorted(groups.items(), key=lambda item: len(item[1]), reverse=True)

    rows = []
    for (family, variants), group in largest_groups[:MOST_RANKINGS]:
        instance_count = str(len(group) // len(variants))
        rows.append([family, instance_count, "ours", _ranking([pair.twin for pair in group])])
        rows.append(["", "", "yours", _ranking([pair.new for pair in group])])
    return rows


def _ranking(runs: list[Record]) -> str:
    seconds_by_variant = defaultdict(list)
    for run in runs:
        seconds_by_variant[run["variant"]].append(run["cpu_seconds"])
    means = {variant: geometric_mean(seconds) for variant, seconds in seconds_by_variant.items()}
    return " < ".join(sorted(means, key=means.__getitem__))


def _differences(reproduction: Reproduction) -> list[list[str]]:
    """Each thing that came out otherwise, with how. Contradicted values come first."""
    rows = [[name, "contradicts a published value"] for name in reproduction.contradictions]
    for lead in summary.find_leads(reproduction.pairs):
        if not lead.holds:
            change = f"{lead.new_factor:.2f} times as long, for our {lead.published_factor:.2f}"
            rows.append([f"{lead.slower} against {lead.faster}, on {lead.family}", change])
    for pair in reproduction.pairs:
        if pair.agreement.counts_agree is False:
            new_counts = search_counts(pair.new)
            changes = [
                f"{name} {new_counts.get(name, 0):,} for our {count:,}"
                for name, count in search_counts(pair.twin).items()
                if new_counts.get(name) != count
            ]
            rows.append([pair.new["run"], "; ".join(changes)])
    for study in reproduction.lp_studies:
        if study.counts_agree is False:
            rows.append([f"the LP study of {study.instance}", "other counts of partitions"])
    return rows


if __name__ == "__main__":
    write_report(*read_command_line(__doc__))
