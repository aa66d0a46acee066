"""Routing with several sources, and with sites to choose."""

import json

import pytest
from layers import collection, house, street, town

import etkp
from benchmarks.towns import grid_town
from etkp.planning.routing.valuing import solve_from_customers


@pytest.mark.parametrize("names", [("west", "east"), (None, None)])
def test_plants_in_their_own_layer_are_chosen_and_the_tree_solves_with_them(
    command, tmp_path, names
):
    ring = [street((0, 0), (100, 0), (100, 50)), street((100, 50), (0, 50), (0, 0))]
    files = town(tmp_path, [house("a", (90, 0)), house("b", (100, 40))], ring)
    plants = [
        ({"capacity": 50, "fixed_cost": cost} | ({"node": name} if name else {}), place)
        for name, cost, place in zip(names, (10, 60), [(-5, 10), (105, 10)], strict=True)
    ]
    (tmp_path / "plants.geojson").write_text(json.dumps(collection(plants)))
    rest = *files[3:], "--sites", "plants.geojson", "--json"
    routed = json.loads(command("route", *files[:3], *rest, "-o", "tree.csv")[1])
    solved = json.loads(command("solve", "tree.csv", *rest)[1])
    for result in routed, solved:
        assert result["objective"] == 2000 - 60 - 5 - 20 - 30
        assert [site["node"] for site in result["sites"]] == [names[1] or "site 2"]


def test_unnamed_sites_are_refused_for_another_tree(command, tmp_path):
    (tmp_path / "tree.csv").write_text("node,parent,profit,demand,capacity\nhub,,0,0,5\n")
    (tmp_path / "plants.geojson").write_text(json.dumps(collection([({"capacity": 5}, (0, 0))])))
    assert "no column node" in command("solve", "tree.csv", "--sites", "plants.geojson")[2]


def test_two_short_sources_are_both_filled():
    nodes, links = grid_town(75, seed=1)
    capacity = round(nodes.demand.sum() / 4)
    nodes.loc[[0, 1], "capacity"] = capacity
    routing = etkp.route(nodes, links, time_limit=600)
    assert nodes.demand[list(map(int, routing.served))].sum() > 0.97 * 2 * capacity


def test_dp_starts_from_given_customers_and_gives_up_below_the_wanted_value():
    instance = etkp.generate("congested", "random", 2000)
    best = etkp.solve(instance)
    assert solve_from_customers(instance, set(best.served), 0, 0, -1).objective == best.objective
    assert solve_from_customers(instance, set(), 600, 0, best.objective).status == "optimal"
    hopeless = solve_from_customers(instance, set(), 600, 0, 2 * best.objective)
    assert hopeless.objective < best.objective <= hopeless.bound < 2 * best.objective
