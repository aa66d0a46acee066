"""`dp` against the textbook programme, without its ingredients, and inside the search for sites."""

from typing import Any

from matplotlib.figure import Figure

from etkp.generators.families import at_capacity_ratio
from etkp.study.analysis.averages import geometric_mean
from etkp.study.analysis.chart import HOLLOW, Chart, logarithmic, panels, time_lines
from etkp.study.analysis.runs import PLAIN_MILP, Study, paired
from etkp.study.analysis.speed_ups import CUT_OFF, time_ratio
from etkp.study.analysis.table import INTERVAL, Table, grouped, run_ids
from etkp.study.design.networks import NetworkLabel

TEXTBOOK = "bottom-up"
# The ways of solving a network with sites are compared with these two.
SITE_BASELINES = "sites-by-milp", PLAIN_MILP


def _steps_of_shaw(study: Study, run: Any) -> float:
    """The bound of Shaw, Cho and Chang: nodes, times the largest link capacity, times H.

    No flow exceeds H, so a link capacity counts only up to H.
    """
    network = NetworkLabel(**study.results.runs[run.id - 1]["network"])
    drawn = network.drawn(study.results.settings["families"][network.family])
    instance = at_capacity_ratio(drawn, run.capacity_ratio)
    largest = min(instance.capacity[1:].max(), instance.root_capacity)
    return float(len(instance)) * float(largest) * instance.root_capacity


def textbook_ratios(study: Study) -> Table:
    rows = []
    keys = "experiment", "family", "nodes", "capacity_ratio"
    for row, runs in grouped(study.by_experiment, *keys):
        pairs = paired(runs, "dp", TEXTBOOK)
        row["trees"] = pairs["tree"].nunique()
        for method, side in ("dp", ""), (TEXTBOOK, "_other"):
            row[f"{method}_seconds"] = geometric_mean(pairs[f"time{side}"])
            row[f"{method}_proved"] = pairs[f"proved{side}"].sum()
        wins = pairs["proved_other"] & (pairs["time_other"] < pairs["time"])
        steps = geometric_mean([_steps_of_shaw(study, run) for run in pairs.itertuples()])
        figures = {f"{TEXTBOOK}_faster": wins.sum(), "steps_of_Shaw": steps}
        rows.append(row | time_ratio(pairs) | figures | {"runs": run_ids(pairs)})
    caption = (
        f"dp against {TEXTBOOK}, as geometric means of CPU time. {INTERVAL} {CUT_OFF} A refusal "
        "for lack of memory counts with the whole limit. The steps are the bound of Shaw, Cho and "
        "Chang without its constant."
    )
    return Table(caption, rows)


def textbook_times(study: Study) -> Chart:
    """Draw a row of panels for each experiment, along its node counts or else its capacities."""
    figure = Figure()
    parts = study.by_experiment.groupby(["experiment", "family"], observed=True)
    groups = [(family, runs) for (_, family), runs in parts]
    for axes, runs in panels(figure, groups, "Nodes", "Time (s)", height=1.8):
        by_nodes = runs["nodes"].nunique() > 1
        time_lines(axes, runs, "nodes" if by_nodes else "capacity_ratio", geometric_mean)
        logarithmic(axes, "x")
        if not by_nodes:
            axes.set_xlabel(f"Capacity / demand, at {runs['nodes'].iloc[0]:,} nodes")
    return Chart(figure, f"Geometric mean CPU times of dp and {TEXTBOOK}. {HOLLOW}", study.runs)


def dp_ingredients(study: Study) -> Table:
    rows = []
    for keys, runs in grouped(study.by_experiment, "family"):
        for variant in runs["method"].cat.categories.drop("dp"):
            pairs = paired(runs, "dp", variant)
            row = keys | {"variant": variant} | time_ratio(pairs, "slow-down")
            row["trees"] = pairs["tree"].nunique()
            row["proofs_lost"] = pairs["proved"].sum() - pairs["proved_other"].sum()
            rows.append(row | {"runs": run_ids(pairs)})
    caption = f"How many times as long dp takes without an ingredient. {INTERVAL} {CUT_OFF}"
    return Table(caption, rows)


def site_ratios(study: Study) -> Table:
    rows = []
    for cell, runs in grouped(study.by_experiment, "nodes"):
        for named, own in grouped(runs, "method"):
            row = cell | named | {"trees": own["tree"].nunique(), "proved": own["proved"].sum()}
            row |= {"seconds": geometric_mean(own["time"]), "ETKPs": own["subproblems"].mean()}
            for baseline in SITE_BASELINES:
                cells = time_ratio(paired(runs, named["method"], baseline))
                row |= {f"{name}_over_{baseline}": cell for name, cell in cells.items()}
            rows.append(row | {"runs": run_ids(runs)})
    caption = (
        "Networks with sites: geometric mean CPU times, and the mean number of ETKPs solved. "
        f"{INTERVAL} {CUT_OFF}"
    )
    return Table(caption, rows)
