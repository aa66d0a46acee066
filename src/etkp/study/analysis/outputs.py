"""The list of all figures and tables, and the experiments that each is made from."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from etkp.study.analysis import (
    article,
    claims,
    evidence,
    experiments,
    gaps,
    leads,
    partition_map,
    programmes,
    quality,
    single_runs,
    speed_ups,
    times,
    worked_example,
)
from etkp.study.analysis.chart import Chart
from etkp.study.analysis.markers import with_markers_apart
from etkp.study.analysis.runs import Study
from etkp.study.analysis.table import Table
from etkp.study.design.settings import Settings

Output = TypeVar("Output", Chart, Table)
# These regular expressions select experiments of the published study by name.
ALL = ".*"
TIMES = "planned-times-.*"
SERIES = claims.PLANNED_EVIDENCE[claims.faster]
HEADLINE = claims.PLANNED_EVIDENCE[claims.reaches_further]
CUTS = claims.PLANNED_EVIDENCE[claims.cuts_help]
VERDICTS = "|".join(dict.fromkeys(claims.PLANNED_EVIDENCE.values()))
NO_CUTS = "planned-viable-.*|no-cuts-.*"
MAP = "planned-map-.*"
TEXTBOOK = "planned-tables-.*"
DP = "dp-.*"
HARD = "hard"
CABLES = "cables-.*"
LINES = "lines"
NAMED = f"{TIMES}|planned-(ingredients|sites)|{HEADLINE}|{HARD}|dp-million"
# These ran on the three main families, and results/design.md does not cover them.
EXPLORATORY = f"(?!(planned-.*|map-.*|{CABLES}|{LINES}|{HARD})$).*"


class Use(NamedTuple):
    """The experiments from which the paper, and a user's report, make an output. None omits it."""

    paper: str | None
    report: str | None = ALL
    # The tables that describe a study are made even if none of its instances is feasible.
    needs_runs: bool = True
    # An output's files are named after its function, unless they have a name here.
    name: str = ""


FIGURES: dict[Callable[[Study], Chart | None], Use] = {
    times.figure_1: Use(None),
    times.times_by_solver: Use(SERIES, None, name="figure_1"),
    speed_ups.performance_profiles: Use(None),
    times.time_by_capacity: Use(None),
    single_runs.value_and_bound: Use(None),
    single_runs.headline: Use(HEADLINE, None),
    partition_map.ratio_map: Use(MAP, None),
    partition_map.shape_map: Use(MAP, None),
    partition_map.prediction: Use(MAP),
    partition_map.cardinality_curve: Use(TIMES),
    gaps.cut_ablation: Use(TIMES),
    gaps.heuristic_gap: Use(TIMES, None),
    quality.heuristic_gap: Use(None),
    quality.gap_over_time: Use(None),
    times.dp_scaling: Use(DP),
    gaps.line_loss: Use(LINES, None),
    programmes.textbook_times: Use(TEXTBOOK, None),
    worked_example.worked_example: Use(ALL, None),
}
TABLES: dict[Callable[[Study], Table | None], Use] = {
    experiments.facts: Use(ALL, needs_runs=False),
    experiments.experiments: Use(ALL, needs_runs=False),
    experiments.families: Use("(?!map-|planned-).*"),
    experiments.variants: Use(ALL),
    experiments.networks: Use(ALL, needs_runs=False),
    experiments.named_instances: Use(NAMED, None),
    claims.claims: Use(None),
    claims.planned_claims: Use(VERDICTS, None, name="claims"),
    claims.exploratory_claims: Use(EXPLORATORY, None),
    claims.votes: Use(SERIES, None),
    leads.paired_leads: Use(SERIES, None),
    leads.headline_pairs: Use(HEADLINE, None),
    evidence.tree_counts: Use(TIMES, None),
    evidence.provers: Use(ALL, None),
    evidence.dp_proofs: Use("planned-ingredients|dp-million", None),
    times.mean_times: Use(SERIES),
    times.table_1: Use(SERIES),
    article.article_table_1: Use(ALL),
    times.geometric_means: Use(f"{EXPLORATORY}|{SERIES}"),
    speed_ups.speed_ups: Use(f"{EXPLORATORY}|{SERIES}"),
    single_runs.headline_runs: Use(HEADLINE, None),
    single_runs.no_cuts_runs: Use(NO_CUTS, None),
    single_runs.hard_runs: Use(HARD, None),
    partition_map.map_cells: Use(MAP, None),
    partition_map.map_cells_by_shape: Use(MAP, None),
    partition_map.prediction_test: Use(MAP),
    gaps.lp_gaps: Use(TIMES),
    gaps.heuristic_gaps: Use(TIMES),
    # This table pairs runs within an experiment, and the long runs without cuts span several.
    speed_ups.ablation: Use(f"presolve|ablation-.*|{CUTS}"),
    speed_ups.parallel_speed_ups: Use("planned-workers-.*"),
    quality.quality: Use(None),
    quality.quality_pairs: Use(None),
    quality.seed_spread: Use(None),
    times.dp_by_size: Use(DP),
    times.dp_growth: Use(DP),
    programmes.textbook_ratios: Use(TEXTBOOK, None),
    programmes.dp_ingredients: Use("planned-ingredients", None),
    programmes.site_ratios: Use("planned-sites", None),
    claims.cable_votes: Use(CABLES, None),
    gaps.line_losses: Use(LINES, None),
}


def document_for(settings: Settings, published: bool) -> str:
    """Choose the paper for the published runs, which its text is about, and otherwise a report."""
    has_times = any(re.fullmatch(TIMES, name) for name in settings["experiments"])
    return "paper" if published and has_times else "report"


def make_outputs(
    makers: dict[Callable[[Study], Output | None], Use], study: Study, published: bool
) -> Iterator[tuple[str, Output]]:
    """Yield the name and content of each of the figures or tables for which the study has data."""
    document = document_for(study.results.settings, published)
    patterns = {
        make: pattern for make, use in makers.items() if (pattern := getattr(use, document))
    }
    parts = {pattern: study.only(pattern) for pattern in patterns.values()}
    for make, pattern in patterns.items():
        has_data = len(parts[pattern].runs) or not makers[make].needs_runs
        if has_data and (output := make(parts[pattern])):
            yield makers[make].name or make.__name__, _finished(output, document)


def _finished(output: Chart | Table, document: str) -> Any:
    """The paper's figures keep every marker in its place."""
    if isinstance(output, Table) or document == "paper":
        return output
    return with_markers_apart(output)
