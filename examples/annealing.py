"""Simulated annealing: an example of a method of your own. docs/own-method.md has the interface."""

import math
from dataclasses import dataclass

import numpy as np

import etkp


@dataclass(frozen=True)
class Options:
    seed: int = 0
    temperature: float = 0.3  # The first temperature, as a share of a node's mean profit.
    moves: int = 20_000


def run(tracker: etkp.Tracker, options: Options) -> None:
    random = np.random.default_rng(options.seed)
    # The tracker cuts this plan down until it fits, which gives a start.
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
        trial[node : tracker.end[node]] = tracker.required[node : tracker.end[node]]
        return trial
    kept = tracker.required.copy()
    while not kept[node]:
        trial[node] = kept[node] = True
        node = tracker.parent[node]
    while len(overloaded := np.flatnonzero(tracker.flows(trial) > tracker.limit)):
        droppable = trial & ~kept
        droppable[tracker.parent[1:][trial[1:]]] = False
        top = overloaded[-1]
        leaves = top + np.flatnonzero(droppable[top : tracker.end[top]])
        if not len(leaves):
            return served
        trial[leaves[random.integers(len(leaves))]] = False
    return trial
