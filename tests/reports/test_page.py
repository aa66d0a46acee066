"""The report's page in a real browser."""

import os
import re
from dataclasses import replace

import layers
import pandas as pd
import pytest
import shapely
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.wait import WebDriverWait
from support import HEADER, SMALL, data_of, read, with_real_links

import etkp
from benchmarks.browser import open_page, started

MARKUP = "</script><img src=x onerror=document.title='run'>$$x$${{7*7}}"
# The pixels from the middle of the map to a point.
OFFSET = """const [x, y] = viewCentre();
return [(arguments[0] - x) / unitsPerPixel, (y - arguments[1]) / unitsPerPixel];"""
ADDITIONS = """return everyNode.filter((node) => !isServed(node)).map(bestAddition).filter(Boolean)
  .map(({ way, profit, cost, obstacles }) =>
    [way.map((node) => data.names[node]), Number(profit - cost), obstacles.length]);"""


@pytest.fixture(scope="module")
def browser():
    if (browser := started()) is None:
        assert not os.environ.get("ETKP_NEEDS_BROWSER")
        pytest.skip("the page is not tested, since Chromium's chromedriver is not installed")
    with browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    def show(network, plan=None, **solving):
        etkp.report(network, plan, tmp_path / "plan.html", show="all", **solving)
        open_page(browser, tmp_path / "plan.html")

    yield show
    assert browser.get_log("browser") == []


def text(browser, name):
    return browser.find_element("id", name).text


def click(browser, point, expected):
    across, down = browser.execute_script(OFFSET, *browser.execute_script(f"return {point}"))
    holder = browser.find_element("id", "pane")
    ActionChains(browser).move_to_element_with_offset(
        holder, round(across), round(down)
    ).click().perform()
    WebDriverWait(browser, 10).until(lambda each: expected in text(each, "details"))
    return text(browser, "details")


def node_point(name):
    return f"shapes.points.map((axis) => axis[data.names.indexOf('{name}')])"


def test_clicks_on_a_tree(browser, show):
    show(read(SMALL))
    assert "proved" in text(browser, "standing")
    assert "feeds 26 of 30" in text(browser, "sources")
    assert "The way to hub\n2 links" in click(browser, node_point("inn"), "Served by hub")
    details = click(browser, node_point("barn"), "Left out")
    assert re.search(r"Would earn 20\nWould cost 0\n.*hub lacks 4 of capacity", details, re.DOTALL)
    middle = "shapes.courses[data.names.indexOf('pole')].map((axis) => axis[10])"
    assert "Flow 26\nSpare room 0\nCost 21" in click(browser, middle, "hub → pole")


def test_a_map_pans_and_loads_its_background_only_on_request(browser, show, tmp_path):
    inn = layers.house("inn", shapely.box(25, 15, 45, 30))
    show(layers.routed(tmp_path, [layers.plant(), inn], layers.STREET)[0].network)
    before = browser.execute_script("return viewCentre()")
    ActionChains(browser).drag_and_drop_by_offset(
        browser.find_element("id", "map"), 60, 0
    ).perform()
    assert browser.execute_script(OFFSET, *before) == pytest.approx([60, 0], abs=0.01)
    scale, per_pixel = text(browser, "scale"), browser.execute_script("return unitsPerPixel")
    origin = ScrollOrigin.from_element(browser.find_element("id", "pane"), 60, 0)
    ActionChains(browser).scroll_from_origin(origin, 0, 500).perform()
    WebDriverWait(browser, 10).until(lambda each: text(each, "scale") != scale)
    assert browser.execute_script("return unitsPerPixel") == pytest.approx(4 * per_pixel)
    assert browser.execute_script(OFFSET, *before) == pytest.approx([60, 0], abs=4)
    outlined = "shapes.outlines[0].map((axis) => (axis[0] + axis[2]) / 2)"
    click(browser, outlined, "Served by")
    tiles = "return model('background').tile_source.tiles.size"
    assert browser.execute_script(tiles) == 0
    browser.execute_script("model('background').tile_source.url = 'data:,{Z}/{X}/{Y}'")
    browser.find_element("css selector", "#background option[value='osm']").click()
    WebDriverWait(browser, 10).until(lambda each: each.execute_script(tiles))
    assert "OpenStreetMap contributors" in text(browser, "credit")
    browser.get_log("browser")  # The stand-in for a tile is no picture.


def test_each_source_has_its_own_customers(browser, show):
    show(read(SMALL + "weir,,0,0,10,,\nmill,weir,60,7,0,20,\n"))
    assert "feeds 7 of 10, and is 70 % full" in text(browser, "sources")
    assert "The way to weir\n1 link" in click(browser, node_point("mill"), "Served by weir")


def test_a_customer_out_of_reach_is_on_the_map(browser, show):
    nodes = pd.DataFrame({"node": ["a", "b", "c"], "x": [0, 10, 20], "y": [0, 5, 0]})
    nodes = nodes.assign(profit=[0, 5, 6], demand=[0, 1, 2], capacity=[5, None, None])
    with pytest.warns(etkp.InputWarning):
        network = etkp.from_frame(
            nodes, links=pd.DataFrame({"from": ["a"], "to": ["b"], "fixed_cost": [1]})
        )
    show(network)
    assert "Demand 2\nProfit 6" in click(browser, node_point("c"), "no link reaches it")
    assert etkp.why(network, "c").note == "no link reaches it"


def test_users_text_stays_text_and_can_be_searched(browser, show):
    nodes = pd.DataFrame(
        {"node": [f"{MARKUP}0", MARKUP, "b"], "parent": [None, f"{MARKUP}0", MARKUP]}
    )
    nodes = nodes.assign(profit=[0, 9, 7], demand=[0, 4, 3], capacity=[9, 0, 0], length=[0, 1, 1])
    show(
        etkp.from_frame(
            nodes.assign(**{MARKUP: ["", "Bäckerstraße 12", MARKUP]}), sizes=[(MARKUP, 9, 1)]
        )
    )
    browser.find_element("id", "search").send_keys("12 backer", Keys.ENTER)
    assert text(browser, "details").startswith(MARKUP)
    assert all(MARKUP in text(browser, part) for part in ("sources", "legend", "bill"))
    assert (browser.title, browser.find_elements("tag name", "img")) == ("plan", [])


@pytest.mark.parametrize("share", [None, 0.7])
@pytest.mark.parametrize("kind", ["added sizes", "replaced sizes", "sites"])
def test_what_adding_a_node_is_worth_is_what_check_says(browser, show, kind, share):
    network = etkp.generate("sited", "random", 30)
    if kind != "sites":
        data = data_of(etkp.generate("congested", "random", 30))
        network = replace(
            with_real_links(data, 3 + (kind == "added sizes")), required=None
        ).instance()
    budget = share and int(etkp.solve(network).cost * share)
    result = etkp.solve(network, budget=budget)
    show(network, result)
    additions = browser.execute_script(ADDITIONS)
    assert additions
    for way, gain, obstacles in additions:
        plan = (
            result.fed_by | dict.fromkeys(way, way[-1]) if result.fed_by else {*result.served, *way}
        )
        value = etkp.check(network, plan, budget=budget).objective
        assert value == (None if obstacles else result.objective + gain)


def find(browser, words):
    field = browser.find_element("id", "search")
    field.clear()
    field.send_keys(words, Keys.ENTER)
    return text(browser, "details")


def test_a_customer_out_of_reach_is_found_without_a_map(browser, show):
    nodes = pd.DataFrame({"node": ["hub", "inn", "rock"], "profit": [0, 5, 6], "demand": [0, 1, 2]})
    nodes["capacity"] = ["unlimited", None, None]
    show(etkp.from_frame(nodes, links=pd.DataFrame({"from": ["hub"], "to": ["inn"]})))
    assert "Demand served\n1 of 3" in text(browser, "figures")
    assert "rock 2 6" in text(browser, "unreached")
    assert "out of reach" in find(browser, "rock")
    assert "feeds 1, and has no limit" in text(browser, "sources")
    assert "Load 1 (no limit)" in find(browser, "hub")


def test_a_left_out_customer_is_priced_by_its_cheapest_source(browser, show):
    rows = "hub,,0,0,50,,\nlane,hub,0,0,0,900,\nfarm,lane,30,4,0,10,\nmill,lane,30,8,0,20,\n"
    sites = pd.DataFrame({"node": ["farm"], "capacity": [5], "fixed_cost": [40], "unit_cost": [2]})
    show(read(HEADER + rows, sites=sites))
    details = find(browser, "farm")
    assert "Would cost 48\nChange in value -18\nFed by a new site at farm" in details
    assert "not built\nUp to 5 40, and 2 for each unit of load" in details
    # The site is too small for the mill.
    assert "Would cost 920\nChange in value -890\nWhat stands" in find(browser, "mill")
    offered = "return nodesOfLayer['unbuilt sites'].map((node) => data.names[node])"
    assert browser.execute_script(offered) == ["farm"]


def test_every_obstacle_is_named(browser, show):
    poles = [f"pole {number}" for number in range(6)]
    nodes = pd.DataFrame({"node": ["hub", *poles, "inn"], "parent": [None, "hub", *poles]})
    nodes = nodes.assign(profit=[*[0] * 7, 9], demand=[*[0] * 7, 5], capacity=1)
    show(etkp.from_frame(nodes.assign(max_capacity=[None, *[1] * 7])))
    assert find(browser, "inn").count("lacks 4 of capacity") == 8
