"""The list of all figures and tables. The files of each are named after its function."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from etkp.study.analysis import (
    article,
    claims,
    experiments,
    gaps,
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
SIZES = "sizes-.*"
HEADLINE = claims.PLANNED_EVIDENCE[claims.reaches_further]
NO_CUTS = "no-cuts-.*"
MAP = "map-.*"
DP = "dp-.*"
HARD = "hard"
CABLES = "cables-.*"
LINES = "lines"
# results/design.md fixes what is made of these experiments.
PLANNED = "planned-.*"
PLANNED_CLAIMS = "|".join(dict.fromkeys(claims.PLANNED_EVIDENCE.values()))
TEXTBOOK = "planned-tables-.*"
NAMED = f"planned-(times-.*|ingredients|sites)|{HEADLINE}|{HARD}|dp-million"
BUT_MAP = f"(?!{MAP}|{PLANNED}).*"
# The claims are tested on the experiments of `correlated`, `uncorrelated` and `congested`.
MAIN = f"(?!({MAP}|{CABLES}|{LINES}|{HARD}|{PLANNED})$).*|planned-headline-scip-.*"


class Use(NamedTuple):
    """The experiments from which the paper, and a user's report, make an output. None omits it."""

    paper: str | None
    report: str | None = ALL
    # The tables that describe a study are made even if none of its instances is feasible.
    needs_runs: bool = True


FIGURES: dict[Callable[[Study], Chart | None], Use] = {
    times.figure_1: Use(SIZES),
    speed_ups.performance_profiles: Use(None),
    times.time_by_capacity: Use(None),
    single_runs.value_and_bound: Use(None),
    single_runs.headline: Use(HEADLINE, None),
    partition_map.ratio_map: Use(MAP, None),
    partition_map.shape_map: Use(MAP, None),
    partition_map.prediction: Use(MAP),
    partition_map.cardinality_curve: Use(SIZES),
    gaps.cut_ablation: Use(SIZES),
    gaps.heuristic_gap: Use(SIZES, None),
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
    experiments.families: Use(BUT_MAP),
    experiments.variants: Use(ALL),
    experiments.networks: Use(ALL, needs_runs=False),
    experiments.named_instances: Use(NAMED, None),
    claims.claims: Use(MAIN),
    claims.planned_claims: Use(PLANNED_CLAIMS, None),
    claims.votes: Use(SIZES, None),
    times.mean_times: Use(SIZES),
    times.table_1: Use(SIZES),
    article.article_table_1: Use(ALL),
    times.geometric_means: Use(MAIN),
    speed_ups.speed_ups: Use(MAIN),
    single_runs.headline_runs: Use(HEADLINE, None),
    single_runs.no_cuts_runs: Use(NO_CUTS, None),
    single_runs.hard_runs: Use(HARD, None),
    partition_map.map_cells: Use(MAP, None),
    partition_map.map_cells_by_shape: Use(MAP, None),
    partition_map.prediction_test: Use(MAP),
    gaps.lp_gaps: Use(SIZES),
    gaps.heuristic_gaps: Use(SIZES),
    # This table pairs runs within an experiment, and the long runs without cuts span several.
    speed_ups.ablation: Use(f"(?!{NO_CUTS}){MAIN}"),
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
    has_sizes = any(re.fullmatch(SIZES, name) for name in settings["experiments"])
    return "paper" if published and has_sizes else "report"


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
            yield make.__name__, _finished(output, document)


def _finished(output: Chart | Table, document: str) -> Any:
    """The paper's figures keep every marker in its place."""
    if isinstance(output, Table) or document == "paper":
        return output
    return with_markers_apart(output)
