"""The time of `partition` over that of `milp`, as profit leaves demand and fixed costs grow."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from etkp.analysis.basis.averages import geometric_mean, mean_ratio
from etkp.analysis.basis.figure import Chart
from etkp.analysis.basis.runs import Study, paired
from etkp.analysis.basis.table import INTERVAL, Table, grouped, run_ids

# By whether partition, and whether milp, has a run that was cut off.
MARKS = {(False, False): "", (True, False): "\u2265", (False, True): "\u2264", (True, True): "~"}
STRONGEST = 20


def map_cells(study: Study) -> Table:
    pairs, rows = paired(study.runs, "partition", "milp"), []
    place = pairs["family"].astype(str).str.extract(r"noise(?P<noise>\d+)-fixed(?P<fixed_cost>\d+)")
    pairs = pairs.join(place.astype(int)).merge(study.partition_counts, "left", on="instance")
    for row, cell in grouped(pairs, "noise", "fixed_cost"):
        ratios = cell["time"] / cell["time_other"]
        row["ratio"], row["low"], row["high"] = mean_ratio(ratios, cell["tree"])
        row |= {"trees": cell["tree"].nunique(), "instances": len(cell)}
        for method, side in ("partition", ""), ("milp", "_other"):
            row[f"{method}_seconds"] = geometric_mean(cell[f"time{side}"])
            row[f"{method}_cut_off"] = cell[f"cut_off{side}"].sum()
        row["partitions_above_optimum"] = geometric_mean(cell["second_order"].dropna(), shift=1)
        rows.append(row | {"runs": run_ids(cell)})
    caption = (
        "The cells of the map, as geometric means. The ratio is the CPU time of partition over "
        f"that of milp (SCIP alone). {INTERVAL}"
    )
    return Table(caption, rows)


def ratio_map(study: Study) -> Chart:
    cells, figure = pd.DataFrame(map_cells(study).rows), Figure((8.4, 2.7), layout="constrained")
    stopped = zip(cells["partition_cut_off"] > 0, cells["milp_cut_off"] > 0, strict=True)
    excludes_tie = (cells["low"] > 1) | (cells["high"] < 1)
    counts = cells["partitions_above_optimum"]
    cells["count"] = counts.clip(lower=1)
    cells["count_text"] = [f"{count:,.0f}" for count in counts]
    cells["ratio_text"] = [
        MARKS[which] + np.format_float_positional(ratio, 2, fractional=False, trim="-") + "*" * star
        for which, ratio, star in zip(stopped, cells["ratio"], excludes_tie, strict=True)
    ]
    views = (
        ("ratio", "Time of partition over that of milp", "RdBu_r", (1 / STRONGEST, STRONGEST)),
        ("count", "Partitions with a bound above the optimum", "Greys", (1, 10 * counts.max())),
    )
    for axes, (column, title, colours, ends) in zip(figure.subplots(1, 2), views, strict=True):
        values, texts = (
            cells.pivot(index="fixed_cost", columns="noise", values=name)[::-1]
            for name in (column, f"{column}_text")
        )
        norm = LogNorm(*ends)
        sns.heatmap(values, annot=texts, fmt="", cmap=colours, norm=norm, cbar=False, ax=axes)
        axes.set(title=title, xlabel="Share of profit that ignores demand (%)")
        axes.set_ylabel("Largest fixed cost")
        axes.tick_params(axis="y", rotation=0)
        axes.grid(False)
    caption = (
        "Where partitioning was faster (blue) and slower (red) than milp, which is SCIP alone, and "
        "how many second-order partitions it cannot rule out. Cells are geometric means. A star "
        "marks a ratio whose 95 % interval excludes a tie. \u2264 marks time-outs of milp, \u2265 "
        "of partition, and ~ of both."
    )
    return Chart(figure, caption, study.runs)
