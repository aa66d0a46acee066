"""What the search remembers: the best candidate for each choice of sites."""

import math

import numpy as np

from etkp.planning.routing.annealing import MAX_SOLVE_SECONDS
from etkp.planning.routing.best_tree import BestTree
from etkp.planning.routing.openings import Opening, opening_of
from etkp.planning.routing.valuing import Candidate

# To replace all links of a user's start, a tree must be better by this share.
INERTIA = 0.01


class Leaders:
    """`origin` is the plan on a user's start, which holds against small gains."""

    def __init__(self, best: BestTree, origin: Candidate | None) -> None:
        self._best = best
        self.of_opening: dict[Opening, Candidate] = {}
        self.origin = origin
        self._loser: Candidate | None = None

    def ranked(self) -> list[Candidate]:
        return sorted(self.of_opening.values(), key=lambda candidate: -candidate.value)

    def keep(self, candidate: Candidate) -> None:
        best = self._best
        if best.candidate is None or self._merit(candidate) >= self._merit(best.candidate):
            best.keep(candidate)
        elif self.of_opening:
            # The search needs one leader even if it is worse than a start that has no source.
            return
        if candidate.is_doubtful:
            best.reserve = max(best.reserve, min(2 * MAX_SOLVE_SECONDS, best.time_limit / 5))
        if opening := opening_of(candidate):
            other = self.of_opening.setdefault(opening, candidate)
            if candidate.value >= other.value:
                self.of_opening[opening], candidate = candidate, other
            if candidate is not self.of_opening[opening]:
                self._loser = candidate

    def take_loser(self) -> Candidate | None:
        """The last candidate that lost to the leader of its opening. Parts of it may be better."""
        loser, self._loser = self._loser, None
        return loser

    def _merit(self, candidate: Candidate) -> float:
        if self.origin is None or math.isinf(self.origin.value):
            return 0.0
        links, own = self.origin.links_in_use, candidate.links_in_use
        changed = len(np.setxor1d(links, own)) / max(1, len(links) + len(own))
        return candidate.value - INERTIA * changed * abs(self.origin.value)
