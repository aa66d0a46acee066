"""A study's runs as a DataFrame, and the selections that figures and tables share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from etkp.methods.registry import INEXACT, METHODS
from etkp.study.checks.consistency import instance_of
from etkp.study.store.folder import Results, read_results

ORDER = ["milp", "milp-cuts", "milp-highs", "heuristic", "partition", "partition-tuned", "dp"]
ORDER += [method for method in METHODS if method not in ORDER]
NUMBERS = ["objective", "bound", "capacity_ratio", "solver_seconds", "partitions", "subproblems"]


@dataclass(frozen=True)
class Study:
    results: Results

    @classmethod
    def read(cls, folder: Path) -> "Study":
        return cls(read_results(folder))

    @cached_property
    def runs(self) -> pd.DataFrame:
        """Runs of feasible instances. `time` is the limit for a run that was `cut_off`."""
        runs = pd.DataFrame(self.results.rows())
        runs[NUMBERS] = runs[NUMBERS].astype(float)
        runs["instance"] = [instance_of(record) for record in self.results.runs]
        runs["tree"] = [name.split("/")[0] for name in runs["instance"]]
        runs["proved"] = runs["status"] == "optimal"
        inexact = runs["base_method"].isin(INEXACT)
        runs["cut_off"] = np.where(inexact, runs["status"] == "time_limit", ~runs["proved"])
        runs["time"] = runs["seconds"].where(~runs["cut_off"], runs["time_limit"])
        runs["best"] = runs.groupby("instance")["objective"].transform("max")
        runs["best_is_proved"] = runs.groupby("instance")["proved"].transform("any")
        for column, order in ("method", ORDER), ("family", self.results.settings["families"]):
            present = list(dict.fromkeys(runs[column]))
            ranked = [name for name in order if name in present]
            runs[column] = pd.Categorical(
                runs[column], ranked + [n for n in present if n not in ranked]
            )
        return runs[runs["status"] != "infeasible"]

    @cached_property
    def longest(self) -> pd.DataFrame:
        """One run for each instance and method: that with the longest limit."""
        by_limit = self.runs.sort_values(["time_limit", "id"])
        return by_limit.drop_duplicates(["instance", "method"], keep="last").sort_values("id")

    @cached_property
    def compared(self) -> pd.DataFrame:
        """The methods proper, leaving out instances that only `dp` ran, unless that is all."""
        runs = self.longest[self.longest["method"].isin(ORDER)]
        shared = runs["instance"].isin(runs.loc[runs["method"] != "dp", "instance"])
        return runs[shared] if shared.any() else runs if len(runs) else self.longest

    @cached_property
    def lp_gaps(self) -> pd.DataFrame:
        """A row for each LP of the relaxation study, with its gap to the best plan's run."""
        ranked = self.runs.sort_values(["objective", "proved", "id"])
        leaders = ranked.drop_duplicates("instance", keep="last")
        values = [
            (record["instance"], cuts, value)
            for record in self.results.relaxations
            for cuts, value in record["values"].items()
        ]
        gaps = pd.DataFrame(values, columns=["instance", "cuts", "lp"]).merge(
            leaders, on="instance"
        )
        return gaps.assign(gap=percent(gaps["lp"].astype(float) - gaps["best"], gaps["best"]))

    @cached_property
    def heuristic_gaps(self) -> pd.DataFrame:
        runs = self.longest[self.longest["method"] == "heuristic"]
        optimal = runs["best_is_proved"] & (runs["objective"] == runs["best"])
        return runs.assign(
            gap=percent(runs["best"] - runs["objective"], runs["best"]), optimal=optimal
        )

    def experiments(self) -> Iterator[tuple[str, pd.DataFrame]]:
        members = [names.split() for names in self.runs["experiments"]]
        for name in self.results.settings["experiments"]:
            if len(runs := self.runs[np.array([name in names for names in members], dtype=bool)]):
                yield name, runs

    def without_cuts(self) -> str | None:
        """The variant that is `partition` with no cuts, if the study has one."""
        wanted = {"method": "partition", "options": {"cuts": []}}
        variants = self.results.settings["variants"]
        return next((name for name in variants if variants[name] == wanted), None)


def percent(difference: pd.Series, reference: pd.Series) -> pd.Series:
    return 100 * difference / reference.abs().where(reference != 0, 1)


def paired(runs: pd.DataFrame, method: str | None, other: str | None) -> pd.DataFrame:
    """A row for each instance that both ran. The columns of `other` end in `_other`."""
    first, second = (runs[runs["method"] == name] for name in (method, other))
    return first.merge(second, on="instance", suffixes=("", "_other"))
