"""`why`, against enumeration."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SMALL, read, real_trees

import etkp


@settings(max_examples=100)
@given(real_trees(), st.integers(0, 8))
def test_the_answer_is_the_optimum_with_the_opposite_forced(data, node):
    node %= len(data.parent)
    if (optimum := data.enumerated()) is None:
        with pytest.raises(etkp.InputError):
            etkp.why(data.instance(), node)
        return
    answer = etkp.why(data.instance(), node)
    flag = "excluded" if answer.served else "required"
    flags = [each == node or each in data.marked(flag) for each in range(len(data.parent))]
    otherwise = replace(data, **{flag: flags}).enumerated()
    assert (answer.objective, answer.objective_otherwise, answer.proved) == (
        optimum,
        otherwise,
        True,
    )
    if otherwise is None:
        assert answer.note
    else:
        served = {*etkp.solve(data.instance()).served, *answer.gained} - {*answer.lost}
        assert etkp.check(data.instance(), served).objective == otherwise
        assert (str(node) in served) != answer.served


def test_paying_the_difference_is_just_enough():
    assert etkp.why(read(SMALL), "barn").difference == 29
    for profit, is_served in (48, False), (50, True):
        network = read(SMALL.replace("barn,hub,20", f"barn,hub,{profit}"))
        assert ("barn" in etkp.solve(network).served) == is_served


def test_a_node_on_the_way_to_a_required_one_has_no_choice():
    network = etkp.from_arrays([-1, 0, 1], [0, 0, 9], [0, 0, 4], 5, required=[False, False, True])
    assert etkp.why(network, 1).note == "it lies on the way to the required '2'"


def test_the_command_names_who_makes_way_or_the_limit(command, tmp_path):
    (tmp_path / "n.csv").write_text(SMALL)
    assert "Would make way:\n  forge" in command("why", "n.csv", "barn")[1]
    assert "exceeds the root capacity 7" in command("why", "n.csv", "barn", "--capacity", 7)[1]
    assert "exceeds the budget 8" in command("why", "n.csv", "inn", "--budget", 8)[1]
    answer = json.loads(command("why", "n.csv", "barn", "--json")[1])
    expected = {"served": False, "objective": 130, "objective_otherwise": 101, "lost": ["forge"]}
    assert expected.items() <= answer.items()
    code, _, message = command("why", "n.csv", "shed")
    assert (code, "there is no node 'shed'" in message) == (2, True)
