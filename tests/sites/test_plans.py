"""Plans with sites: their files, their check, and the commands that show them."""

import csv
import json
import sqlite3
from contextlib import closing, suppress
from itertools import product

import pytest
from layers import BUILDINGS, PIPE, STREET, save
from sites_support import random_sited
from support import SMALL, read

import etkp
from etkp.problem.errors import Unservable

NETWORK = ["tree.csv", "--sizes", "sizes.csv", "--sites", "sites.csv"]


@pytest.fixture
def village(command, tmp_path):
    for name, example in ("tree", "heating"), ("sizes", "pipes"), ("sites", "plants"):
        (tmp_path / f"{name}.csv").write_text(command("example", example)[1])
    return command


def test_check_values_every_assignment_as_the_oracle_does():
    values = set()
    for seed in range(25):
        sited = random_sited(seed, 4, site_share=0.7)
        with suppress(Unservable):
            if len(instance := sited.instance()) < 4:
                continue
            for source in product([None, *{0, *(row[0] for row in sited.sites)}], repeat=4):
                fed_by = {node: own for node, own in enumerate(source) if own is not None}
                verdict = etkp.check(instance, fed_by)
                assert verdict.objective == sited.value(source)
                assert verdict.feasible != bool(verdict.violations)
                values.add(verdict.objective)
    assert len(values) > 50


def test_a_json_plan_has_its_sources_and_one_without_sites_has_none(village):
    plan = json.loads(village("solve", *NETWORK, "--json")[1])
    assert list(plan["fed_by"]) == plan["served"]
    assert (plan["fed_by"]["terrace"], plan["fed_by"]["vicarage"]) == ("vicarage", "vicarage")
    assert plan["sites"][0] == {"node": "vicarage", "capacity": 250, "flow": 158, "cost": 13580}
    assert plan["cost"] == sum(each["cost"] for each in plan["links"] + plan["sites"])
    assert plan["root_flow"] == plan["exchanges"][0]["flow"] == 1285
    assert "church lane" not in [link["node"] for link in plan["links"]]
    assert not {"fed_by", "sites"} & set(json.loads(village("solve", *NETWORK[:3], "--json")[1]))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda plan: None, "267,895, feasible"),
        (lambda plan: plan.pop("sites"), "267,895, feasible"),
        (lambda plan: plan["sites"].pop(), "'mill flats' is built, but not listed"),
        (
            lambda plan: plan["sites"][0].update(capacity=100),
            "capacity 100, but its area takes 250",
        ),
        (lambda plan: plan["sites"][0].update(cost=1), "the cost 1, but its area takes 13580"),
        (lambda plan: plan["sites"].append({"node": "farm"}), "no site is built there"),
        (lambda plan: plan["fed_by"].pop("terrace"), "'terrace' is served, but fed_by gives it no"),
        (lambda plan: plan["fed_by"].update(farm="mill flats"), "not among the served"),
        (lambda plan: plan["fed_by"].update(terrace="boiler house"), "every node on the way"),
        (lambda plan: plan["fed_by"].update(hotel="hotel"), "is no exchange and has no site"),
        (lambda plan: plan["fed_by"].update(hotel="inn"), "has no node 'inn'"),
        (lambda plan: plan.update(fed_by=["hotel"]), '"fed_by" must give'),
        (lambda plan: plan.update(sites=[3]), '"sites" must be a list'),
    ],
)
def test_an_edited_plan_is_checked(village, tmp_path, edit, message):
    edit(plan := json.loads(village("solve", *NETWORK, "--json")[1]))
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    code, output, errors = village("check", *NETWORK, "plan.json")
    assert message in output + errors
    assert bool(code) != message.endswith(", feasible")


def test_a_csv_plan_can_be_edited_and_needs_its_sites(village, tmp_path):
    village("solve", *NETWORK, "--output", "plan.csv")
    assert "the plan was made with --sites" in village("check", *NETWORK[:3], "plan.csv")[1]
    with (tmp_path / "plan.csv").open() as file:
        rows = {row["node"]: row for row in csv.DictReader(file)}
    assert [rows["vicarage"][key] for key in ("flow", "fed_by", "site_flow")] == [
        *("130", "vicarage", "158")
    ]
    rows["chapel"] |= {"served": "1", "fed_by": "vicarage"}
    with (tmp_path / "idea.csv").open("w") as file:
        csv.writer(file).writerows([rows["chapel"], *(row.values() for row in rows.values())])
    code, output, _ = village("check", *NETWORK, "idea.csv")
    assert (code, "203 of 250" in output) == (0, True)


def test_a_plan_without_sites_is_one_in_which_none_is_built(village):
    village("solve", *NETWORK[:3], "--output", "plan.json")
    code, output, _ = village("check", *NETWORK, "plan.json")
    assert (code, "226,275, feasible" in output, "0 of 3" in output) == (0, True, True)


@pytest.mark.parametrize("name", ["=1+1", "$x$", "007", 'a,"b"'])
def test_a_sites_name_stays_text(tmp_path, name):
    quoted = '"' + name.replace('"', '""') + '"'
    instance = read(SMALL.replace("barn", quoted), sites=[(name, 8, 4, 1)])
    result = etkp.solve(instance)
    for path in tmp_path / "plan.csv", tmp_path / "plan.json":
        etkp.write_plan(result, path)
        assert etkp.check(instance, path).objective == 138
    assert ",=" not in (tmp_path / "plan.csv").read_text()
    assert etkp.check(instance, etkp.to_frame(result)).objective == 138
    etkp.plot(instance, result, tmp_path / "plan.svg")
    assert f"▲ {name}: 8 of 8 to 1 customer, for 12" in (tmp_path / "plan.svg").read_text()


def test_layers_show_the_areas_and_a_new_plan_replaces_the_old(tmp_path):
    streets = {"links": save(tmp_path / "streets.gpkg", STREET), "sites": [("mill", 5, 7)]}
    instance = etkp.read_instance(save(tmp_path / "houses.gpkg", BUILDINGS), **streets, **PIPE)
    result = etkp.solve(instance)
    for name in "plan.geojson", "plan.gpkg", "plan.gpkg":
        etkp.write_plan(result, tmp_path / name)
        assert etkp.check(instance, tmp_path / name).objective == 2000 - 50 - 7
    with closing(sqlite3.connect(tmp_path / "plan.gpkg")) as package:
        assert len(package.execute("select * from gpkg_contents").fetchall()) == 2
        sites = "select node, fed_by, site_capacity, site_flow from nodes where site_cost = 7"
        assert package.execute(sites).fetchall() == [("mill", "mill", 5, 5)]
        links = "select served, fed_by from links where node = 'mill'"
        assert package.execute(links).fetchall() == [(0, None)]
    assert (
        etkp.plot(instance, result).axes[0].get_title("left").endswith("1 of 1 sites built for 7")
    )


@pytest.mark.parametrize("start", [None, "5"])
def test_any_plan_can_be_drawn(start):
    cases = [random_sited(seed, 8) for seed in range(12)]
    for instance in [etkp.generate("sited", "deep", 90, 0.1), *(s.instance() for s in cases[4:])]:
        if (result := etkp.solve(instance)).exact and "5" in instance.names:
            axes = etkp.plot(instance, result, start=start).axes[0]
            (built,) = (line for line in axes.lines if line.get_label() == "site, built")
            assert len(built.get_xdata()) == len(result.sites) or start


def test_a_sweep_shows_what_is_built(village, tmp_path):
    span = ["--from", 1000, "--to", 1800, "--steps", 3, "-o", "sweep.csv", "--plot", "sweep.svg"]
    assert village("sweep", *NETWORK, *span)[0] == 0
    with (tmp_path / "sweep.csv").open() as file:
        row = list(csv.DictReader(file))[1]
    assert [row[key] for key in ("objective", "used", "built", "site_load")] == [
        *("267895", "1285", "2", "348")
    ]
    assert (
        row["sites"] == "vicarage: 158 of 250 to 2 customers; mill flats: 190 of 300 to 1 customer"
    )
    assert "2 sites" in (tmp_path / "sweep.svg").read_text()


def test_each_exchange_is_swept_in_the_whole_network():
    instance = read(SMALL + "weir,,0,0,0,,\nmill,weir,60,7,,,\n", sites=[("barn", 8, 12)])
    table = etkp.sweep(instance, 0, 7, steps=2, root="weir")
    assert (table["objective"].tolist(), table["used"].tolist()) == ([138, 198], [0, 7])
    with pytest.raises(etkp.InputError, match="no exchange"):
        etkp.sweep(read(SMALL.replace("0,0,30", "0,0,"), sites=[("barn", 8)]))


def test_what_has_no_model_with_sites_says_so(village):
    assert "overwrite the input" in village("solve", *NETWORK, "--output", "sites.csv")[2]
    for function in etkp.formulate, etkp.relax:
        with pytest.raises(etkp.InputError, match="cannot take sites"):
            function(etkp.generate("sited", "deep", 30))
