"""Several exchanges, and top nodes that share one."""

import csv
import json
from pathlib import Path

import highspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXACT, HEADER, SMALL, Data, read, solved, tiny_trees

import etkp
from etkp.files.networks.network_writer import instance_csv
from etkp.study.design.networks import make_network

# The weir can feed the mill or the dairy, though the hub has room to spare.
TWO = SMALL + "weir,,-5,1,10,,\nmill,weir,60,7,,,\ndairy,weir,40,4,0,2,1\n"
SHARED = HEADER + "east,,0,0,,,\ninn,east,9,4,,,\nwest,,-3,1,,,\nmill,west,11,3,,,\n"
# Random trees have customers with no demand, and top nodes with no children.
AS_DRAWN = ["idle-costs", "top-customers"]


def forest(trees, shared):
    lines = []
    for number, data in enumerate(trees):
        names = [f"{number}.n{node}" for node in range(len(data.parent))]
        top, *rest = instance_csv(etkp.from_arrays(**vars(data), names=names)).splitlines()[1:]
        lines += [",".join(top.split(",")[:4]) + ",,," if shared else top, *rest]
    return HEADER + "\n".join(lines)


@pytest.mark.parametrize("method", EXACT)
@settings(max_examples=20)
@given(trees=st.lists(tiny_trees(), min_size=2, max_size=3))
def test_separate_exchanges_add_up(method, trees):
    instance = read(forest(trees, shared=False), accept=AS_DRAWN)
    result, optimum = etkp.solve(instance, method), sum(data.enumerated() for data in trees)
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)
    assert all(step.objective <= optimum <= step.bound for step in result.history)
    served = iter(result.is_served)
    assert sum(data.value([next(served) for _ in data.parent]) for data in trees) == optimum
    assert len(instance) == len(result.is_served) == sum(len(data.parent) for data in trees)


@pytest.mark.parametrize("method", ["dp", "partition"])
@settings(max_examples=40)
@given(trees=st.lists(tiny_trees(), min_size=2, max_size=3), capacity=st.integers(0, 30))
def test_top_nodes_that_share_are_as_if_under_one_root(method, trees, capacity):
    whole = Data([-1], [0], [0], [capacity], [0], [0])
    for data in trees:
        offset = len(whole.parent)
        whole.parent += [0] + [above + offset for above in data.parent[1:]]
        whole.capacity += [99] + [min(each, 99) for each in data.capacity[1:]]
        for name in ("profit", "demand", "fixed_cost", "unit_cost"):
            getattr(whole, name).extend(getattr(data, name))
    result = etkp.solve(
        read(forest(trees, shared=True), capacity=capacity, accept=AS_DRAWN), method
    )
    assert result.objective == whole.unpruned() == whole.value([True, *result.is_served])
    assert "" not in result.served


def test_one_exchange_can_get_another_capacity():
    assert solved(TWO) == (185, [])
    assert solved(TWO, root="weir", capacity=12) == (219, [])
    assert etkp.solve(read(TWO).with_capacity("12.5", root="weir")).objective == 219
    with pytest.raises(etkp.InputError, match=r"--root.*'hub', 'weir'"):
        read(TWO, capacity=12)
    with pytest.raises(etkp.InputError, match="'hub', 'weir'"):
        read(TWO).with_capacity(12)
    result = etkp.solve(read(TWO, root="weir", capacity=0))
    assert (result.status, "capacity 0 at 'weir'" in result.note) == ("infeasible", True)


def test_a_stopped_solve_serves_every_exchange():
    result = etkp.solve(read(TWO), "milp", time_limit=0)
    assert (result.status, result.served) == ("time_limit", ["hub", "weir"])
    assert result.bound >= 185


@pytest.mark.parametrize(("text", "capacity"), [(TWO, None), (SHARED, 8)])
def test_files_frames_and_graphs_keep_the_top_nodes(text, capacity):
    instance = read(text, capacity=capacity)
    copies = (
        read(instance_csv(instance), capacity=capacity),
        etkp.from_frame(etkp.to_frame(instance), capacity=capacity),
        etkp.from_networkx(etkp.to_networkx(instance)),
    )
    assert {copy.fingerprint() for copy in copies} == {instance.fingerprint()}


def test_a_customer_with_no_parent_beside_a_root_gets_a_word():
    assert "'shed'" in solved(SHARED + "shed,,1,1,,,\n", capacity=8)[1][0]
    with pytest.raises(etkp.InputError, match=r"two roots.*--capacity"):
        read(SHARED)


@pytest.mark.parametrize(
    ("text", "flags", "value", "line"),
    [(TWO, [], 185, "weir 55 1 of 2 8 of 10"), (SHARED, ["--capacity", 7], 9, "east 9 1 of 1 4")],
)
def test_every_command_takes_them(command, text, flags, value, line):
    Path("n.csv").write_text(text)
    for plan in ("plan.csv", "plan.json"):
        assert line in " ".join(command("solve", "n.csv", *flags, "-o", plan)[1].split())
        assert f"{value}, feasible" in command("check", "n.csv", plan, *flags)[1]
    exchanges = json.loads(Path("plan.json").read_text())["exchanges"]
    assert sum(each["value"] for each in exchanges) == value
    assert command("plot", "n.csv", *flags, "-o", "plan.svg")[0] == 0
    assert f"of {5 if text == TWO else 3} customers served" in Path("plan.svg").read_text()
    for cuts in [], ["--cuts"]:
        command("export", "n.csv", *flags, *cuts, "-o", "model.lp")
        highs = highspy.Highs()
        highs.readModel("model.lp")
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(value)


@pytest.mark.parametrize(
    ("served", "message"),
    [
        (["hub"], "the root 'weir' is not served"),
        (["hub", "weir", "mill", "dairy"], "12 exceeds the root capacity 10 at 'weir'"),
        (["hub", "weir", ""], "no node ''"),
    ],
)
def test_each_exchange_is_checked(command, served, message):
    Path("n.csv").write_text(TWO)
    Path("plan.json").write_text(json.dumps({"served": served}))
    code, output, _ = command("check", "n.csv", "plan.json")
    assert (code, message in output) == (1, True)


def test_sweeps(command):
    def swept(*flags):
        assert command("sweep", "n.csv", "--steps", 2, "-o", "t.csv", *flags)[0] == 0
        with open("t.csv") as file:
            rows = csv.DictReader(file)
            return [(row.get("exchange"), row["capacity"], row["objective"]) for row in rows]

    Path("n.csv").write_text(TWO.replace("weir", "=$w{$"))
    weir = [("'=$w{$", "1", "-5"), ("'=$w{$", "12", "89")]
    assert swept("--plot", "t.svg") == [("hub", "0", "0"), ("hub", "34", "150"), *weir]
    assert "=$w{$" in Path("t.svg").read_text()
    assert swept("--root", "=$w{$") == weir
    Path("n.csv").write_text(SHARED)
    assert swept() == [(None, "0", "0"), (None, "8", "17")]


def test_a_study_refuses_them(tmp_path):
    (tmp_path / "n.csv").write_text(TWO)
    with pytest.raises(etkp.InputError, match="one exchange"):
        make_network(
            {"path": str(tmp_path / "n.csv"), "capacity": 0, "catalogue": {}, "reading": {}}
        )
