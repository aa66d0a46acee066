"""The report's page for 10,000 buildings: its size, and how fast it opens and pans."""

import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely
from selenium.webdriver import ActionChains

import etkp
from benchmarks.browser import open_page, started
from benchmarks.cases import SEED
from benchmarks.towns import grid_town

NODES, MOVES = 15_100, 60
RECORD_FRAMES = """window.record = [];
const note = (now) => { record.push([now, shift.e]); requestAnimationFrame(note); };
requestAnimationFrame(note);"""


def page() -> None:
    if (browser := started()) is None:
        print("the page is not timed, since Chromium's chromedriver is not installed")
        return
    warnings.simplefilter("ignore", etkp.InputWarning)
    nodes, links = grid_town(NODES, SEED)
    octagons = shapely.buffer(shapely.points(nodes[["x", "y"]]), 6, quad_segs=2)
    nodes["outline"] = np.where(nodes["demand"] > 0, shapely.to_wkt(octagons, 2), "")
    nodes["address"] = [f"Street {node // 40} number {node % 40}" for node in nodes["node"]]
    routing = etkp.route(nodes, links, capacity=round(0.6 * nodes["capacity"].max()))
    with browser, TemporaryDirectory() as folder:
        path = Path(folder, "plan.html")
        etkp.report(routing.network, output=path, show="address")
        start = time.perf_counter()
        open_page(browser, path)
        seconds = time.perf_counter() - start
        browser.find_element("id", "whole").click()
        browser.execute_async_script("setTimeout(arguments[0], 1000)")
        browser.execute_script(RECORD_FRAMES)
        drag = ActionChains(browser, duration=16).click_and_hold(browser.find_element("id", "map"))
        for _ in range(MOVES):
            drag.move_by_offset(3, 1)
        drag.release().perform()
        browser.execute_async_script("setTimeout(arguments[0], 1000)")
        times, shifts = np.array(browser.execute_script("return record")).T
        frames, is_dragged = np.diff(times), shifts[1:] != 0
        print(
            f"{routing.network.customer_count:,} buildings: {path.stat().st_size / 1e6:.1f} MB, "
            f"opens in {seconds:.1f} s; in a drag, 9 in 10 frames take at most "
            f"{np.quantile(frames[is_dragged], 0.9):.0f} ms; drawing anew after it takes "
            f"{frames[~is_dragged].max():.0f} ms"
        )
