"""The settings under which methods are compared with the oracles."""

import numpy as np
from support import EXACT, Data, assert_sound

import etkp
from etkp.methods.dp import programme, rounds

INGREDIENTS = [
    "compact",
    "subset_cuts",
    "partitioning",
    "first_plan",
    "fixing",
    "light_settings",
]
VARIANTS = [
    *((method, {}) for method in EXACT),
    *(("milp-cuts", {"cuts": [cut]}) for cut in (1, 2, 3, 4)),
    ("partition", {"cuts": []}),
    ("partition", {"heuristic": False}),
    ("partition", {"second_order": False}),
    *(("partition-tuned", {name: False}) for name in INGREDIENTS),
    ("dp", {"exact_threshold": 0}),
    ("dp", {"exact_threshold": 0, "envelope_vertices": 4}),
]

PRUNINGS = [{}, {"exact_threshold": 0}, {"exact_threshold": 16, "envelope_vertices": 8}]


def random_data(seed, nodes, correlated):
    random = np.random.default_rng(seed)
    reach = random.choice([1, 3, 20, nodes])
    parent = [-1] + [int(random.integers(max(0, j - reach), j)) for j in range(1, nodes)]
    demand = random.integers(0, 40, nodes)
    profit = 10 * demand + 40 if correlated else random.integers(-50, 300, nodes)
    capacity = random.integers(0, random.choice([40, 400]), nodes)
    capacity[0] = demand[0] + random.uniform(0.05, 0.95) * demand.sum()
    fixed_cost = random.integers(0, 4 if correlated else 300, nodes)
    unit_cost = (random.random(nodes) < 0.1) * (not correlated) * 1
    return Data(parent, *(c.tolist() for c in (profit, demand, capacity, fixed_cost, unit_cost)))


def assert_proves(data, optimum):
    for options in PRUNINGS:
        result = etkp.solve(data.instance(), "dp", **options)
        assert result.status == "optimal"
        assert_sound(result, data, optimum)


def use_every_remedy(monkeypatch):
    """Bring in on small trees what only hard ones need, and let `dp` run out of rows."""
    settings = {
        "FIRST_WIDTH": 1,
        "MIN_CROWN": 0,
        "MIN_LOCAL_SEARCH_WIDTH": 1,
        "MIN_CHAINING_WIDTH": 64,
        "MIN_DENTED_STATES": 0,
        "MIN_DENTED_JUMP": 0,
        "GUESSED_SHARE": 0.9,
    }
    for name, value in settings.items():
        monkeypatch.setattr(rounds, name, value)
    monkeypatch.setattr(programme, "FIRST_ROWS", 8)
    monkeypatch.setattr(programme, "FIRST_ROWS_PER_STEP", 0)
