"""A plan that is read back brings what it was made with, and no edit of it is dropped."""

import csv
import json
import os
from pathlib import Path

import pandas as pd
import pytest
from support import SMALL, read

import etkp

FORMATS = ["plan.json", "plan.csv", "plan.geojson", "plan.gpkg"]
# The lane's link has room for 10. Beside that a thin pipe is enough, and in its place a thick one.
NETWORK = """node,parent,profit,demand,capacity,length,peak,x,y,crs
plant,,0,0,100,,0,500000,5500000,EPSG:25832
lane,plant,0,0,10,10,0,500010,5500000,
mill,lane,100,12,0,5,6,500015,5500000,
shop,lane,60,6,0,5,3,500010,5500005,
"""
SIZES = "size,capacity,cost_per_length\nthin,10,1\nthick,40,3\n"
PRICED = "n.csv", "--sizes", "sizes.csv"
TWO = SMALL + "weir,,0,0,10,,\nmill,weir,60,7,,,\n"


@pytest.fixture(autouse=True)
def inputs(command):
    Path("n.csv").write_text(NETWORK)
    Path("sizes.csv").write_text(SIZES)
    Path("sites.csv").write_text("node,capacity,fixed_cost\nmill,12,4\n")


def edit_csv(node, **cells):
    with open("plan.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    with open("plan.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(row | cells if row["node"] == node else row for row in rows)


@pytest.mark.parametrize("plan", FORMATS)
@pytest.mark.parametrize(
    ("flags", "shown"),
    [
        (["--capacity", "12"], "12 of 12"),
        (["--budget", "5"], "5 of 5"),
        (["--replace"], "110, feasible"),
        (["--profit-per-demand", "10"], "150, feasible"),
        (["--column", "demand=peak"], "150, feasible"),
    ],
)
def test_a_plan_brings_its_flags(command, plan, flags, shown):
    command("solve", *PRICED, *flags, "-o", plan)
    code, output, told = command("check", *PRICED, plan)
    assert (code, shown in output) == (0, True)
    assert f"the plan brings {' '.join(flags)}" in told
    assert command("check", *PRICED, plan, *flags)[:2] == (0, output)


@pytest.mark.parametrize("plan", ["plan.json", "plan.csv"])
@pytest.mark.parametrize(
    ("made", "given", "cause"),
    [
        (["--capacity", 12], ["--capacity", 20], "with --capacity 12, not 20"),
        ([], ["--capacity", 20], "without --capacity 20"),
        (["--budget", 5], ["--budget", 9], "with --budget 5, not 9"),
        ([], ["--replace"], "without --replace"),
        ([], ["--profit-per-demand", 9], "without --profit-per-demand 9"),
        ([], ["--column", "demand=peak"], "without --column demand=peak"),
        ([], ["--sizes", "dearer.csv"], "with other --sizes"),
        (["--sites", "sites.csv"], [], "with --sites"),
        (["--sites", "sites.csv"], ["--sites", "cheaper.csv"], "with other --sites"),
    ],
)
def test_other_flags_are_refused(command, plan, made, given, cause):
    Path("dearer.csv").write_text(SIZES.replace("40,3", "40,4"))
    Path("cheaper.csv").write_text("node,capacity,fixed_cost\nmill,12,3\n")
    command("solve", *PRICED, *made, "-o", plan)
    for name in "check", "plot", "report":
        code, output, told = command(name, "n.csv", plan, *PRICED[1:], *given)
        assert code in (1, 2)
        assert f"the plan was made {cause}" in output + told
    assert not Path("plan.png").exists()
    assert not Path("plan.html").exists()


def test_a_capacity_from_the_file_follows_the_file(command):
    command("solve", *PRICED, "-o", "plan.json")
    Path("n.csv").write_text(NETWORK.replace("0,0,100", "0,0,15"))
    code, output, _ = command("check", *PRICED, "plan.json")
    assert (code, "18 exceeds the root capacity 15" in output) == (1, True)


def test_a_table_is_valued_at_the_prices_of_a_changed_network(command):
    Path("n.csv").write_text(SMALL)
    command("solve", "n.csv", "-o", "plan.csv")
    Path("n.csv").write_text(SMALL.replace("20,9,2", "20,10,2"))
    code, output, told = command("check", "n.csv", "plan.csv")
    assert (code, "129, feasible" in output, "network has changed" in told) == (0, True, True)


def test_a_network_that_was_saved_with_our_headings_needs_no_flag(command):
    Path("theirs.csv").write_text(NETWORK.replace("demand", "kw"))
    command("solve", "theirs.csv", *PRICED[1:], "--column", "demand=kw", "-o", "plan.json")
    assert "130, feasible" in command("check", *PRICED, "plan.json")[1]


def test_the_capacity_goes_to_its_own_exchange(command):
    Path("two.csv").write_text(TWO)
    command("solve", "two.csv", "--root", "weir", "--capacity", 7, "-o", "plan.csv")
    assert "33 of 37" in command("check", "two.csv", "plan.csv")[1]
    both = read(TWO).with_capacity(7, "weir").with_capacity(28, "hub")
    etkp.write_plan(etkp.solve(both), "plan.json")
    assert "33 of 35" in command("check", "two.csv", "plan.json")[1]


def test_the_file_of_a_routed_tree_holds_the_flags_of_its_plan(command):
    Path("nodes.csv").write_text("node,kw\nplant,0\na,4\nb,5\n")
    Path("links.csv").write_text("from,to,fixed_cost\nplant,a,10\nplant,b,40\na,b,5\n")
    flags = "--root", "plant", "--capacity", 9, "--profit-per-demand", 10, "--column", "demand=kw"
    outputs = "-o", "tree.csv", "--plan-output", "plan.csv"
    command("route", "nodes.csv", "--links", "links.csv", *flags, *outputs, "--time-limit", 0.2)
    code, output, told = command("check", "tree.csv", "plan.csv")
    assert (code, "75, feasible" in output, told) == (0, True, "")
    code, _, told = command("check", "tree.csv", "plan.csv", "--profit-per-demand", 11)
    assert (code, "--profit-per-demand 10, not --profit-per-demand 11" in told) == (2, True)


def test_python_brings_and_refuses_in_every_form():
    network = etkp.read_instance("n.csv", sizes="sizes.csv")
    replacing = etkp.read_instance("n.csv", sizes="sizes.csv", replace=True)
    result = etkp.solve(replacing.with_capacity(18), budget=50)
    etkp.write_plan(result, "plan.csv")
    for plan in result, etkp.to_frame(result), "plan.csv", pd.read_csv("plan.csv"):
        verdict = etkp.check(network, plan)
        assert (bool(verdict), verdict.objective) == (True, 110)
        assert (verdict.plan.instance.root_capacity, verdict.plan.instance.budget) == (18, 50)
        with pytest.raises(etkp.InputError, match="with --capacity 18, not 19"):
            etkp.check(network.with_capacity(19), plan)
    assert etkp.check(network.with_capacity(19), result.served).objective == 130
    with pytest.warns(etkp.InputWarning):
        priced = etkp.read_instance("n.csv", sizes="sizes.csv", profit_per_demand=10)
    with pytest.raises(etkp.InputError, match="with --profit-per-demand 10"):
        etkp.plot(network, etkp.solve(priced))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"size": "thin"}, "the size 'thin', which cannot carry 12"),
        ({"size": ""}, "has no size, but its flow takes 'thick'"),
        ({"parent": "plant"}, "the parent 'plant' in the plan, but 'lane' in the network"),
        ({"cost": "7"}, "has cost 7 in the plan, but 15"),
        ({"capacity": "20"}, "has capacity 20 in the plan, but 0"),
    ],
)
@pytest.mark.parametrize("has_record", [True, False])
def test_an_edit_of_a_link_is_not_dropped(command, cells, message, has_record):
    command("solve", *PRICED, "-o", "plan.csv")
    edit_csv("mill", **cells)
    if not has_record:
        edit_csv("plant", made_with="")
    code, output, _ = command("check", *PRICED, "plan.csv")
    assert (code, message in output, "feasible" in output) == (1, True, False)
    assert command("report", "n.csv", "plan.csv", *PRICED[1:])[0] == 1
    with pytest.raises(etkp.InputError, match=message):
        etkp.plot(etkp.read_instance("n.csv", sizes="sizes.csv"), "plan.csv")


def test_an_edited_flow_does_not_pass_for_a_stale_one(command):
    command("solve", *PRICED, "-o", "plan.csv")
    edit_csv("mill", size="thin", flow="9", cost="5")
    assert "which cannot carry 12" in command("check", *PRICED, "plan.csv")[1]


def test_an_edit_of_a_link_on_the_map_is_not_dropped(command):
    command("solve", *PRICED, "-o", "plan.geojson")
    Path("idea.geojson").write_text(Path("plan.geojson").read_text().replace("thick", "thin"))
    code, output, _ = command("check", *PRICED, "idea.geojson")
    assert (code, "which cannot carry 12" in output) == (1, True)


@pytest.mark.parametrize("record", [{}, {"made_with": ""}])
def test_an_edit_of_served_may_leave_the_rest_stale(command, record):
    command("solve", *PRICED, "-o", "plan.csv")
    edit_csv("plant", **record)
    edit_csv("mill", served="0")
    code, output, _ = command("check", *PRICED, "plan.csv")
    assert (code, "55, feasible" in output) == (0, True)
    edit_csv("shop", size="thick")
    assert "the size 'thick', but its flow takes 'thin'" in command("check", *PRICED, "plan.csv")[1]


def test_a_plan_saved_with_decimal_commas_and_fewer_digits_is_the_same(command):
    Path("sizes.csv").write_text("size,capacity,cost_per_length\n1.50,10,1.0007\n2.5,40,3.111\n")
    command("solve", *PRICED, "--capacity", 18.5, "-o", "plan.csv")
    pd.read_csv("plan.csv").round(2).to_csv("saved.csv", sep=";", decimal=",", index=False)
    code, output, _ = command("check", *PRICED, "saved.csv")
    assert (code, "18 of 18.5" in output) == (0, True)


def test_a_record_names_no_file_and_opens_none(command, tmp_path):
    files = "--sizes", tmp_path / "sizes.csv", "--sites", tmp_path / "sites.csv"
    plan = json.loads(command("solve", tmp_path / "n.csv", *files, "--json")[1])
    assert ".csv" not in json.dumps(plan)
    plan["made_with"] |= {"sites": "sites.csv", "links": "absent.csv", "output": "written.json"}
    Path("plan.json").write_text(json.dumps(plan))
    code, output, _ = command("check", *PRICED, "plan.json")
    assert (code, "the plan was made with --sites" in output) == (1, True)


@pytest.mark.parametrize(
    "entry", [{"crs": "+init=n.csv"}, {"tolerance": "wide"}, {"columns": "[1]"}, {"root": 5}]
)
def test_a_damaged_record_is_bad_input(command, entry):
    Path("plan.json").write_text(json.dumps({"served": ["plant"], "made_with": entry}))
    code, _, told = command("check", *PRICED, "plan.json")
    assert (code, "made_with" in told) == (2, True)


def test_a_report_is_no_plan(command):
    command("report", *PRICED, "-o", "plan.xlsx")
    pd.read_excel("plan.xlsx", "Customers").to_csv("customers.csv", index=False)
    for plan in "plan.xlsx", "customers.csv":
        code, _, told = command("check", *PRICED, plan)
        assert (code, "a report is no plan" in told) == (2, True)


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_python_overwrites_no_input(link):
    network = etkp.read_instance("n.csv", sizes="sizes.csv")
    result = etkp.solve(network.with_capacity(12.5))
    etkp.write_plan(result, "plan.json")
    for name in "alias.csv", "alias.svg", "alias.xlsx", "alias.lp":
        link("n.csv", name)
    link("plan.json", "plan.svg")
    for write in (
        lambda: etkp.write_plan(result, "./sizes.csv"),
        lambda: etkp.write_plan(result, "alias.csv"),
        lambda: etkp.plot(network, output="alias.svg"),
        lambda: etkp.plot(network, "plan.json", "plan.svg"),
        lambda: etkp.report(network, output="alias.xlsx"),
        lambda: etkp.export(network, "alias.lp"),
    ):
        with pytest.raises(etkp.InputError, match="would overwrite the input"):
            write()
    assert (Path("n.csv").read_text(), Path("sizes.csv").read_text()) == (NETWORK, SIZES)


@pytest.mark.parametrize("sites", [[], ["--sites", "sites.csv"]])
def test_a_source_with_no_limit_has_no_capacity_in_a_plan(command, sites):
    Path("n.csv").write_text(NETWORK.replace("0,0,100", "0,0,unlimited"))
    Path("sites.csv").write_text("node,capacity,fixed_cost\nmill,unlimited,4\n")
    plan = json.loads(command("solve", *PRICED, *sites, "--json", "-o", "plan.csv")[1])
    sources = plan.get("exchanges", []) + plan.get("sites", [])
    assert plan["root_capacity"] is None
    assert [source["capacity"] for source in sources] == [None] * len(sites)
    table = pd.read_csv("plan.csv")
    assert pd.isna(table["capacity"][0])
    assert table.filter(["site_capacity"]).isna().all(axis=None)
    assert command("check", *PRICED, *sites, "plan.csv")[0] == 0
