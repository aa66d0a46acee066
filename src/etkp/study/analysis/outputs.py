"""Which figures and tables a document has, and the experiments that each is made from.

An *output* is one figure or one table. A *document* is a Typst file with its outputs. The report
on any study is listed here, and a paper lists its own in the same way.

An output names its function in text. So the workflow can read a list without loading pandas or
matplotlib, and can hand the list to a job as JSON.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

ALL_EXPERIMENTS = ".*"


@dataclass(frozen=True)
class Output:
    """One figure or table.

    Attributes
    ----------
    name
        The name of its files, without a suffix.
    function
        The function that makes it from a `Study`, written as "module:name".
    experiments
        A regular expression. The function sees the experiments whose whole names match it.
    needs_runs
        Whether to leave it out if those experiments have no run on a feasible instance.
    """

    name: str
    function: str
    experiments: str = ALL_EXPERIMENTS
    needs_runs: bool = True

    def experiments_among(self, names: Iterable[str]) -> list[str]:
        """Select, from the names of a study's experiments, those behind this output."""
        return matching_names(self.experiments, names)


@dataclass(frozen=True)
class Document:
    """The outputs that the Typst file `name`.typ reads."""

    name: str
    figures: tuple[Output, ...]
    tables: tuple[Output, ...]

    @classmethod
    def from_dict(cls, fields: dict[str, Any]) -> "Document":
        """Restore a document from what `dataclasses.asdict` made of it."""
        figures = tuple(Output(**figure) for figure in fields["figures"])
        tables = tuple(Output(**table) for table in fields["tables"])
        return cls(fields["name"], figures, tables)


def matching_names(pattern: str, names: Iterable[str]) -> list[str]:
    """Select the names that match a regular expression as a whole."""
    return [name for name in names if re.fullmatch(pattern, name)]


def _from_module(module: str, name: str, needs_runs: bool = True) -> Output:
    """Describe an output of the report, which is named after its function in this package."""
    return Output(name, f"etkp.study.analysis.{module}:{name}", needs_runs=needs_runs)


REPORT = Document(
    name="report",
    figures=(
        _from_module("times", "figure_1"),
        _from_module("speed_ups", "performance_profiles"),
        _from_module("times", "time_by_capacity"),
        _from_module("grids", "grid_options"),
        _from_module("quality", "value_and_bound"),
        _from_module("lp_bounds", "prediction"),
        _from_module("lp_bounds", "cardinality_curve"),
        _from_module("lp_bounds", "cut_ablation"),
        _from_module("quality", "heuristic_gap"),
        _from_module("quality", "gap_over_time"),
        _from_module("times", "dp_scaling"),
    ),
    tables=(
        _from_module("experiments", "facts", needs_runs=False),
        _from_module("findings", "findings"),
        _from_module("findings", "summary"),
        _from_module("experiments", "experiments", needs_runs=False),
        _from_module("experiments", "families"),
        _from_module("experiments", "variants"),
        _from_module("experiments", "networks", needs_runs=False),
        Output("claims", "etkp.study.analysis.claims:tested_claims"),
        _from_module("times", "mean_times"),
        _from_module("times", "table_1"),
        _from_module("times", "geometric_means"),
        _from_module("speed_ups", "speed_ups"),
        _from_module("run_bounds", "bounds"),
        _from_module("lp_bounds", "prediction_test"),
        _from_module("lp_bounds", "lp_gaps"),
        _from_module("quality", "heuristic_gaps"),
        _from_module("speed_ups", "ablation"),
        _from_module("speed_ups", "parallel_speed_ups"),
        _from_module("quality", "quality"),
        _from_module("quality", "quality_pairs"),
        _from_module("quality", "seed_spread"),
        _from_module("times", "dp_by_size"),
        _from_module("times", "dp_growth"),
    ),
)
