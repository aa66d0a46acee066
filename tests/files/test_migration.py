"""A tree that release f75b954 routed counts as routed, and a user's own table does not."""

import io

import pytest
from support import REPOSITORY

import etkp

TOWN = REPOSITORY / "tests" / "released" / "town"
STORED = (TOWN / "network.csv").read_text()


def read(text):
    return etkp.read_instance(io.StringIO(text), sizes=TOWN / "sizes.csv")


def test_the_stored_tree_is_routed_and_whole():
    instance = read(STORED)
    assert instance.is_routed
    assert len(instance) == 5
    assert etkp.solve(instance).objective == 1685.05


def test_its_links_without_a_limit_raise_no_doubt():
    """The release wrote such a capacity as an empty cell, beside the link's length."""
    unlimited = STORED.replace("inn,junction 2,1000,5,0,", "inn,junction 2,1000,5,,")
    assert unlimited != STORED
    with pytest.warns(etkp.InputWarning, match="never"):
        assert read(unlimited).is_routed


@pytest.mark.parametrize(
    ("stored", "typed"),
    [
        ("node,parent,", "Node,Parent,"),
        ("crs,geometry", "crs,notes"),
        ("junction 1,junction 2,0,0,", "junction 1,junction 2,,,"),
        ("junction 1,junction 2,0,0,", "junction 1,junction 2,7,1,"),
        ("junction 2", "crossing"),
        ("inn,junction 2,1000,5,0,0,0,", "inn,junction 2,1000,5,0,,,"),
        ("plant,,0,0,50,,,", "plant,,0,0,50,0,0,"),
    ],
)
def test_a_table_that_lacks_any_one_mark_is_not_routed(stored, typed):
    assert stored in STORED
    assert not read(STORED.replace(stored, typed)).is_routed


def test_a_users_junction_does_not_hide_costs_that_are_never_paid():
    table = (
        "node,parent,profit,demand,capacity,fixed_cost,x,y\n"
        "plant,,0,0,50,,0,0\n"
        "junction 1,plant,0,0,,400,1,0\n"
        "inn,junction 1,90,5,0,10,2,0\n"
    )
    with pytest.raises(etkp.InputError, match="would never be paid in row 3"):
        etkp.read_instance(io.StringIO(table))
