"""Tables and layers of sites, and the networks that only sites allow."""

import io
import warnings

import networkx
import numpy as np
import pandas as pd
import pytest
from layers import BUILDINGS, PIPE, STREET, save
from support import HEADER, SMALL, read, solved, workbook

import etkp

SITES = "node,capacity,fixed_cost,unit_cost\n"
# With a site at the barn, which earns 20, all three customers are served.
BARN = SITES + "barn,8,4,1\n"
WITH_BARN = 130 + 20 - 4 - 8
NODES = "node,profit,demand,capacity\nwest,0,0,{}\ninn,50,5,\nmill,60,6,\neast,0,0,{}\n"
LINKS = "from,to,fixed_cost\nwest,inn,1\ninn,mill,2\nmill,east,4\n"


def text(content):
    return io.StringIO(content)


@pytest.mark.parametrize(
    "sites",
    [
        lambda: text(BARN),
        lambda: text("Unit cost;NODE;capacity (kW);fixed cost\r\n1,0;barn ;8;€ 4\r\n\r\n"),
        lambda: io.BytesIO(workbook(sites=[SITES[:-1].split(","), ["barn", 8, 4, 1]])),
        lambda: pd.read_csv(text(BARN)),
        lambda: pd.read_csv(text(BARN), index_col="node"),
        lambda: [("barn", 8, 4, 1)],
        lambda: [{"node": "barn", "capacity": 8, "fixed_cost": 12}],
        lambda: {"node": ["barn"], "capacity": [np.inf], "fixed_cost": [12]},
        lambda: text("node,capacity,unit_cost\nbarn,8,1.5\n"),
    ],
)
def test_every_form_of_a_table_gives_the_same_optimum(sites):
    assert solved(SMALL, sites=sites()) == (WITH_BARN, [])


def test_the_sites_may_be_a_sheet_of_the_network_and_have_their_own_headers():
    rows = {"tree": SMALL, "plants": "where,kW,fixed_cost\nbarn,8,12\n"}
    book = workbook(**{name: [row.split(",") for row in rows[name].split()] for name in rows})
    columns = {"node": "where", "capacity": "kW"}
    assert solved(book, sheet="tree", sites_sheet="plants", columns=columns) == (WITH_BARN, [])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("barn,8,0,0\nbran,8,0,0\n", "row 3 of the sites, column node: .* no node 'bran'"),
        (",8,0,0\n", "row 2 of the sites, column node: the name is empty"),
        ("barn,,1,0\n", "row 2 of the sites, column capacity: is empty"),
        ("barn,-8,1,0\n", "row 2 of the sites, column capacity: -8 is negative"),
        ("barn,8,-1,0\n", "row 2 of the sites, column fixed_cost: -1 is negative"),
        ("barn,8,1,much\n", "row 2 of the sites, column unit_cost: 'much' is not a number"),
    ],
)
@pytest.mark.parametrize("in_two_tables", [False, True])
def test_a_bad_row_is_named_with_its_file(command, tmp_path, rows, message, in_two_tables):
    (tmp_path / "sites.csv").write_text(SITES + rows)
    (tmp_path / "links.csv").write_text("from,to\nhub,barn\n")
    nodes = "node,profit,demand,capacity\nhub,0,0,3\nbarn,1,1,\n"
    (tmp_path / "n.csv").write_text(nodes if in_two_tables else SMALL)
    links = ["--links", "links.csv"] * in_two_tables
    code, _, errors = command("solve", "n.csv", "--sites", "sites.csv", *links)
    assert code == 2
    assert pd.Series([errors]).str.match(f"etkp: sites.csv: {message}").all(), errors


@pytest.mark.parametrize(
    ("sites", "message"),
    [
        ([(5, 1)], "index 0 of the sites, column node: there is no node '5'"),
        ([(1, 1), (1, -1)], "index 1 of the sites, column capacity: -1 is negative"),
        ([{"node": 1}], "column capacity"),
        ([(1,)], "each of the sites is a row"),
        (["ab"], "each of the sites is a row"),
    ],
)
def test_bad_rows_beside_arrays(sites, message):
    with pytest.raises(etkp.InputError, match=message):
        etkp.from_arrays([-1, 0], [0, 1], [0, 1], 1, sites=sites)


def test_an_infinite_capacity_beside_arrays_is_no_limit():
    instance = etkp.from_arrays([-1, 0], [3, 4], [5, 6], np.inf, sites=np.array([(1, np.inf, 2)]))
    assert etkp.solve(instance).objective == 5


@pytest.mark.parametrize(
    ("network", "sites", "value", "message"),
    [
        (SMALL, SITES, 130, "has no rows"),
        (SMALL, "node,capacity,status\nbarn,8,planned\n", 150, "'status' of the sites is not"),
        (SMALL, "node,capacity,status\nbarn,8,existing\n", 150, "'status' of the sites is not"),
        (SMALL, "node,capacity,demand\nbarn,8,3\n", 150, "demand of the sites is ignored"),
        (SMALL + "weir,,5,1,,,\n", BARN, WITH_BARN, "nothing can be served in the tree of 'weir'"),
        (
            "node,parent,profit,demand,capacity,excluded\nhub,,0,0,0,\nbarn,hub,9,1,,yes\n",
            BARN,
            0,
            "'barn' are left out, since an excluded node",
        ),
    ],
)
def test_what_is_ignored_gets_a_warning(network, sites, value, message):
    found, (warning,) = solved(network, sites=text(sites))
    assert (found, message in warning) == (value, True)


@pytest.mark.parametrize(
    ("sites", "cause"),
    [
        (SITES + "hub,99,0,0\n", "'hub' cannot be built.*new node"),
        ("node,capacity,price\nbarn,8,12\n", "'price' of the sites is not used"),
        *[
            (f"node,capacity,fixed_cost,{heading}\nbarn,8,60,{cell}\n", "row 2 .*fixed_cost of 0")
            for heading, cell in [
                ("status", "required"),
                ("Plant status", "under construction"),
                ("required", "1"),
                ("must_build", "yes"),
                ("type", "Existing"),
            ]
        ],
        ("node,capacity,excluded\nbarn,8,1\n", "row 2 of the sites may not be meant"),
    ],
)
def test_sites_that_say_more_than_is_read_are_refused(sites, cause):
    with pytest.raises(etkp.InputError, match=cause):
        solved(SMALL, sites=text(sites))


def test_a_root_with_no_capacity_is_no_exchange_unless_it_is_given_one():
    bare, sites = SMALL.replace("hub,,0,0,30", "hub,,0,0,"), SITES + "barn,25,0,0\n"
    # The barn feeds the inn through the hub, and pays 3 + 1 * 6 for its own link.
    assert solved(bare, sites=text(sites)) == (20 + 90 - 9 - 9, [])
    assert solved(bare, sites=text(sites), capacity=30) == (150, [])
    with pytest.raises(etkp.InputError, match="no exchange"):
        read(bare, sites=text(sites)).with_capacity(30)


def test_top_nodes_that_share_a_capacity_go_with_sites(tmp_path):
    network = HEADER + "a,,9,4,,,\nb,,8,4,,,\nc,b,7,1,,,\n"
    instance = read(network, capacity=4, sites=[("b", 5, 1)])
    result = etkp.solve(instance)
    assert (result.objective, result.fed_by) == (23, {"a": "a", "b": "b", "c": "b"})
    assert (
        etkp.solve(instance, "milp").objective == etkp.solve(instance, subproblems="dp").objective
    )
    for name in "plan.json", "plan.csv":
        etkp.write_plan(result, tmp_path / name)
        assert etkp.check(instance, tmp_path / name).objective == 23
    assert not etkp.check(instance, ["a", "b"])


def test_two_exchanges_may_lie_in_one_tree():
    def network(west, east, **options):
        return read(NODES.format(west, east), links=text(LINKS), sites=[("inn", 0)], **options)

    instance = network(5, 6)
    assert etkp.solve(instance).fed_by == {
        "west": "west",
        "inn": "west",
        "mill": "east",
        "east": "east",
    }
    assert etkp.solve(instance.with_capacity(2.5, "east")).objective == 49
    assert etkp.solve(instance.with_capacity(11, "west")).objective == 107
    assert etkp.solve(network(1, "unlimited")).objective == 104
    assert etkp.solve(network(1, 1, root="east", capacity=11)).objective == 104
    with pytest.raises(etkp.InputError, match="say with --root"):
        network(5, 6, capacity=9)


def test_a_sweep_of_one_exchange_leaves_the_other_its_capacity(command, tmp_path):
    files = {"n": NODES.format(5, 6), "l": LINKS, "s": "node,capacity\ninn,0\n"}
    for name, content in files.items():
        (tmp_path / f"{name}.csv").write_text(content)
    flags = "--links", "l.csv", "--sites", "s.csv", "--from", 0, "--steps", 1, "-o", "table.csv"
    command("sweep", "n.csv", *flags)
    assert pd.read_csv(tmp_path / "table.csv")["objective"].tolist() == [56, 49]


def test_a_capacity_goes_to_the_only_exchange_beside_a_tree_of_sites():
    sites = [("weir", 1)]
    assert solved(SMALL + "weir,,5,1,,,\n", sites=sites, capacity=14) == (90 - 9 + 5, [])


def test_links_need_no_exchange_but_must_have_no_loop():
    nodes = NODES.format("", "")
    assert solved(nodes, links=text(LINKS), sites=[("east", 11, 10)]) == (94, [])
    with pytest.raises(etkp.InputError, match="closes a loop"):
        read(nodes, links=text(LINKS + "east,west,1\n"), sites=[("east", 11)])
    graph = networkx.DiGraph([("a", "b", {"fixed_cost": 2})])
    graph.nodes["a"].update(profit=9, demand=4)
    result = etkp.solve(etkp.from_networkx(graph, sites=[("b", 4)]))
    assert (result.objective, etkp.to_networkx(result).nodes["a"]["fed_by"]) == (7, "b")


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:4326"])
@pytest.mark.parametrize("name", ["boiler", None])
def test_a_site_in_a_layer_is_joined_to_the_streets(tmp_path, crs, name):
    houses = [({k: v for k, v in row.items() if k != "capacity"}, at) for row, at in BUILDINGS[1:]]
    named = {"node": name} if name else {}
    rows = [(named | {"capacity": size, "fixed_cost": size}, (150, 80)) for size in (5, 10)]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        instance = etkp.read_instance(
            save(tmp_path / "houses.gpkg", houses),
            links=save(tmp_path / "streets.gpkg", STREET),
            sites=save(tmp_path / "sites.gpkg", rows, crs),
            **PIPE,
        )
    assert "at most 30 m away" in str(caught[-1].message)
    result = etkp.solve(instance)
    assert result.sites == [{"node": name or "site 1", "capacity": 10, "flow": 10, "cost": 10}]
    assert result.objective == pytest.approx(2000 - 10 - 30 - 219.95 - 20, abs=0.01)


def test_a_layer_of_sites_gives_names_to_a_plain_table_but_no_new_nodes(tmp_path):
    row = {"node": "barn", "capacity": 8, "fixed_cost": 12}
    assert solved(SMALL, sites=save(tmp_path / "a.geojson", [(row, (0, 0))])) == (WITH_BARN, [])
    with pytest.raises(etkp.InputError, match=r"row 1 of the sites.* no node 'shed'"):
        read(SMALL, sites=save(tmp_path / "b.geojson", [(row | {"node": "shed"}, (0, 0))]))


@pytest.mark.parametrize(
    ("rows", "sites", "reason"),
    [
        ("hub,,0,3,2,,\n", [], "own demand 3 exceeds the capacity 2 of the exchange 'hub'"),
        ("hub,,0,0,2,,\na,hub,0,3,,,r\n", [("a", 2)], "feed the required 'a', and the demand of 3"),
        ("hub,,0,0,9,,\na,hub,0,3,,1,r\n", [("a", 2)], "the max_capacity 1 of the link to 'a'"),
        ("hub,,0,0,9,,\nb,hub,0,0,,,x\na,b,0,3,,,r\n", [("a", 2)], "through the excluded 'b'"),
        ("b,,0,2,,,r\na,b,0,3,,,\n", [("a", 4)], "of 2 to 'b', and none can bring more than 1"),
        ("b,,0,2,,,r\na,,0,3,,,\n", [("a", 4)], "no exchange or site can feed the required 'b'"),
    ],
)
def test_an_infeasible_case_has_its_reason(rows, sites, reason):
    header = "node,parent,profit,demand,capacity,max_capacity,required,excluded\n"
    rows = rows.replace(",\n", ",,\n").replace(",r\n", ",1,\n").replace(",x\n", ",,1\n")
    result = etkp.solve(read(header + rows, sites=sites))
    assert (result.status, reason in result.note) == ("infeasible", True), result.note
