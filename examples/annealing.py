"""Simulated annealing: an example of a method of your own. docs/own-method.md has the interface."""

import math
from dataclasses import dataclass

import numpy as np

import etkp


@dataclass(frozen=True)
class Options:
    seed: int = 0
    temperature: float = 0.3  # The first temperature, as a share of a node's mean profit.
    moves: int = 20_000  # How many neighbours to try. The temperature falls to zero over these.


def run(tracker: etkp.Tracker, options: Options) -> None:
    """Walk from plan to neighbouring plan, and accept a worse one ever less often."""
    random = np.random.default_rng(options.seed)
    # The tracker trims this plan until it fits, which gives a start.
    tracker.offer(~tracker.excluded)
    served = tracker.served
    value = tracker.value
    hottest = options.temperature * np.abs(tracker.profit).mean()
    for move in range(options.moves):
        tracker.check_deadline()
        tracker.count("moves")
        trial = neighbour(tracker, served, random)
        trial_value = tracker.evaluate(trial)
        temperature = hottest * (1 - move / options.moves) ** 2
        # A loss is accepted with the probability exp(-loss / temperature).
        allowed_loss = -temperature * math.log(1 - random.random())
        if trial_value is not None and trial_value >= value - allowed_loss:
            tracker.count("accepted")
            served = trial
            value = trial_value
            if value > tracker.value:
                tracker.offer(served)


def neighbour(tracker: etkp.Tracker, served: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Drop a random node with its subtree, or add it with its path and make room for that."""
    trial = served.copy()
    node = random.integers(len(trial))
    if trial[node]:
        # The nodes are in depth-first order, so a subtree is a slice.
        subtree = slice(node, tracker.end[node])
        trial[subtree] = tracker.required[subtree]
        return trial

    kept = tracker.required.copy()
    while not kept[node]:
        trial[node] = True
        kept[node] = True
        node = tracker.parent[node]

    # Drop random leaves below an overloaded link, until no link is overloaded.
    while True:
        overloaded = np.flatnonzero(tracker.flows(trial) > tracker.limit)
        if len(overloaded) == 0:
            return trial
        link = overloaded[-1]
        parents_of_served = tracker.parent[1:][trial[1:]]
        is_free_leaf = trial & ~kept
        is_free_leaf[parents_of_served] = False
        leaves = link + np.flatnonzero(is_free_leaf[link : tracker.end[link]])
        if len(leaves) == 0:
            return served  # The new node cannot fit.
        trial[leaves[random.integers(len(leaves))]] = False
