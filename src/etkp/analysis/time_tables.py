"""Tables of times."""

from collections.abc import Iterator

import pandas as pd

from etkp.analysis import article
from etkp.analysis.averages import bootstrap_interval, geometric_mean
from etkp.analysis.data import ORDER, Study, paired
from etkp.analysis.tables import Row, Table, run_ids, shown
from etkp.methods.registry import INEXACT

FASTER_BASELINE = "faster MILP"
COMPARISONS = [
    *((method, "milp") for method in ORDER if method not in ("milp", *INEXACT)),
    ("partition-tuned", "partition"),
    ("dp", FASTER_BASELINE),
]
AT_LEAST = "\u2265 marks a figure that counts time-outs at the limit, and so is a lower limit."


def _by_size(study: Study, statistic: str) -> tuple[list[Row], dict[tuple[str, int], Row]]:
    rows: list[Row] = []
    display: dict[tuple[str, int], Row] = {}
    methods = study.compared["method"].cat.remove_unused_categories().cat.categories
    for (family, nodes, method), runs in study.compared.groupby(["family", "nodes", "method"]):
        seconds, proved, cut_off = (
            runs["time"].agg(statistic),
            runs["proved"].sum(),
            runs["cut_off"].sum(),
        )
        size = {"family": family, "nodes": nodes}
        counts = {"instances": len(runs), "proved": proved, "cut_off": cut_off}
        rows.append(
            size
            | {"method": method, f"{statistic}_seconds": seconds}
            | counts
            | {"runs": run_ids(runs)}
        )
        mark = "\u2265" if cut_off and pd.notna(seconds) else ""
        cell = f"{mark}{shown(seconds)} ({proved}/{len(runs)})"
        display.setdefault((family, nodes), size | dict.fromkeys(methods, ""))[method] = cell
    return rows, display


def mean_times(study: Study) -> Table:
    rows, display = _by_size(study, "mean")
    caption = f"Mean time in seconds, with the instances proved in brackets. {AT_LEAST}"
    return Table(caption, rows, list(display.values()))


def table_1(study: Study) -> Table:
    rows, display = _by_size(study, "std")
    for (_, nodes), row in display.items():
        row["article: CPLEX"], row["article: partition"] = article.TABLE_I.get(nodes, ("", ""))
    caption = (
        "Standard deviation of the time in seconds, as in the article's Table I, with the "
        f"instances proved in brackets, and the article's figures at the same size. {AT_LEAST}"
    )
    return Table(caption, rows, list(display.values()))


def article_table_1(study: Study) -> Table:
    rows = [
        {"nodes": n, "cplex": pair[0], "partition": pair[1]} for n, pair in article.TABLE_I.items()
    ]
    half, display = len(rows) // 2, []
    for left, right in zip(rows[:half], rows[half:], strict=True):
        both = left | {f"{key} ": value for key, value in right.items()}
        display.append({k: f"{v:.3f}" if isinstance(v, float) else v for k, v in both.items()})
    return Table("Table I as printed in the article, in seconds.", rows, display)


def _cells(study: Study, pooled: bool = False) -> Iterator[tuple[Row, pd.DataFrame]]:
    """The runs of each experiment that compares methods, by family and size."""
    for name, runs in study.experiments():
        if runs["method"].nunique() > 1:
            for nodes, sized in runs.groupby("nodes"):
                groups = list(sized.groupby("family"))
                for family, group in groups + [("all", sized)] * (pooled and len(groups) > 1):
                    yield {"experiment": name, "family": family, "nodes": nodes}, group


def geometric_means(study: Study) -> Table:
    shift, rows = study.results.settings["shift_seconds"], []
    for cell, group in _cells(study):
        for method, runs in group.groupby("method"):
            inside = runs["solver_seconds"].sum(min_count=1) / runs["seconds"].sum()
            figures = {
                "method": method,
                "instances": len(runs),
                "proved": runs["proved"].sum(),
                "cut_off": runs["cut_off"].sum(),
                "shifted_mean": geometric_mean(runs["time"], shift),
                "plain_mean": geometric_mean(runs["time"]),
                "outside_solver_%": 100 * (1 - inside),
                "peak_MB": runs["peak_megabytes"].max(),
            }
            rows.append(cell | figures | {"runs": run_ids(runs)})
    caption = (
        f"Geometric mean times in seconds, with a shift of {shift:g} s and with none, time-outs "
        "counted at the limit; the share of time outside the solver library; and peak memory."
    )
    return Table(caption, rows)


def _ratio_row(study: Study, pairs: pd.DataFrame, label: str) -> Row:
    """How many times longer the other method of each pair took."""
    ratios = pairs["time_other"] / pairs["time"]
    low, high = bootstrap_interval(ratios, pairs["tree"], study.results.settings["bootstrap_seed"])
    proved = f"{pairs['proved'].sum()} and {pairs['proved_other'].sum()} of {len(pairs)}"
    figures = {label: geometric_mean(ratios), "low": low, "high": high, "proved": proved}
    return figures | {"runs": run_ids(pairs)}


def speed_ups(study: Study) -> Table:
    rows = []
    for cell, runs in _cells(study, pooled=True):
        baselines = runs[runs["method"].isin(["milp", "milp-highs"])]
        if baselines["method"].nunique() == 2:
            faster = baselines.sort_values(["time", "id"]).drop_duplicates("instance")
            runs = pd.concat([runs, faster.assign(method=FASTER_BASELINE)])
        for method, baseline in COMPARISONS:
            if len(pairs := paired(runs, method, baseline)):
                named = {"method": method, "against": baseline}
                rows.append(cell | named | _ratio_row(study, pairs, "speed-up"))
    caption = (
        "Paired speed-ups: the geometric mean of the baseline's time over the method's, time-outs "
        "counted at the limit, with a 95 % bootstrap interval over trees. The last column counts "
        "the proofs of the method and of the baseline."
    )
    return Table(caption, rows)


def ablation(study: Study) -> Table:
    rows = []
    for cell, runs in _cells(study):
        for variant, group in runs[~runs["method"].isin(ORDER)].groupby("method"):
            if len(pairs := paired(runs, group["base_method"].iloc[0], variant)):
                rows.append(cell | {"variant": variant} | _ratio_row(study, pairs, "slow-down"))
    caption = (
        "Ablations: the geometric mean of a variant's time over its method's, time-outs counted at "
        "the limit, with a 95 % bootstrap interval. Above 1, what the variant leaves out was "
        "helping. The last column counts the proofs of the method and of the variant."
    )
    return Table(caption, rows)


def dp_by_size(study: Study) -> Table:
    rows = []
    for nodes, runs in study.longest[study.longest["method"] == "dp"].groupby("nodes"):
        median, slowest = runs["time"].median(), runs["time"].max()
        counts = {"nodes": nodes, "instances": len(runs), "proved": runs["proved"].sum()}
        times = {"median": median, "slowest": slowest, "slowest_/_median": slowest / median}
        rows.append(
            counts | times | {"peak_MB": runs["peak_megabytes"].max(), "runs": run_ids(runs)}
        )
    return Table("Time in seconds and peak memory of dp, over all families and shapes.", rows)


def dp_growth(study: Study) -> Table:
    rows = []
    for name, runs in study.experiments():
        runs = runs[(runs["method"] == "dp") & runs["seed"].notna()]
        if runs["nodes"].nunique() == 2:
            (small, first), (large, second) = runs.groupby("nodes")
            families = list(runs["family"].unique())
            for family in families + ["all"] * (len(families) > 1):
                ends = [r if family == "all" else r[r["family"] == family] for r in (first, second)]
                before, after = (geometric_mean(end["time"]) for end in ends)
                sizes = {"experiment": name, "family": family, "nodes": small, "to_nodes": large}
                times = {"seconds": before, "to_seconds": after, "factor": after / before}
                rows.append(sizes | times | {"runs": run_ids(pd.concat(ends))})
    return Table("Growth of the geometric mean time of dp between two sizes.", rows)
