"""Seeded trees whose numbers strain a floating-point solver, checked against `dp`.

`python tests/hard_numbers.py FIRST_SEED COUNT [METHOD:SOLVER ...]` runs a long sample, and prints
each failure. By default it runs every method on every installed solver that the method can use.
"""

import random
import sys
import warnings
from collections import Counter

import numpy as np
from support import Data

import etkp
from etkp.milp.solvers.solver_registry import SOLVERS, version_of

ROOT_CAPACITIES = (10**4, 10**5, 10**6, 3 * 10**6, 5_900_000, 5_900_000, 6 * 10**7, 10**10, 10**14)
VALUE_STEPS = (1, 1, 1000, 1000, 10**4, 10**6, 10**9)
KINDS = ("scattered", "scattered", "ties", "ties", "mixed")
INSTALLED = [solver for solver in SOLVERS if version_of(solver)]
ON_ANY_SOLVER = ("milp", "milp-cuts", "heuristic", "partition")
PAIRS = [f"{method}:{solver}" for solver in INSTALLED for method in ON_ANY_SOLVER]
PAIRS += ["partition-tuned"]


def hard_tree(seed):
    """`ties` misses capacities by a unit or two, and `mixed` has demands of every size."""
    rng = random.Random(seed)
    kind, room, step = map(rng.choice, (KINDS, ROOT_CAPACITIES, VALUE_STEPS))
    count, reach = rng.randint(5, 12 if kind == "ties" else 24), rng.choice((2, 3, 3, 30))
    typical = room // rng.choice((6, 8, 14))
    parent = [-1] + [rng.randint(max(0, node - reach), node - 1) for node in range(1, count)]

    def draw_demand():
        if kind == "ties":
            return typical * rng.randint(1, 2)
        if kind == "mixed":
            return int((2 * typical) ** min(1, rng.uniform(0, 1.4)))
        return rng.randint(typical // 4, 2 * typical)

    demand = [0] + [draw_demand() for _ in range(1, count)]
    below = demand[:]
    for node in range(count - 1, 0, -1):
        below[parent[node]] += below[node]

    def draw_capacity(node):
        if rng.random() < 0.15:
            return np.inf
        amount = int(min(below[node], room) * rng.uniform(0.4, 1))
        if kind == "ties":
            return max(0, round(amount / typical) * typical - rng.randint(0, 2))
        return amount

    capacity = [draw_capacity(node) for node in range(count)]
    capacity[0] = room // typical * typical + rng.randint(-2, 2) if kind == "ties" else room
    # Solvers prune hardest, and err most, when all values are multiples of one step.
    round_values = rng.random() < 0.7
    jitter = 0 if round_values else rng.choice((0, 2, step))
    most = 0 if round_values or room > 10**10 else rng.choice((0, 1 + 3 * step // typical))
    profit, fixed_cost = (
        [0] + [step * rng.randint(1, 5) + rng.randint(0, jitter) for _ in range(1, count)]
        for _ in range(2)
    )
    unit_cost = [0] + [rng.randint(0, most) for _ in range(1, count)]
    return Data(parent, profit, demand, capacity, fixed_cost, unit_cost)


def outcome(instance, pair, optimum, **options):
    method, _, solver = pair.partition(":")
    result = etkp.solve(instance, method, 2, **options, **({"solver": solver} if solver else {}))
    if not all(step.objective <= optimum <= step.bound for step in result.history):
        return "false"
    return "withdrawn" if "withdrawn" in result.note else result.status


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    warnings.simplefilter("ignore", etkp.InputWarning)  # Unlimited links have costs too.
    tally = Counter()
    for seed in range(first, first + count):
        instance = hard_tree(seed).instance()
        optimum = etkp.solve(instance).objective
        for method in sys.argv[3:] or PAIRS:
            found = outcome(instance, method, optimum)
            tally[method, found] += 1
            if found in ("false", "withdrawn"):
                print(seed, method, found, flush=True)
    for (method, found), times in sorted(tally.items()):
        print(method, found, times)
