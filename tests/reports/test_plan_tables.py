"""The tables from which every writer of a plan takes its rows."""

from decimal import Decimal

import pandas as pd
import pytest

import etkp
from etkp.files.plans.plan_tables import link_table, node_table, plan_totals, source_table


@pytest.fixture(scope="module")
def plan():
    """The hub can feed nobody, so a site at the farm feeds the inn above it."""
    nodes = {
        "node": ["farm", "hub", "inn"],
        "parent": ["inn", None, "hub"],
        "profit": [20, 0, 30],
        "demand": [2, 0, 4.5],
        "capacity": [1, 1, 9],
        "fixed_cost": [3.25, None, 0],
    }
    sites = pd.DataFrame({"node": ["farm"], "capacity": [10], "fixed_cost": [5]})
    return etkp.solve(etkp.from_frame(pd.DataFrame(nodes), sites=sites)).exact.plan


def test_nodes_keep_the_order_of_the_input_and_lack_columns_that_do_not_apply(plan):
    assert node_table(plan).texts(["node", "fed_by", "size", "site_flow"]) == {
        "node": ["farm", "hub", "inn"],
        "fed_by": ["farm", "hub", "farm"],
        "site_flow": ["6.5", "", ""],
    }


def test_links_follow_the_flow_and_one_between_two_areas_has_no_source(plan):
    links = link_table(plan)
    assert links.take([0]).texts(["from", "to"]) == {"from": ["farm"], "to": ["inn"]}
    assert links.values(["node", "used", "flow", "fed_by"]) == {
        "node": ["farm", "inn"],
        "used": [1, 0],
        "flow": [Decimal("4.5"), 0],
        "fed_by": ["farm", ""],
    }


def test_the_sources_add_up_to_the_totals(plan):
    totals = plan_totals(plan)
    assert (totals.link_cost, totals.site_cost, totals.sites_built) == (Decimal("3.25"), 5, 1)
    assert sum(source.value for source in source_table(plan)) == totals.value == Decimal("41.75")
