"""Solvers, repeats, workers and the quality of plans, on made-up runs whose answers are known."""

from dataclasses import replace
from itertools import product

import matplotlib
import numpy as np
import pytest
from scipy.spatial.distance import pdist
from support import REPOSITORY

from etkp.study.analysis import claims, experiments, quality, speed_ups, times
from etkp.study.analysis.making import make_outputs
from etkp.study.analysis.outputs import REPORT
from etkp.study.analysis.runs import Study, gap_to
from etkp.study.design.settings import load_study
from etkp.study.jobs.plot_figures import STYLE
from etkp.study.store.results import Results

SETTINGS = load_study("smoke", REPOSITORY / "config" / "studies")
LIMIT = 10
VARIANTS = {
    "milp-b": ("milp", {"solver": "highs"}),
    "partition-b": ("partition", {"solver": "highs"}),
    "bare-b": ("partition", {"solver": "highs", "cuts": []}),
    "milp-gap": ("milp", {"gap": 0.01}),
    "partition-gap": ("partition", {"gap": 0.01}),
    "parallel": ("partition", {"workers": 2}),
    **{f"search-{number}": ("heuristic", {"seed": number}) for number in range(12)},
}


def record(variant, time, seed=0, repeat=1, nodes=100, history=(), **fields):
    """Make up the record of a run that ends after `time` seconds, by default with the value 100."""
    method, options = VARIANTS.get(variant, (variant, {}))
    value = history[-1][1] if history else 100
    return {
        "run": f"{variant}-{nodes}-{seed}-{repeat}",
        "experiments": ["one"],
        "network": {"family": "correlated", "shape": "deep", "nodes": nodes, "seed": seed},
        **{"capacity_ratio": 0.5, "variant": variant, "method": method, "options": options},
        **{"repeat": repeat, "time_limit": LIMIT, "seconds": time, "cpu_seconds": time},
        **{"status": "feasible" if method == "heuristic" else "optimal", "objective": value},
        "history": [[*snapshot, 1000] for snapshot in (*history, (time, value))],
        "statistics": {"subproblems": 1},
        **{"commit": None, "dirty": None, "cpu": "", "versions": {}},
    } | fields


def study(records, **settings):
    designs = {"one": SETTINGS["experiments"]["larger"]}
    return Study(Results(SETTINGS | {"experiments": designs} | settings, list(records), []))


def timed(seconds, **settings):
    return study((record(variant, time) for variant, time in seconds.items()), **settings)


def cells(table, *columns):
    return [tuple(row[column] for column in columns) for row in table.rows]


def test_a_method_is_compared_with_the_plain_milp_on_its_own_solver():
    runs = timed({"milp": 8, "partition": 4, "partition-b": 3, "milp-b": 1, "dp": 0.5})
    assert cells(speed_ups.speed_ups(runs), "method", "against", "solver", "speed-up") == [
        ("partition", "milp", "SCIP", pytest.approx(2)),
        ("dp", "milp", "SCIP", pytest.approx(16)),
        ("partition-b", "milp-b", "HiGHS", pytest.approx(1 / 3)),
        ("milp-b", "milp", "HiGHS against SCIP", pytest.approx(8)),
        ("dp", "faster MILP", "HiGHS", pytest.approx(2)),
    ]


def test_the_study_may_choose_the_baseline():
    runs = timed({"milp": 8, "partition": 4, "partition-b": 2}, baseline="partition")
    expected = [("milp", "partition", "SCIP"), ("partition-b", "partition", "HiGHS against SCIP")]
    for table in speed_ups.speed_ups(runs), quality.quality_pairs(runs):
        assert cells(table, "method", "against", "solver") == expected


def test_the_plain_milp_is_the_baseline_of_runs_that_stop_at_a_gap_too():
    table = quality.quality_pairs(timed({"partition-gap": 1, "milp-gap": 2}))
    assert cells(table, "method", "against") == [("partition-gap", "milp-gap")]


def test_the_facts_give_each_solvers_version():
    runs = study(
        [
            record("milp", 1, solver="scip", solver_version="10.0"),
            record("milp-b", 1, solver="highs", solver_version="1.2"),
            record("dp", 1, solver=None, solver_version=None),
        ]
    )
    assert "HiGHS 1.2, SCIP 10.0" in tables_of(runs)["facts"]


def test_an_ablation_stays_on_one_solver():
    runs = timed({"partition": 1, "partition-b": 2, "bare-b": 6})
    assert cells(speed_ups.ablation(runs), "variant", "solver", "slow-down") == [
        ("bare-b", "HiGHS", pytest.approx(3))
    ]


def test_each_solver_gets_its_own_panel():
    runs = timed({"milp": 8, "partition": 4, "partition-b": 3, "milp-b": 1, "dp": 0.5})
    panels = {
        axes.get_title(): set(axes.get_legend_handles_labels()[1])
        for axes in speed_ups.performance_profiles(runs).figure.axes
    }
    assert panels == {
        "correlated on SCIP": {"milp", "partition", "dp"},
        "correlated on HiGHS": {"milp-b (HiGHS)", "partition-b (HiGHS)", "dp"},
    }


@pytest.mark.parametrize(
    ("highs", "expected"),
    [({"milp-b": 1}, "fails"), ({"milp-highs": 1}, "fails"), ({}, "undecided")],
)
def test_each_solver_gets_its_own_verdict(highs, expected):
    seconds = {"milp": 8, "partition": 4, "partition-b": 3, "parallel": 9} | highs
    runs = study(
        record(variant, seconds[variant], seed, nodes=nodes)
        for variant, seed, nodes in product(seconds, range(8), (100, 200, 400))
    )
    rows = [row for row in claims.claims(runs).rows if "faster" in row["claim"]]
    assert [(row["solver"], row["verdict"]) for row in rows] == [
        ("SCIP", "holds"),
        ("HiGHS", expected),
    ]
    assert "HiGHS alone" in rows[1]["test"]


def test_workers_pay_for_their_cpu_time_and_gain_in_wall_time():
    runs = study([record("milp", 9), record("partition", 6), record("parallel", 8, seconds=4)])
    assert cells(speed_ups.speed_ups(runs), "speed-up")[1] == pytest.approx((9 / 8,))
    (row,) = cells(speed_ups.parallel_speed_ups(runs), "against", "CPU_ratio", "wall_speed-up")
    assert row == ("partition", pytest.approx(8 / 6), pytest.approx(1.5))
    stopped = study([record("parallel", 19, seconds=LIMIT, status="time_limit")])
    assert cells(times.mean_times(stopped), "mean_seconds") == [(19,)]


def test_a_method_that_refuses_counts_with_its_whole_limit():
    runs = study([record("milp", 5), record("bottom-up", 0.001, status="feasible")])
    assert cells(times.mean_times(runs), "mean_seconds", "cut_off")[1] == (LIMIT, 1)
    assert cells(speed_ups.speed_ups(runs), "speed-up") == [pytest.approx((0.5,))]


def test_a_counter_may_have_the_name_of_a_measure():
    counters = dict.fromkeys(("time", "gap", "reached", "experiment", "subproblems"), 7)
    plain = study([record("heuristic", 1)])
    counted = study([record("heuristic", 1, statistics=counters)])
    assert tables_of(counted) == tables_of(plain)


def tables_of(runs):
    tables = make_outputs(REPORT.tables, runs)
    return {
        name: replace(table, rows=[row | {"runs": ""} for row in table.rows]).csv()
        for name, table in tables
        if table.rows
    }


def repeated(tree_count, factors):
    """Make up a study in which each run is repeated, with its time multiplied by each factor."""
    return study(
        record(variant, factor * (1 + place * (1 + seed) / 8), seed, repeat, nodes)
        for place, variant in enumerate(("milp", "partition", "partition-b", "bare-b", "heuristic"))
        for seed, nodes in product(range(tree_count), (100, 200))
        for repeat, factor in enumerate(factors, start=1)
    )


def test_repeating_runs_narrows_no_interval_and_raises_no_count():
    once, often = tables_of(repeated(4, [1])), tables_of(repeated(4, [0.5, 1.5, 1, 1]))
    assert {"speed_ups", "ablation", "quality_pairs", "claims", "table_1"} <= once.keys()
    differing = {name for name in often if often[name] != once.get(name)}
    assert differing == {"facts", "experiments", "seed_spread"}
    assert not np.isnan(speed_ups.speed_ups(repeated(4, [1])).rows[0]["low"])


def test_repeats_do_not_make_up_for_missing_trees():
    runs = repeated(3, [1] * 9)
    row = speed_ups.speed_ups(runs).rows[0]
    assert (row["trees"], row["proved"], row["runs"]) == (3, "3 and 3 of 3", ids_at_100_nodes())
    assert np.isnan(row["low"])


def ids_at_100_nodes():
    return " ".join(f"{first}-{first + 8}" for first in range(1, 108, 18))


def test_one_repeat_without_a_proof_leaves_the_instance_unproved():
    runs = study([record("milp", 2), record("milp", LIMIT, repeat=2, status="time_limit")])
    assert times.mean_times(runs).cells()[1][-1] == "≥6 (0/1)"


def test_a_repeat_counts_only_in_the_experiments_that_ask_for_it():
    design = SETTINGS["experiments"]["larger"]
    records = [record("milp", 1, experiments=["one", "two"]), record("milp", 3, repeat=2)]
    runs = study(records, experiments={"one": design, "two": design})
    assert cells(times.mean_times(runs), "experiment", "mean_seconds") == [("one", 2), ("two", 1)]


def test_the_spread_between_seeds_leaves_out_that_between_instances():
    runs = study(
        record("heuristic", scale * time, seed, repeat, history=[(0.1, value)])
        for seed, scale in enumerate((1, 3))
        for repeat, (time, value) in enumerate([(1, 100), (2, 98), (3, 96)], start=1)
    )
    (row,) = cells(quality.seed_spread(runs), "time_spread_%", "worst_factor", "gap_spread")
    assert row == pytest.approx((50, 3, 2))


@pytest.mark.parametrize(
    ("best", "value", "expected"),
    [(100, 90, 0.1), (-90, -100, 0.1), (0, 0, 0), (0, -5, 1), (5, 0, 1), (5, -1, 1), (-5, -5, 0)],
)
def test_the_gap_is_between_0_and_1_for_any_signs(best, value, expected):
    assert gap_to(best, value) == pytest.approx(expected)


RIVALS = [
    record("search-0", 4, history=[(1, 50), (3, 100)]),
    record("search-1", 2, history=[(0.5, 80), (2, 95)]),
]


@pytest.mark.parametrize(("target", "second"), [(0.01, (LIMIT, 0)), (0.1, (2, 100))])
def test_the_three_measures_of_quality(target, second):
    table = quality.quality(study(RIVALS, target_gap=target))
    assert cells(table, "gap_%", "primal_integral", "time_to_target", "reached_%") == [
        pytest.approx((0, 1 + 2 * 0.5, 3, 100)),
        pytest.approx((5, 0.5 + 1.5 * 0.2 + 8 * 0.05, *second)),
    ]


def test_heuristics_alone_are_compared_in_pairs():
    table = quality.quality_pairs(study(RIVALS))
    assert cells(table, "method", "against", "better", "worse") == [("search-1", "search-0", 0, 1)]
    assert cells(table, "gap_difference", "integral_ratio", "target_ratio") == [
        pytest.approx((5, 1.2 / 2, LIMIT / 3))
    ]


def test_the_figure_of_the_gap_follows_the_history():
    line = quality.gap_over_time(study(RIVALS)).figure.axes[0].lines[1]
    drawn = np.interp([0.1, 1, 9], *line.get_data())
    assert drawn == pytest.approx([100, 20, 5])


@matplotlib.rc_context(STYLE)
def test_methods_are_shifted_on_the_page_while_their_data_stay_true():
    runs = study(
        record(variant, 1, nodes=nodes)
        for variant, nodes in product(("milp", "partition"), (9, 99))
    )
    chart = times.figure_1(runs)
    assert "to one side" in chart.caption
    for line in chart.figure.axes[0].lines[::2]:
        assert list(line.get_xdata()) == [9, 99]
    assert "to one side" not in times.figure_1(timed({"milp": 1})).caption


def marker_pixels(line):
    return line.get_transform().transform(line.get_xydata()[line.get_markevery() or ...])


@matplotlib.rc_context(STYLE)
@pytest.mark.parametrize("value", [100, 0, -100])
def test_no_marker_hides_another_though_twelve_variants_tie(value):
    runs = study(
        record(f"search-{number}", 1, nodes=nodes, history=[(0.5, value)])
        for number, nodes in product(range(12), (100, 1000))
    )
    charts = dict(make_outputs(REPORT.figures, runs))
    for name in "figure_1", "heuristic_gap", "gap_over_time":
        figure = charts[name].figure
        figure.draw_without_rendering()
        (axes,) = figure.axes
        lines = [line for line in axes.lines if len(line.get_xdata())]
        pixels = np.vstack([marker_pixels(line) for line in lines])
        assert all(axes.bbox.containsx(x) for x in pixels[:, 0]), name
        assert len({(line.get_color(), line.get_marker()) for line in lines}) == 12
        nearest = pdist(pixels).min() * 72 / figure.dpi
        assert nearest >= lines[0].get_markersize(), name


def test_an_experiment_counts_its_runs_on_each_processor():
    runs = study(record("milp", 1, seed, cpu=name) for seed, name in enumerate("ABB"))
    assert cells(experiments.experiments(runs), "processors") == [("2 on B; 1 on A",)]
