"""How a routing ends: those who are left out hang by the cheapest way, and the deadline holds."""

import io

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import etkp
from etkp.planning.routing.valuing import Valuer
from etkp.tracking.clock import Clock

SIZES = [("small", 40, 3), ("large", 4000, 5)]


def draw_town(side, seed):
    """A grid of streets with a customer at each corner, and room for a fifth of them."""
    random = np.random.default_rng(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    links = pd.DataFrame(list(grid.edges), columns=["from", "to"])
    links["length"] = random.integers(1, 40, len(links))
    demand = random.integers(5, 30, side**2)
    nodes = pd.DataFrame({"node": range(side**2), "demand": demand})
    nodes["profit"] = demand * random.integers(2, 20, side**2)
    nodes.loc[0, "capacity"] = demand.sum() // 5
    return nodes, links


def route_text(nodes, links, **options):
    return etkp.route(io.StringIO(nodes), io.StringIO(links), **options)


def parents(routing):
    return etkp.to_frame(routing).set_index("node").parent


@pytest.mark.parametrize("feature", ["none", "budget", "sites", "both", "exchanges", "milp"])
@pytest.mark.parametrize("time_limit", [0, 0.3])
def test_whoever_is_left_out_hangs_by_the_shortest_new_pipe(feature, time_limit):
    nodes, links = draw_town(7, seed=1)
    options = {"method": "milp" if feature == "milp" else "search"}
    if feature in ("budget", "both"):
        options["budget"] = 300
    if feature in ("sites", "both"):
        options["sites"] = [(45, 80, 50), (24, 60, 9000)]
    if feature == "exchanges":
        nodes.loc[48, "capacity"] = 90
    routing = etkp.route(nodes, links, sizes=SIZES, time_limit=time_limit, **options)

    streets = nx.from_pandas_edgelist(links, "from", "to", "length")
    served = set(map(int, routing.served))
    above = parents(routing).dropna()
    pairs = [(int(node), int(parent)) for node, parent in above.items() if parent != ""]
    shortest = nx.multi_source_dijkstra_path_length(streets, served, weight="length")
    along_tree = nx.multi_source_dijkstra_path_length(
        streets.edge_subgraph(pairs), served, weight="length"
    )
    assert 1 < len(served) < len(nodes) / 2
    assert along_tree == shortest


def test_the_cheapest_way_is_that_for_the_customers_own_demand():
    """The direct links are the cheaper ones for a small demand, and one is too narrow."""
    nodes = (
        "node,profit,demand,capacity\nplant,0,0,99\ninn,500,1,\n"
        "shed,1,1,\nmill,1,30,\nhut,1,2,\nbarn,1,9,\n"
    )
    links = (
        "from,to,fixed_cost,unit_cost,max_capacity\nplant,inn,5,0,\n"
        "plant,shed,5,2,\ninn,shed,20,0,\nplant,mill,5,2,\ninn,mill,20,0,\n"
        "plant,hut,5,0,8\ninn,hut,20,0,\nplant,barn,5,0,8\ninn,barn,20,0,\n"
    )
    above = parents(route_text(nodes, links))
    assert above[["shed", "mill", "hut", "barn"]].tolist() == ["plant", "inn", "plant", "inn"]


def test_a_customer_who_pays_on_the_cheapest_way_is_then_served(monkeypatch):
    """The first tree reaches the mill by two short links, which cost more than the direct one."""
    monkeypatch.setattr("etkp.planning.routing.tree_search.TreeSearch.run", lambda self: None)
    monkeypatch.setattr("etkp.planning.routing.choice.MIN_FINISHING_SECONDS", 600)
    nodes = "node,profit,demand,capacity\nplant,0,0,9\npole,0,0,\nmill,15,1,\n"
    links = "from,to,fixed_cost\nplant,pole,9\npole,mill,9\nplant,mill,10\n"
    assert route_text(nodes, links).objective == 5


@pytest.mark.parametrize("budget", [None, 300])
def test_no_solve_of_the_search_gets_more_time_than_is_left(budget, monkeypatch):
    """The clock is replaced by one that advances a little at each reading."""
    now = [0.0]

    def elapsed(clock):
        now[0] += 1e-3
        return now[0] - clock.__dict__.setdefault("first_reading", now[0])

    ends = []
    solve_choosing_sites = Valuer._solve_choosing_sites

    def note_and_solve(valuer, links, seconds, gap):
        ends.append(now[0] + seconds)
        return solve_choosing_sites(valuer, links, seconds, gap)

    nodes, links = draw_town(7, seed=1)
    options = {"sizes": SIZES, "sites": [(45, 80, 50)], "budget": budget}
    start = etkp.route(nodes, links, time_limit=0, **options).network
    monkeypatch.setattr(Clock, "elapsed", elapsed)
    monkeypatch.setattr(Valuer, "_solve_choosing_sites", note_and_solve)
    etkp.route(nodes, links, time_limit=2, start=start, **options)
    assert ends
    assert max(ends) < 2


@pytest.mark.parametrize("sites", [(None, None), (None, "later"), ("earlier", "later")])
@pytest.mark.parametrize("has_loops", [True, False])
def test_a_start_within_a_budget_is_no_worse_with_no_time_at_all(
    sites, has_loops, tmp_path, monkeypatch
):
    nodes, links = draw_town(7, seed=2)
    if not has_loops:
        links = nx.to_pandas_edgelist(
            nx.minimum_spanning_tree(nx.from_pandas_edgelist(links, "from", "to", "length")),
            "from",
            "to",
        )
    first, second = (
        {"sizes": SIZES, "budget": 400, "sites": [(45, 200, 20)] if each else None}
        for each in sites
    )
    earlier = etkp.route(nodes, links, time_limit=0.3, **first)
    earlier.write_network(tmp_path / "tree.csv")
    monkeypatch.setattr("etkp.planning.routing.choice.MIN_FINISHING_SECONDS", 0)
    assert etkp.route(nodes, links, time_limit=0, **second).objective < earlier.objective
    for start in earlier.network, tmp_path / "tree.csv":
        later = etkp.route(nodes, links, time_limit=0, start=start, **second)
        assert later.objective >= earlier.objective
        assert later.cost <= 400


def test_a_start_is_trimmed_to_a_smaller_budget_and_may_lack_its_plan(tmp_path):
    nodes, links = draw_town(7, seed=2)
    earlier = etkp.route(nodes, links, sizes=SIZES, time_limit=0)
    options = {"sizes": SIZES, "time_limit": 0}
    later = etkp.route(nodes, links, start=earlier.network, budget=earlier.cost // 2, **options)
    assert 0 < later.cost <= earlier.cost // 2

    earlier.write_network(tmp_path / "tree.csv")
    bare = pd.read_csv(tmp_path / "tree.csv", dtype=str).drop(columns="routed_from")
    assert etkp.route(nodes, links, start=bare, **options).objective >= earlier.objective


def test_a_start_with_no_source_leaves_the_search_a_tree():
    nodes = "node,profit,demand\nyard,0,0\nmill,8,3\n"
    links = "from,to,fixed_cost\nyard,mill,2\nyard,mill,3\n"
    sites = [("yard", 5, 20)]
    earlier = route_text(nodes, links, sites=sites)
    assert route_text(nodes, links, sites=sites, start=earlier.network).objective == 0
