"""The textbook dynamic programme beyond tiny trees, on which all exact methods are enumerated."""

import pytest
from hypothesis import given
from support import TABULAR, data_of, real_trees, with_real_links

import etkp


@pytest.mark.parametrize("shape", ["bushy", "deep", "streets"])
@pytest.mark.parametrize("family", TABULAR)
def test_it_agrees_with_dp_with_and_without_sizes_limits_and_flags(family, shape):
    plain = etkp.generate(family, shape, 120, 0.4)
    for instance in plain, with_real_links(data_of(plain), len(shape)).instance():
        result = etkp.solve(instance, "bottom-up")
        assert (result.status, result.objective) == ("optimal", etkp.solve(instance).objective)


def test_tables_are_as_long_as_the_demand_in_its_common_unit_and_no_longer():
    star = etkp.from_arrays([-1, 0, 0, 0], [0, 9, 7, 5], [0, 4e12, 3e12, 2e12], 6e12)
    assert etkp.solve(star, "bottom-up", memory_limit=0.01).objective == 14
    roomy = etkp.from_arrays([-1, 0, 0], [0, 9, 7], [0, 4, 3], 10**15)
    assert etkp.solve(roomy, "bottom-up", memory_limit=0.01).objective == 16


@given(real_trees(value_unit=10**12))
def test_values_of_any_size_are_exact(data):
    assert etkp.solve(data.instance(), "bottom-up").objective == data.enumerated()


def test_past_its_memory_it_refuses_and_says_why(command, tmp_path):
    (tmp_path / "n.csv").write_text("3 10000000000\n9 4000000001\n7 3000000000\n5 5000000000\n")
    code, output, told = command("solve", "n.csv", "--method", "bottom-up")
    assert (code, output) == (2, "")
    assert "10,000,000,001 flows, and the memory limit is 3,000 MB" in told
