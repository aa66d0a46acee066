"""Both methods against all trees of tiny graphs, and what a routing claims and saves."""

import io
import json

import numpy as np
import pytest
from tiny_graphs import enumerated, tiny_graph

import etkp
from benchmarks.towns import grid_town
from etkp.planning.routing.best_tree import BestTree

NODES = "node,profit,demand,capacity\nplant,0,0,9\ninn,50,4,\nmill,60,5,\n"
# The short way round, by the inn, is worth 110 - 10 - 5.
RING = "from,to,fixed_cost\nplant,mill,40\nplant,inn,10\ninn,mill,5\n"


def routed(nodes, links, **options):
    return etkp.route(io.StringIO(nodes), io.StringIO(links), **options)


@pytest.mark.parametrize("method", ["search", "milp", "milp alone"])
@pytest.mark.parametrize("seed", [*range(20), 34])
def test_tiny_graphs_get_the_best_of_all_trees(seed, method, tmp_path, monkeypatch):
    if method == "milp alone":
        monkeypatch.setattr("etkp.planning.routing.tree_search.TreeSearch.run", lambda self: None)
    nodes, links, sized = tiny_graph(seed)
    optimum = enumerated(nodes, links, **sized)
    try:
        result = etkp.route(nodes, links, method=method.split()[0], **sized)
    except etkp.InputError as error:
        assert (optimum, "no exchange reaches the required" in str(error)) == (None, True)
        return
    assert result.objective == optimum
    if method != "search":
        assert result.status == ("infeasible" if optimum is None else "optimal")
    if optimum is not None:
        assert result.bound >= optimum
        result.write_network(tmp_path / "tree.csv")
        assert etkp.solve(etkp.read_instance(tmp_path / "tree.csv", **sized)).objective == optimum


def test_only_a_proof_is_called_optimal():
    assert routed(NODES, RING).status == "optimal"
    # Only one of the two fits, which no Lagrange multiplier can tell.
    result = routed(NODES, RING, capacity=8)
    assert (result.objective, result.status, result.bound > 40) == (40, "feasible", True)
    assert "a better tree may exist" in result.note
    assert routed(NODES, RING, capacity=8, method="milp").status == "optimal"
    assert routed(NODES, RING.replace("plant,mill,40\n", "")).status == "optimal"


def test_only_a_proof_is_called_infeasible():
    nodes = "node,profit,demand,capacity,required\nplant,0,0,8,\ninn,50,4,,yes\nmill,60,5,,yes\n"
    search, milp = (routed(nodes, RING, method=method) for method in ("search", "milp"))
    assert (search.objective, search.status, milp.status) == (None, "feasible", "infeasible")
    assert "one may exist" in search.note


def test_a_town_gets_the_proved_optimum_and_the_same_one_for_a_seed():
    nodes, links = grid_town(75, seed=1)
    first, second = (etkp.route(nodes, links, capacity=500, time_limit=600) for _ in range(2))
    assert first.network.fingerprint() == second.network.fingerprint()
    exact = etkp.route(nodes, links, capacity=500, method="milp", time_limit=600)
    assert (exact.status, exact.objective) == ("optimal", first.objective)
    assert first.history[0].objective < first.objective


@pytest.mark.parametrize("method", ["search", "milp"])
@pytest.mark.parametrize("status", ["interrupted", "time_limit"])
def test_a_search_that_is_stopped_keeps_its_best_tree(method, status, monkeypatch):
    def check_deadline(record):
        if record.valuer.tree_count >= 2:
            raise KeyboardInterrupt

    if status == "interrupted":
        monkeypatch.setattr(BestTree, "check_deadline", check_deadline)
    monkeypatch.setattr("etkp.planning.routing.choice.MIN_FINISHING_SECONDS", 600)
    steps, limit = [], 600 if status == "interrupted" else 0
    result = etkp.route(
        *grid_town(300, 1), method=method, time_limit=limit, on_progress=steps.append
    )
    assert result.status == status
    assert result.objective == etkp.solve(result.network).objective == steps[-1].objective


def test_the_command_writes_a_network_that_the_others_take(command, tmp_path):
    (tmp_path / "nodes.csv").write_text(NODES.replace("inn", "=inn"))
    (tmp_path / "links.csv").write_text(RING.replace("inn", "=inn"))
    given = "nodes.csv", "--links", "links.csv"
    assert "etkp route" in command("solve", *given)[2]
    code, output, messages = command("route", *given, "-o", "tree.csv", "--json")
    assert (code, json.loads(output)["objective"]) == (0, 95)
    assert "apostrophe" in messages
    assert "mill,'=inn,60,5,0,5,0" in (tmp_path / "tree.csv").read_text()
    assert "95, proved optimal" in command("solve", "tree.csv")[1]
    assert "95, proved optimal (search" in command("route", *given, "--start", "tree.csv")[1]
    assert "% of the best: no tree is worth" in command("route", *given, "--capacity", 8)[1]
    assert command("route", *given, "-o", "links.csv")[0] == 2


@pytest.mark.parametrize(
    "options", [{"method": "dp"}, {"seed": -1}, {"gap": -1}, {"time_limit": float("nan")}]
)
def test_bad_settings_are_refused(options):
    with pytest.raises(etkp.InputError, match=next(iter(options)).replace("_", " ")):
        routed(NODES, RING, **options)


def test_a_free_link_that_only_the_chosen_tree_has_is_warned_of():
    links = "from,to,capacity,fixed_cost\nplant,mill,0,40\nplant,inn,0,10\ninn,mill,unlimited,5\n"
    with pytest.warns(etkp.InputWarning, match="costs of the link to 'mill' can never apply"):
        assert routed(NODES, links).objective == 100


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_ways_round_bottlenecks(seed):
    nodes, links = grid_town(48, seed)
    links["max_capacity"] = np.random.default_rng(seed).choice([60, 120, 400], len(links))
    search, exact = (etkp.route(nodes, links, method=m, time_limit=600) for m in ("search", "milp"))
    assert exact.status == "optimal"
    assert search.objective >= 0.99 * exact.objective > search.history[0].objective


@pytest.mark.parametrize("seed", range(12))
def test_routing_within_a_budget(seed):
    nodes, links, options = tiny_graph(seed)
    budget = 10 + 5 * (seed % 6)
    optimum = enumerated(nodes, links, budget=budget, **options)
    searched, proved = (
        etkp.route(nodes, links, method=method, budget=budget, time_limit=seconds, **options)
        for method, seconds in (("search", 1), ("milp", 10))
    )
    assert proved.objective == proved.bound == optimum
    if searched.objective is not None:
        assert searched.objective <= optimum <= searched.bound
        assert etkp.check(searched.network, searched, budget=budget).objective == searched.objective
