"""Solvers, repeats, workers and the quality of plans, on made-up runs whose answers are known."""

from dataclasses import replace
from itertools import product

import matplotlib
import numpy as np
import pytest
from scipy.spatial.distance import pdist
from support import REPOSITORY

from etkp.study.analysis import (
    claims,
    experiments,
    findings,
    grids,
    quality,
    run_bounds,
    speed_ups,
    times,
)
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
    **{f"hot-{heat}": ("heuristic", {"heat": heat, "moves": 5}) for heat in (30, 0, 2)},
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
        "bound": value,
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
    assert {"speed_ups", "ablation", "quality_pairs", "summary", "bounds", "table_1"} <= once.keys()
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
    assert "to one side" not in times.figure_1(timed({"milp": 1, "dp": 2})).caption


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


def finding(records, **settings):
    return findings.findings(study(records, **settings)).rows[0]["finding"]


def test_the_findings_say_who_proved_what_and_how_much_faster():
    records = [record("milp", 8, seed) for seed in range(3)]
    records.append(record("milp", LIMIT, 3, status="time_limit"))
    records += [record("dp", time, seed) for seed, time in enumerate([2, 2, 2, 2.5])]
    records += [record("heuristic", 1, seed, history=[(0.5, 98)]) for seed in range(4)]
    assert finding(records) == (
        "It has 4 instances on 4 trees, with a limit of 10 s a run. The optimum was proved on "
        "every instance by dp; on 3 by milp. Against milp, dp has a speed-up of 4 (95 % interval "
        "4 to 4), so it is faster; the baseline had runs cut off, so the true figure is higher. "
        "The plans of heuristic lie 2 % below the optimum on average."
    )


@pytest.mark.parametrize(
    ("seconds", "status", "words"),
    [
        ([1, 1, 1], "optimal", "of 2, on too few trees for an interval."),
        ([1, 4, 1, 4], "optimal", "), which shows no clear difference."),
        ([4, 4, 4, 4], "optimal", "), so it is slower."),
        ([1, 1, 1, 1], "time_limit", "); it had runs cut off, so the true figure is lower."),
    ],
)
def test_the_findings_claim_no_more_than_the_runs_show(seconds, status, words):
    records = [record("dp", time, seed, status=status) for seed, time in enumerate(seconds)]
    records += [record("milp", 2, seed) for seed in range(len(seconds))]
    assert finding(records).endswith(words)


def test_a_reference_supplies_the_optimum_and_is_compared_with_nothing():
    design = SETTINGS["experiments"]["larger"] | {"reference": ["dp"]}
    records = [record("milp", 4), record("partition", 2), record("dp", 1, history=[(1, 125)])]
    runs = study(records, experiments={"one": design})
    assert cells(speed_ups.speed_ups(runs), "method") == [("partition",)]
    assert set(speed_ups.performance_profiles(runs).runs["method"]) == {"milp", "partition"}
    assert "All 3 exact methods proved every optimum." in findings.findings(runs).csv()
    assert cells(findings.summary(runs), "method", "gap_%", "against") == [
        ("milp", 20, ""),
        ("partition", 20, "milp"),
        ("dp", 0, ""),
    ]


@matplotlib.rc_context(STYLE)
def test_a_variant_is_drawn_with_its_baseline_under_its_label():
    labels = {"partition-b": "_ours $x$", "milp-b": "dp"}
    seconds = {"milp": 8, "partition": 4, "partition-b": 2, "milp-b": 1}
    runs = timed(seconds, labels=labels, baseline="partition-b")
    (legend,) = times.figure_1(runs).figure.legends
    shown = [text.get_text().strip() for text in legend.texts]
    assert shown == ["milp", "partition", "_ours $x$", "dp (milp-b)"]
    assert len(times.figure_1(runs).figure.axes) == 1
    assert set(cells(speed_ups.speed_ups(runs), "against")) == {("_ours $x$",)}


def test_a_grid_is_drawn_against_its_option_with_its_baseline():
    variants = {
        name: {"method": method, "options": own} for name, (method, own) in VARIANTS.items()
    }
    grid = {"options": ["heat"], "members": ["hot-30", "hot-0", "hot-2"]}
    records = [record(f"hot-{heat}", 1 + heat, history=[(0.5, 99 - heat)]) for heat in (30, 0, 2)]
    runs = study([record("milp", 5), *records], variants=variants, grids={"hot": grid})
    gap_axes, time_axes = grids.grid_options(runs).figure.axes
    assert [tick.get_text() for tick in gap_axes.get_xticklabels()] == ["0", "2", "30"]
    assert gap_axes.lines[0].get_ydata() == pytest.approx([1, 3, 31])
    assert time_axes.lines[0].get_ydata() == pytest.approx([1, 3, 31])
    assert time_axes.lines[-1].get_ydata() == pytest.approx([5, 5])


def test_no_figure_has_a_single_point_and_no_untested_claim_is_tabulated():
    runs = timed({"heuristic": 1})
    assert times.figure_1(runs) is None
    assert quality.heuristic_gap(runs) is None
    assert tables_of(runs).keys().isdisjoint({"claims", "article_table_1"})


def test_the_table_of_bounds():
    stopped = {"status": "time_limit", "objective": 90, "bound": 120, "root_bound": 125}
    history = [[0, 0, 900], [1, 50, 900], [1, 50, 200], [2, 100, 100]]
    runs = study(
        [
            record("milp", LIMIT, statistics={"branch_nodes": 99}, **stopped),
            record("milp-cuts", 1, statistics={"branch_nodes": 1}),
            record("partition", 2, statistics={"branch_nodes": 7}, root_bound=101)
            | {"history": history},
            record("dp", 1),
        ]
    )
    assert [row[2:] for row in run_bounds.bounds(runs).cells()[1:]] == [
        ["milp", "1", "20", "25", "99", "99"],
        ["milp-cuts", "1", "0", "0", "1", "1"],
        ["partition", "1", "50", "0", "7", "7"],
        ["dp", "1", "\u2013", "0", "\u2013", "\u2013"],
    ]


def test_runs_csv_has_a_column_for_each_option_that_varies():
    records = [record("hot-0", 1), record("hot-2", 1), record("partition-b", 1)]
    records.append(record("bare-b", 1, statistics={"heat": 9}))
    results = study(records).results
    assert results.columns[-3:] == ["heat", "cuts", "option_heat"]
    assert [(row["option_heat"], row["cuts"]) for row in results.rows()] == [
        ("0", None),
        ("2", None),
        (None, None),
        (None, "[]"),
    ]
    earlier_settings = {key: value for key, value in results.settings.items() if key != "grids"}
    assert Results(earlier_settings, records, []).columns == results.columns[:-2]
