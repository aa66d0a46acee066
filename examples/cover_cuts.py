"""The model of `milp` with one more valid inequality: an example of `etkp.formulate(tracker)`.

If a node and two of its children overload the node's link, then serving both children needs the
link expanded. With `cover=false` the method adds nothing, and does the same work as `milp`.
"""

from dataclasses import dataclass

import numpy as np

import etkp

EXACT = True


@dataclass(frozen=True)
class Options:
    cover: bool = True


def prepare() -> None:
    """Load SCIP before the clock starts, as `milp` does."""
    etkp.formulate(etkp.generate("congested", "deep", nodes=3)).solve()


def run(tracker: etkp.Tracker, options: Options) -> None:
    milp = etkp.formulate(tracker)
    if options.cover:
        for node, first, second in find_covers(tracker):
            both_served = milp.serve[first] + milp.serve[second] - milp.serve[node]
            milp.model.addCons(both_served <= milp.expanded[node])
            tracker.count("cover_cuts")
    milp.solve()


def find_covers(tracker: etkp.Tracker) -> list[tuple[int, int, int]]:
    """Pair each node's heaviest child with each sibling with which it overloads the node's link."""
    demand = tracker.demand
    heaviest: dict[int, int] = {}
    covers = []
    for child in np.argsort(-demand).tolist():
        node = int(tracker.parent[child])
        # The root has neither a parent nor a link.
        if node <= 0:
            continue
        first = heaviest.setdefault(node, child)
        if first != child and demand[node] + demand[first] + demand[child] > tracker.capacity[node]:
            covers.append((node, first, child))
    return covers
