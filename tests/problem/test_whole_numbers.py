"""The short cut of `from_arrays` gives what the long way gives, which lists always take."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import etkp
from etkp.problem.whole_numbers import of_whole_numbers


def outcome(*arrays):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            instance = etkp.from_arrays(*arrays)
        except etkp.InputError as error:
            return str(error)
    return instance.fingerprint(), instance.tree.end.tolist(), [str(w.message) for w in caught]


@st.composite
def columns(draw):
    """Mostly a tree with harmless numbers, and now and then one entry that is not."""
    count = draw(st.integers(1, 7))
    order = draw(st.permutations(range(count)))
    table = np.array(
        [draw(st.lists(st.integers(0, 3), min_size=count, max_size=count)) for _ in range(6)]
    )
    for place, node in enumerate(order):
        table[0, node] = order[draw(st.integers(0, place - 1))] if place else -1
    table[4:, order[0]] = 0
    for _ in range(draw(st.integers(0, 2))):
        odd = draw(st.sampled_from([-2, -1, 0, 1, 2, 7, 10**15, 10**15 + 1, -(10**15) - 1]))
        table[draw(st.integers(0, 5)), draw(st.integers(0, count - 1))] = odd
    arrays = [*table[:4], *(each if draw(st.booleans()) else None for each in table[4:])]
    if draw(st.booleans()):
        arrays[3] = arrays[3][0]
    return arrays


@settings(max_examples=600)
@given(columns())
def test_arrays_and_lists_give_the_same_instance_warnings_and_errors(arrays):
    assert outcome(*arrays) == outcome(*(None if a is None else a.tolist() for a in arrays))


@pytest.mark.parametrize("family", ["correlated", "uncorrelated", "congested"])
def test_the_families_take_the_short_cut_and_keep_their_arrays(family):
    instance = etkp.generate(family, "random", 50)
    arrays = [each.copy() for each in (instance.tree.parent, *instance.numbers())]
    assert etkp.solve(of_whole_numbers(*arrays)).objective == etkp.solve(instance).objective
    assert all(each.flags.writeable for each in arrays)
