"""What an instance carries for its outputs: attributes, unreached customers, and its origin."""

import datetime
import io

import openpyxl
import pandas as pd
import pytest

import etkp

HEADER = "node,parent,profit,demand,capacity"


def attribute(cells, delimiter=","):
    rows = [f"{HEADER},extra", "hub,,0,0,9,"]
    rows += [f"n{number},hub,5,1,," for number in range(len(cells))]
    lines = [row.replace(",", delimiter) for row in rows]
    lines[2:] = [line + cell for line, cell in zip(lines[2:], cells, strict=True)]
    instance = etkp.read_instance(io.StringIO("\n".join(lines)))
    return instance.node_attributes["extra"].tolist()[1:]


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["420.50", "185.5", "300", ""], ",", [420.5, 185.5, 300, ""]),
        (["420,50", "300"], ";", [420.5, 300]),
        (["0", "-7"], ",", [0, -7]),
        (["00120", "48100"], ",", ["00120", "48100"]),
        (["+358", "12"], ",", ["+358", "12"]),
        (["12", "12a"], ",", ["12", "12a"]),
        (["1.234", "5"], ";", ["1.234", "5"]),
        (["1.1", "1.10"], ",", ["1.1", "1.10"]),
    ],
)
def test_a_column_becomes_numbers_only_where_nothing_is_lost(cells, delimiter, expected):
    assert attribute(cells, delimiter) == expected


def routed_again(tmp_path, nodes, **keywords):
    links = pd.DataFrame({"from": ["plant"], "to": ["a"], "fixed_cost": [3]})
    routing = etkp.route(nodes, links, time_limit=1, **keywords)
    routing.write_network(tmp_path / "tree.csv")
    return etkp.read_instance(tmp_path / "tree.csv")


NODES = {
    "node": ["plant", "a", "isle", "=reef", "rock"],
    "profit": [0, 9, 7.5, 6, 5],
    "demand": [0, 4, 100, 1, 2],
    "capacity": ["unlimited", None, None, None, None],
    "code": ["", "12", "007", "x", "2020-01-02"],
}


def test_a_routed_tree_keeps_the_customers_that_are_out_of_reach(tmp_path):
    nodes = pd.DataFrame(NODES | {"x": [0, 1, 2, 3, 4.5], "y": [0, 0, 0, 0, 1]})
    unreached = routed_again(tmp_path, nodes).unreached
    assert {name: cells.tolist() for name, cells in unreached.columns.items()} == {
        "node": ["isle", "=reef", "rock"],
        "demand": ["100", "1", "2"],
        "profit": ["7.5", "6", "5"],
    }
    assert unreached.attributes["code"].tolist() == ["007", "x", "2020-01-02"]
    assert unreached.geometry.points.tolist() == [[2, 0], [3, 0], [4.5, 1]]


def test_a_damaged_record_of_those_customers_is_refused(tmp_path):
    routed_again(tmp_path, pd.DataFrame(NODES))
    text = (tmp_path / "tree.csv").read_text().replace('demand"":', "")
    with pytest.raises(etkp.InputError, match="unreached_records is damaged"):
        etkp.read_instance(io.StringIO(text))


def test_a_source_stays_unlimited_until_it_is_given_a_capacity(tmp_path):
    instance = routed_again(tmp_path, pd.DataFrame(NODES))
    assert instance.is_unlimited(0, instance.root_capacity)
    assert not instance.with_capacity(4).is_unlimited(0, 4)
    assert not etkp.read_instance(tmp_path / "tree.csv", capacity=4).is_unlimited(0, 4)


def test_a_site_is_unlimited_only_if_it_says_so():
    tree = f"{HEADER}\nhub,,0,0,0\na,hub,9,4,\nb,hub,9,4,"
    instance = etkp.read_instance(io.StringIO(tree), sites=[("a", "unlimited"), ("b", 8)])
    assert [instance.is_unlimited(node, 8) for node in (1, 2)] == [True, False]


def test_an_unlimited_site_is_not_saved_as_an_exchange(tmp_path):
    nodes = pd.DataFrame({"node": ["a", "b"], "profit": [0, 500], "demand": [0, 1]})
    links = pd.DataFrame({"from": ["a"], "to": ["b"], "fixed_cost": [1]})
    sites = [("a", "unlimited", 100)]
    etkp.route(nodes, links, sites=sites, time_limit=1).write_network(tmp_path / "tree.csv")
    assert etkp.solve(etkp.read_instance(tmp_path / "tree.csv", sites=sites)).objective == 399


def test_an_instance_knows_its_files_and_flags(tmp_path):
    (tmp_path / "tree.csv").write_text(f"{HEADER}\nhub,,0,0,5\ninn,hub,9,4,")
    with open(tmp_path / "tree.csv") as file:
        reading = etkp.read_instance(file, capacity=4.5).with_capacity(0.001).reading
    assert reading.files == ((tmp_path / "tree.csv").resolve(),)
    assert reading.options == {"capacity": "4.5"}


def test_new_profits_follow_the_order_of_the_input():
    table = f"{HEADER}\na,north,9,4,\nsouth,,0,0,5\nb,south,7,3,\nnorth,,0,0,5"
    instance = etkp.read_instance(io.StringIO(table)).with_profit([-1, 0, 2.25, 0])
    assert etkp.to_frame(instance)["profit"].tolist() == [-1, 0, 2.25, 0]
    assert etkp.solve(instance).objective == 2.25
    with pytest.raises(etkp.InputError, match="3 entries, but there are 4 nodes"):
        instance.with_profit([1, 2, 3])


def test_a_customer_with_no_demand_gets_no_unbuilt_link_for_free():
    table = f"{HEADER},fixed_cost\nhub,,0,0,9,\nmast,hub,100,0,0,500"
    with pytest.raises(etkp.InputError, match=r"link to 'mast'.*--accept idle-costs"):
        etkp.read_instance(io.StringIO(table))
    accepted = etkp.read_instance(io.StringIO(table), accept="idle-costs")
    assert etkp.solve(accepted).objective == 100


@pytest.mark.parametrize(("show", "is_written"), [((), False), ("all", False), ("Owner", True)])
def test_a_hidden_column_reaches_a_routed_tree_only_if_it_is_named(tmp_path, show, is_written):
    book = openpyxl.Workbook()
    book.active.append(["node", "profit", "demand", "capacity", "owner", "signed"])
    book.active.append(["plant", 0, 0, 9])
    book.active.append(["a", 9, 4, None, "private", datetime.date(2024, 5, 6)])
    book.active.append(["isle", 9, 4, None, "secret"])
    book.active.column_dimensions["E"].hidden = True
    book.save(tmp_path / "nodes.xlsx")
    instance = routed_again(tmp_path, tmp_path / "nodes.xlsx", show=show)
    text = (tmp_path / "tree.csv").read_text()
    assert ("private" in text, "secret" in text) == (is_written, is_written)
    assert instance.node_attributes["signed"][1].timetuple()[:3] == (2024, 5, 6)
