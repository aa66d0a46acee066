"""The model of `milp` with one more valid inequality: an example of `etkp.formulate(tracker)`.

If a node and two of its children overload the node's link, then serving both children needs the
link expanded. With `cover=false` the method adds nothing, and does the same work as `milp`.
"""

from dataclasses import dataclass

import numpy as np

import etkp

# The method ends with a proof, unless it is stopped.
EXACT = True


@dataclass(frozen=True)
class Options:
    cover: bool = True  # Whether to add the inequality.


def prepare() -> None:
    """Load SCIP before the clock starts, as `milp` does."""
    etkp.formulate(etkp.generate("congested", "deep", nodes=3)).solve()


def run(tracker: etkp.Tracker, options: Options) -> None:
    """Build the model, add a row for each cover, and solve it."""
    milp = etkp.formulate(tracker)
    if options.cover:
        for node, first, second in find_covers(tracker):
            # This is 1 if both children are served, and at most 0 if not.
            both_served = milp.serve[first] + milp.serve[second] - milp.serve[node]
            milp.model.addCons(both_served <= milp.expanded[node])
            tracker.count("cover_cuts")
    milp.solve()


def find_covers(tracker: etkp.Tracker) -> list[tuple[int, int, int]]:
    """List each node with its heaviest child and a second child, if the three overload its link."""
    demand = tracker.demand
    heaviest: dict[int, int] = {}
    covers = []
    # The children come by falling demand, so the first child of each node is its heaviest.
    for child in np.argsort(-demand).tolist():
        node = int(tracker.parent[child])
        # The root has neither a parent nor a link.
        if node <= 0:
            continue
        first = heaviest.setdefault(node, child)
        if first != child and demand[node] + demand[first] + demand[child] > tracker.capacity[node]:
            covers.append((node, first, child))
    return covers
