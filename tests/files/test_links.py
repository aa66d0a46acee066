"""Networks as two tables, and as graphs."""

import io
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import NAMES, SMALL, read, rows_of, solved, tiny_trees, workbook

import etkp
from etkp.files.networks.network_writer import instance_columns
from etkp.files.tables.delimited import csv_text

NODES = "node,profit,demand,capacity\nhub,,,30\ninn,90,14,\nforge,70,12,\nbarn,20,8,\n"
LINKS = (
    "from,to,capacity,fixed_cost,unit_cost\n"
    "pole,hub,20,9,2\npole,inn,10,5,1\nforge,pole,12,4,1\nhub,barn,8,3,1\n"
)


def links(text=LINKS, **options):
    return {"links": io.StringIO(text), **options}


@settings(max_examples=200)
@given(tiny_trees(), st.randoms(), st.booleans(), st.sampled_from(["files", "sheets", "frames"]))
def test_two_tables_give_the_same_instance_as_one(data, random, named_root, form):
    expected = etkp.from_arrays(**vars(data), names=random.sample(NAMES, len(data.parent)))
    top, *rows = zip(*instance_columns(expected).values(), strict=True)
    node_rows = [[top[0], *top[2:4], "" if named_root else top[4]]]
    node_rows += [[row[0], *row[2:4], ""] for row in rows if row[2:4] != ("0", "0")]
    link_rows = [[*random.sample(row[:2], 2), *row[4:]] for row in rows]
    node_rows, link_rows = (random.sample(each, len(each)) for each in (node_rows, link_rows))
    headers = ["id", "profit", "kW", "plant"], ["a", "b", "rating", "fixed_cost", "unit_cost"]
    columns = {
        "node": "id",
        "demand": "kW",
        "capacity": ["plant", "rating"],
        "from": "a",
        "to": "b",
    }
    options = {"columns": columns} | ({"root": top[0], "capacity": top[4]} if named_root else {})
    options["accept"] = "idle-costs"
    tables = list(zip(headers, (node_rows, link_rows), strict=True))
    if form == "files":
        first, second = (csv_text(*table) for table in tables)
        found = read(first, **links(second, **options))
    elif form == "frames":
        first, second = (pd.DataFrame(rows, columns=header) for header, rows in tables)
        found = etkp.from_frame(first.set_index("id"), links=second, **options)
    else:
        book = io.BytesIO(workbook(pipes=[headers[1], *link_rows], places=[headers[0], *node_rows]))
        found = etkp.read_instance(book, links=book, **options)
    assert rows_of(found) == rows_of(expected)


def test_without_a_capacity_column_nothing_is_built():
    unbuilt = "from,to,fixed_cost\nhub,inn,50\nhub,forge,75\nbarn,hub,5\n"
    assert solved(NODES, **links(unbuilt)) == (55, [])
    assert solved(NODES, **links("from,to\nhub,inn\nhub,forge\nbarn,hub\n")) == (160, [])


@pytest.mark.parametrize(
    ("nodes", "text", "value", "warning"),
    [
        (
            NODES + "mill,99,1,\n",
            LINKS + "mill,weir,1,1,1\n",
            130,
            "reaches 1 node.*'mill'.*missing link",
        ),
        (NODES + "Total,180,34,30\n", LINKS, 130, "holds totals"),
        (NODES, LINKS + "Total,,50,21,5\n", 130, "row 6 of the links holds totals"),
        (
            NODES.replace("capacity", "capacity,fixed_cost").replace("\n", ",\n"),
            LINKS,
            130,
            "ignored",
        ),
    ],
)
def test_what_is_left_out_is_named(nodes, text, value, warning):
    with pytest.warns(etkp.InputWarning, match=warning):
        assert etkp.solve(read(nodes, **links(text))).objective == value


@pytest.mark.parametrize(
    ("nodes", "text", "message"),
    [
        (NODES, LINKS + "inn,barn,1,1,1\n", "loop: 'inn' -> 'pole' -> 'hub' -> 'barn' -> 'inn'"),
        (NODES, LINKS + "hub,pole,1,1,1\n", "row 6 of the links: closes a loop: 'hub' -> 'pole'"),
        (NODES, LINKS + "inn,inn,1,1,1\n", "loop: 'inn' -> 'inn'"),
        (NODES.replace("14,", "14,9"), LINKS, "joins the exchanges '(hub|inn)' and '(hub|inn)'"),
        (NODES.replace("30", ""), LINKS, "no node has a capacity.*--root"),
        (NODES, LINKS.replace("5,1", "-5,1"), "row 3 of the links, column fixed_cost: -5 is neg"),
        (NODES, LINKS.replace("5,1", ","), "row 3 of the links.*no cost"),
        (NODES, LINKS.replace("pole,inn", "pole,"), "row 3 of the links, column to: .*empty"),
        (NODES, LINKS.replace("from,to", "source,target"), "--column from=source"),
        (NODES, LINKS.replace("unit_cost", "eur_per_kw"), "--column unit_cost=eur_per_kw"),
        (NODES + "inn,1,1,\n", LINKS, "row 6, column node: duplicate"),
    ],
)
def test_faults_in_two_tables(nodes, text, message):
    with pytest.raises(etkp.InputError, match=message):
        read(nodes, **links(text))


def test_commands_name_the_file_at_fault_and_never_overwrite_the_links(command, tmp_path):
    (tmp_path / "n.csv").write_text(NODES)
    (tmp_path / "l.csv").write_text(LINKS)
    assert "130, proved" in command("solve", "n.csv", "--links", "l.csv", "-o", "p.csv")[1]
    assert "130, feasible" in command("check", "n.csv", "p.csv", "--links", "l.csv")[1]
    for name in ("solve", "sweep"):
        assert "overwrite" in command(name, "n.csv", "--links", "l.csv", "-o", "l.csv")[2]
    (tmp_path / "l.csv").write_text(LINKS.replace("20", "x"))
    assert "l.csv: row 2 of the links" in command("solve", "n.csv", "--links", "l.csv")[2]


@given(tiny_trees())
def test_a_graph_gives_back_what_went_in(data):
    data.demand = [demand / 8 for demand in data.demand]
    instance = etkp.from_arrays(**vars(data), names=NAMES[: len(data.parent)])
    graph = etkp.to_networkx(instance)
    for each in graph, graph.to_undirected(), graph.reverse():
        assert etkp.from_networkx(each, accept="idle-costs").fingerprint() == instance.fingerprint()


def test_a_users_graph_and_its_plan():
    graph = nx.path_graph([(0, 0), (0, 1), (1, 1)])
    nx.set_node_attributes(graph, {(0, 1): 2, (1, 1): 5}, "load")
    nx.set_edge_attributes(graph, 7, "fixed_cost")
    options = {"columns": {"demand": "load"}, "profit_per_demand": 3, "capacity": 9}
    plan = etkp.to_networkx(etkp.solve(etkp.from_networkx(graph, root=(0, 0), **options)))
    assert dict(plan.nodes(data="served")) == {"(0, 0)": True, "(0, 1)": True, "(1, 1)": True}
    assert [(data["flow"], data["cost"]) for *_, data in plan.edges(data=True)] == [(7, 7), (5, 7)]


def test_networkx_is_not_needed():
    code = "import sys; sys.modules['networkx'] = None; import etkp"
    code += "; print(len(etkp.read_instance('-')))"
    done = subprocess.run([sys.executable, "-c", code], input=SMALL, capture_output=True, text=True)
    assert done.stdout == "5\n"


def test_nodes_without_names_are_not_taken_for_totals():
    nodes = "node,profit,demand,capacity\n,0,0,30\n,9,4,\n,7,2,\n"
    with pytest.raises(etkp.InputError, match="row 4, column node: the name is empty"):
        read(nodes, links=io.StringIO("from,to\nhub,inn\n"))
