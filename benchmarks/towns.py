"""Grid towns: streets with many loops, and houses that are priced as in a heat network."""

import numpy as np
import pandas as pd

BLOCK_METRES = 80
STREET_SHARE = 0.9
HOUSES_PER_CROSSING = 2
PROFIT_PER_KILOWATT = 250
FIXED_COST_PER_METRE, UNIT_COST_PER_METRE = 52, 0.0015


def grid_town(nodes: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Nodes and links. The plant stands at a corner, and has room for all demand."""
    random = np.random.default_rng([seed, nodes])
    side = round((nodes / (1 + HOUSES_PER_CROSSING)) ** 0.5)
    grid = np.arange(side**2).reshape(side, side)
    crossings = np.c_[divmod(grid.ravel(), side)] + random.uniform(-0.3, 0.3, (side**2, 2))
    across, down = (np.c_[each[:-1].ravel(), each[1:].ravel()] for each in (grid, grid.T))
    streets = np.r_[across, down[random.random(len(down)) < 2 * STREET_SHARE - 1]]
    homes = random.integers(0, side**2, nodes - side**2)
    houses = crossings[homes] + random.uniform(-0.25, 0.25, (len(homes), 2))
    points = (BLOCK_METRES * np.r_[crossings, houses]).round(2)
    ends = np.r_[streets, np.c_[homes, side**2 + np.arange(len(homes))]]
    length = np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T)
    demand = np.r_[np.zeros(side**2), random.lognormal(2.8, 0.6, len(homes)).round(1)]
    node_table = pd.DataFrame(
        {"node": range(nodes), "x": points[:, 0], "y": points[:, 1], "demand": demand}
    ).assign(profit=PROFIT_PER_KILOWATT * demand, capacity=np.nan)
    node_table.loc[0, "capacity"] = np.ceil(demand.sum())
    link_table = pd.DataFrame({"from": ends[:, 0], "to": ends[:, 1]}).assign(
        fixed_cost=(FIXED_COST_PER_METRE * length).round(2),
        unit_cost=(UNIT_COST_PER_METRE * length).round(4),
    )
    return node_table, link_table
