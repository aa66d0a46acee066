"""What the command line does, Python does too, with the same results."""

import io

import pandas as pd
import pytest
from support import SMALL, read

import etkp

TWO = SMALL + "weir,,0,0,10,,\nmill,weir,60,7,,,\n"


def test_a_plan_is_checked_in_every_form(tmp_path):
    network = read(SMALL.replace("inn", "=inn"))
    result = etkp.solve(network)
    etkp.write_plan(result, tmp_path / "plan.csv")
    for plan in result, result.served, etkp.to_frame(result), tmp_path / "plan.csv":
        verdict = etkp.check(network, plan)
        assert (bool(verdict), verdict.feasible, verdict.objective) == (True, True, 130)
    verdict = etkp.check(network.with_capacity(20), result)
    assert (bool(verdict), verdict.feasible, verdict.objective) == (False, False, None)


@pytest.mark.parametrize("text", [SMALL, TWO])
@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("export n.csv --cuts -o a.lp", lambda network: etkp.export(network, "b.lp", cuts=True)),
        ("plot n.csv -o a.svg", lambda network: etkp.plot(network, output="b.svg")),
    ],
)
def test_files_are_those_of_the_commands(command, tmp_path, text, words, call):
    (tmp_path / "n.csv").write_text(text)
    command(*words.split())
    call(read(text))
    (first,), (second,) = tmp_path.glob("a.*"), tmp_path.glob("b.*")
    assert first.read_bytes() == second.read_bytes()


@pytest.mark.parametrize("text", [SMALL, TWO])
def test_the_sweep_is_that_of_the_command(command, tmp_path, text):
    (tmp_path / "n.csv").write_text(text)
    command("sweep", "n.csv", "--from", 0, "--to", 34, "--steps", 3, "-o", "sweep.csv")
    table = etkp.sweep(read(text), 0, 34, 3, method="milp")
    pd.testing.assert_frame_equal(table, pd.read_csv("sweep.csv"))
    assert table["objective"].tolist()[:3] == [0, 81, 150]


def test_an_infeasible_plan_is_not_drawn():
    with pytest.raises(etkp.InputError, match="its parent 'pole' is not"):
        etkp.plot(read(SMALL), ["hub", "inn"])


def test_both_plots_hold_a_given_plan_to_the_budget(command, tmp_path):
    (tmp_path / "n.csv").write_text(SMALL)
    command("solve", "n.csv", "-o", "plan.json")
    code, _, message = command("plot", "n.csv", "plan.json", "--budget", 29)
    assert code == 1
    assert "the cost 30 exceeds the budget 29" in message

    network = read(SMALL)
    for plan in "plan.json", etkp.solve(network):
        with pytest.raises(etkp.InputError, match="the cost 30 exceeds the budget 29"):
            etkp.plot(network, plan, budget=29)


def test_both_plots_warn_of_a_method_that_a_given_plan_leaves_unused(command, tmp_path):
    (tmp_path / "n.csv").write_text(SMALL)
    (tmp_path / "plan.json").write_text('{"served": ["hub", "barn"]}')
    warning = "nothing is solved: leave out method"
    code, _, message = command("plot", "n.csv", "plan.json", "--method", "milp", "-o", "a.svg")
    assert code == 0
    assert warning in message

    with pytest.warns(etkp.InputWarning, match=warning):
        etkp.plot(read(SMALL), "plan.json", "b.svg", method="milp")
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()


@pytest.mark.parametrize(
    "ids", [[7, 8, 9], [2**60, 2**60 + 1, 2**60 + 2], ["7", " a", "b"], [0.5, 1, 2]]
)
def test_a_plan_merges_with_the_frame_that_its_network_came_from(ids):
    nodes = pd.DataFrame({"node": ids, "demand": [0, 4, 3], "note": list("xyz")})
    parents = pd.Series([None, ids[0], ids[0]], dtype=object)
    options = {"profit_per_demand": 1, "capacity": 5, "root": ids[0]}
    links = pd.DataFrame({"from": ids[:1] * 2, "to": ids[1:]})
    for network in (
        etkp.from_frame(nodes.assign(parent=parents), **options),
        etkp.from_frame(nodes.set_index("node"), links=links, **options),
        etkp.route(nodes, links, **options).network,
    ):
        plan = etkp.to_frame(etkp.solve(network.with_capacity(4.5)))
        merged = nodes.merge(plan, on="node")
        assert merged.loc[merged["served"], "note"].tolist() == ["x", "y"]
        assert plan["parent"][1:].tolist() == [ids[0]] * 2
        assert etkp.from_frame(etkp.to_frame(network)).fingerprint() == network.fingerprint()


def test_names_from_a_file_stay_text():
    network = etkp.read_instance(io.StringIO("node,parent,profit,demand,capacity\n007,,0,0,5\n"))
    assert etkp.to_frame(network)["node"].tolist() == ["007"]
