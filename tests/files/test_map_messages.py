"""What a planner is told: causes and cures, what is ignored, and who counts as a customer."""

import io
import re
import warnings

import pytest
from layers import house, plant, routed, street, town

import etkp

NODES, STREET = [plant(), house("a", (100, 0))], [street((0, 0), (100, 0))]
RING = [*STREET, street((0, 0), (0, -50), (100, -50), (100, 0))]
BROKEN = [street((0, 0), (40, 0)), street((40.4, 0), (70, 0)), street((70.2, 0), (100, 0))]


def warned_of(nodes, **tables):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", etkp.InputWarning)
        etkp.read_instance(io.StringIO(nodes), **{n: io.StringIO(t) for n, t in tables.items()})
    return "\n".join(str(each.message) for each in caught)


def test_the_widest_gap_on_the_way_is_named_and_the_advised_tolerance_closes_it(tmp_path):
    routing, warned = routed(tmp_path, NODES, BROKEN, accept="gaps")
    assert routing.objective == 0
    assert "The street of 'a' is cut off by a gap of 0.4 m at (500040" in warned
    advised = float(re.search(r"--tolerance ([\d.]+)", warned)[1])
    assert routed(tmp_path, NODES, BROKEN, tolerance=advised)[0].objective == pytest.approx(900.6)


@pytest.mark.parametrize(
    ("streets", "cause"),
    [
        (
            [street((0, -9), (0, 0), (60, 30)), street((40, 60), (40, 0), (100, 0))],
            "no shared vertex",
        ),
        ([street((0, 0), (20, 0)), street((80, 0), (100, 0))], "is 60 m from the nearest"),
        (
            [street((0, 0), (50, 0)), street((50, 0), (100, 0), excluded=1)],
            "excluded links .* row 2",
        ),
    ],
)
def test_other_causes_are_named(tmp_path, streets, cause):
    assert re.search(cause, routed(tmp_path, NODES, streets, accept="gaps")[1])
    with pytest.raises(etkp.InputError, match=f"the required 'a'.*{cause}"):
        routed(tmp_path, [plant(), house("a", (100, 0), required=1)], streets, accept="gaps")


def test_only_customers_count_and_those_out_of_reach_do_too(command, tmp_path):
    nodes = [plant(demand=1, profit=3), house("a", (100, 0)), house("b", (20, 5)), house("c", None)]
    files = town(tmp_path, nodes, BROKEN)
    _, output, messages = command(
        "route", *files, "--accept", "gaps", "--accept", "unreached", "-o", "tree.csv"
    )
    assert "no place on the map for 'c'" in messages
    tree = "tree.csv", *files[3:]
    for text in output, command("solve", *tree)[1]:
        assert re.search("Customers served +1 of 3", text)
    figure = etkp.plot(etkp.read_instance(tree[0], sizes=tree[2]))
    assert "1 of 3 customers served" in figure.axes[0].get_title("left")
    assert etkp.sweep(etkp.read_instance(tree[0], sizes=tree[2]), steps=2)["served"].tolist() == [
        0,
        1,
    ]


def test_a_proof_on_a_routed_tree_says_so(command, tmp_path):
    (tmp_path / "nodes.csv").write_text("node,profit,demand,capacity\nhub,0,0,9\na,9,1,\n")
    (tmp_path / "links.csv").write_text("from,to,fixed_cost\nhub,a,1\nhub,a,2\n")
    words = "nodes.csv", "--links", "links.csv", "--method", "milp", "--time-limit", 3
    assert "8, proved optimal (" in command("route", *words, "-o", "tree.csv")[1]
    assert "8, proved optimal on this tree" in command("solve", "tree.csv")[1]
    assert "on this tree" in command("sweep", "tree.csv")[1]


def test_layers_that_lie_far_apart_are_refused(tmp_path):
    nodes = [plant((52, 9)), house("a", (52.001, 9.001))]
    with pytest.raises(etkp.InputError, match=r"far apart, by 6,\d+ km.*swapped axes"):
        routed(tmp_path, nodes, [street((9, 52), (9.002, 52))], stated=None)


def test_headings_that_may_be_coordinates_are_named(command, tmp_path):
    files = town(tmp_path, NODES, STREET)
    (tmp_path / "nodes.csv").write_text(
        "node,profit,demand,capacity,Northing,Easting\np,0,0,9,1,2\n"
    )
    assert "--column x=Easting --column y=Northing" in command("route", "nodes.csv", *files[1:])[2]


def test_the_size_that_caps_a_plant_is_named(tmp_path):
    nodes = [plant(), house("a", (100, 0), demand=60), house("b", (50, 5), demand=60)]
    assert (
        "its only link carries at most 100 with the largest size"
        in routed(tmp_path, nodes, STREET)[1]
    )
    assert "largest size" not in routed(tmp_path, nodes, RING)[1]


def test_a_required_customer_whom_no_way_can_carry_is_named_though_there_are_loops(tmp_path):
    routing, warned = routed(tmp_path, [*NODES, house("b", (50, 9), demand=600, required=1)], RING)
    assert routing.status == "infeasible"
    assert re.search("'b' needs 600, which exceeds the 100 .* largest size", routing.note)
    assert "no plan can serve 'b'" in warned


def test_a_narrow_way_is_no_proof_while_a_wide_one_exists(tmp_path):
    ring = [street(*STREET[0][1], max_capacity=1), RING[1]]
    assert routed(tmp_path, [plant(), house("a", (100, 0), required=1)], ring)[0].objective == 800


def test_lengths_and_names_that_disagree_with_the_map_are_refused(tmp_path):
    in_kilometres = [street((0, 0), (100, 0), length=0.1)]
    with pytest.raises(etkp.InputError, match=r"\(0.1 against 100 m\).*--accept lengths"):
        routed(tmp_path, NODES, in_kilometres)
    assert routed(tmp_path, NODES, in_kilometres, columns={"length": ""})[0].objective == 900
    assert routed(tmp_path, NODES, [street((0, 0), (100, 0), length=101)])[1] == ""
    to_the_wall = [street((0, 0), (95, 0), **{"from": "plant", "to": "a"})]
    assert "'a' by 5 m" in routed(tmp_path, NODES, to_the_wall)[1]
    named = [street((0, 0), (300, 0), **{"from": "plant", "to": "a"})]
    with pytest.raises(etkp.InputError, match="'a' by 200 m"):
        routed(tmp_path, NODES, named)
    assert routed(tmp_path, NODES, named, columns={"from": "", "to": ""})[0].objective == 900


def test_no_flag_is_advised_for_a_column_because_it_holds_numbers(tmp_path):
    streets = [street((0, 0), (100, 0), u=11, v=12, lanes=2, speed_limit=30)]
    assert routed(tmp_path, NODES, streets)[1] == ""
    assert "--column" not in warned_of("node,parent,profit,demand,capacity,floors\nh,,0,0,9,2\n")


TREE = "node,parent,profit,demand,capacity,length\nhub,,0,0,9,\na,hub,5,1,0,2\n"


@pytest.mark.parametrize(
    ("heading", "where"),
    [("fixed_cost", "sizes"), ("Installation price", "sizes"), ("connection_cost", "nodes")],
)
def test_a_column_of_costs_that_is_not_read_is_refused(heading, where):
    tables = {"nodes": TREE, "sizes": "size,capacity,cost_per_length\nS,9,1\n"}
    head, *rows = tables[where].splitlines()
    tables[where] = "\n".join([f"{head},{heading}", *(f"{row},50" for row in rows)])
    with pytest.raises(etkp.InputError, match=f"'{heading}'.* is not used"):
        warned_of(**tables)


@pytest.mark.parametrize(
    ("ours", "sizes", "clash"),
    [
        ({"demand": "kW"}, "capacity (MW),cost_per_length", True),
        ({"demand": "kWh/a", "capacity": "kW"}, "capacity,cost_per_length", True),
        ({"length": "m"}, "capacity,cost_per_length (EUR/km)", True),
        ({"profit": "k€"}, "capacity,cost_per_length (EUR per metre)", True),
        ({"profit": "EUR/a"}, "capacity,cost_per_length (EUR/m)", True),
        (
            {"profit": "€", "demand": "kW th", "length": "metres"},
            "capacity [kW],cost_per_length (Euro/m)",
            False,
        ),
        ({"demand": "2030", "capacity": "existing"}, "capacity (kW),cost_per_length", False),
    ],
)
def test_units_that_contradict_each_other_are_refused(ours, sizes, clash):
    tree = TREE
    for name, unit in ours.items():
        tree = tree.replace(name, f"{name} ({unit})")
    sizes = f"size,{sizes}\nS,9,1\n"
    if clash:
        with pytest.raises(etkp.InputError, match="different units"):
            warned_of(tree, sizes=sizes)
    else:
        assert warned_of(tree, sizes=sizes) == ""


def test_a_price_by_the_kilometre_contradicts_the_map(tmp_path):
    sizes = io.StringIO("size,capacity,cost_per_length (EUR/km)\nS,9,1000\n")
    with pytest.raises(etkp.InputError, match=r"in metres.*EUR/km"):
        routed(tmp_path, NODES, STREET, sizes=sizes)


def test_a_street_without_customers_is_named_by_its_row_unless_it_is_excluded(tmp_path):
    nodes, line = [plant(), house("a", (100, 0))], [(0, 500), (100, 500)]
    streets = [street((0, 0), (100, 0)), street(*line)]
    assert routed(tmp_path, nodes, streets)[1].endswith("are left out, in row 2 of the links")
    assert routed(tmp_path, nodes, [streets[0], street(*line, excluded=1)])[1] == ""


def test_a_private_street_is_warned_of(tmp_path):
    streets = [
        street((x, 0), (x + 9, 0), access=a) for x, a in ((0, None), (9, "private"), (18, "yes"))
    ]
    warned = routed(tmp_path, [plant(), house("a", (27, 0))], streets)[1]
    assert "'access' is not used, though it says 'private' in row 2 of the links:" in warned
