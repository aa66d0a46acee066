"""Families and folders with sizes, from the settings to the verified results."""

import pytest
from tiny_study import run_tiny_study, workload_of

import etkp
from etkp.study.checks.verification import verify

SIZES = (
    "sizes: [{size: 25, capacity: 10, cost_per_length: 3},"
    " {size: 40, capacity: 900, cost_per_length: 5}]"
)
SMALL = "shapes: [deep], nodes: [9], methods: [dp], time_limit: 60"


def test_a_family_and_a_folder_with_sizes_are_solved_and_verified(tmp_path):
    (tmp_path / "n.csv").write_text(
        "node,parent,profit,demand,capacity,length\nhub,,0,0,30,\ninn,hub,90,14,10,2\n"
    )
    run_tiny_study(
        tmp_path / "results",
        f"""
families:
  piped: {{base: congested, length: {{low: 1, high: 9}}, {SIZES}}}
experiments:
  drawn: {{families: [piped], {SMALL}}}
  mine: {{folder: {tmp_path}, replace: true, methods: [dp], time_limit: 60, {SIZES}}}
""",
    )
    report = verify(tmp_path / "results", with_outputs=False)
    assert report.differences == []
    values = {run["network"]["family"]: run["objective"] for run in report.results.runs}
    assert values["mine"] == "80"
    assert int(values["piped"]) < etkp.solve(etkp.generate("congested", "deep", 9)).objective


def test_a_users_own_family_called_cabled_gets_no_sizes(tmp_path):
    columns = "demand", "profit", "capacity", "fixed_cost", "unit_cost"
    draws = ", ".join(f"{column}: {{low: 1, high: 9}}" for column in columns)
    text = f"families: {{cabled: {{{draws}}}}}\nexperiments: {{a: {{families: [cabled], {SMALL}}}}}"
    assert set(workload_of(tmp_path, text).settings["families"]["cabled"]) == set(columns)


@pytest.mark.parametrize(
    ("family", "message"),
    [(SIZES, "length is missing"), ("length: {low: 1, high: 2}", "sizes and length need each")],
)
def test_sizes_and_lengths_need_each_other(tmp_path, family, message):
    text = f"families: {{congested: {{{family}}}}}\n"
    text += f"experiments: {{a: {{families: [congested], {SMALL}}}}}"
    with pytest.raises(etkp.InputError, match=message):
        workload_of(tmp_path, text)
