"""The figures and tables. Each is named after its function."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

from etkp.analysis.basis.figure import Chart
from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import Table
from etkp.analysis.bounds.cut_ablation import cut_ablation
from etkp.analysis.bounds.heuristic_gap import heuristic_gap, heuristic_gaps
from etkp.analysis.bounds.lp_gaps import lp_gaps
from etkp.analysis.cables.cable_votes import cable_votes
from etkp.analysis.cables.line_loss import line_loss, line_losses
from etkp.analysis.ours.ablation import ablation
from etkp.analysis.ours.dp_scaling import dp_by_size, dp_growth, dp_scaling
from etkp.analysis.reach.headline import headline
from etkp.analysis.reach.single_runs import hard_runs, headline_runs, no_cuts_runs
from etkp.analysis.reach.value_and_bound import value_and_bound
from etkp.analysis.regimes.cardinality_curve import cardinality_curve
from etkp.analysis.regimes.prediction import prediction, prediction_test
from etkp.analysis.regimes.ratio_map import map_cells, ratio_map
from etkp.analysis.setup.experiments import experiments
from etkp.analysis.setup.facts import facts
from etkp.analysis.setup.families import families
from etkp.analysis.setup.networks import networks
from etkp.analysis.setup.variants import variants
from etkp.analysis.speed.article_table_1 import article_table_1
from etkp.analysis.speed.figure_1 import figure_1
from etkp.analysis.speed.geometric_means import geometric_means
from etkp.analysis.speed.mean_times import mean_times
from etkp.analysis.speed.performance_profiles import performance_profiles
from etkp.analysis.speed.speed_ups import speed_ups
from etkp.analysis.speed.table_1 import table_1
from etkp.analysis.speed.time_by_capacity import time_by_capacity
from etkp.analysis.verdicts.claims import claims
from etkp.analysis.verdicts.votes import votes
from etkp.study.design.settings import Settings

Output = TypeVar("Output", Chart, Table)
ALL, CABLES, LINES, HARD = ".*", "cables-.*", "lines", "hard"
SIZES, HEADLINE, MAP, DP = "sizes-.*", "(headline|reach)-.*", "map-.*", "dp-.*"
NO_CUTS = "no-cuts-.*"
# The experiments on the three families, and those on any but the map's.
MAIN, BUT_MAP = f"(?!({MAP}|{CABLES}|{LINES}|{HARD})$).*", f"(?!{MAP}).*"


class Use(NamedTuple):
    """The experiments that the paper and a report make it from. None leaves it out."""

    paper: str | None
    report: str | None = ALL
    # With no feasible instance, the set-up is all there is to tell.
    needs_runs: bool = True


FIGURES: dict[Callable[[Study], Chart | None], Use] = {
    figure_1: Use(SIZES),
    performance_profiles: Use(None),
    time_by_capacity: Use(None),
    value_and_bound: Use(None),
    headline: Use(HEADLINE, None),
    ratio_map: Use(MAP, None),
    prediction: Use(MAP),
    cardinality_curve: Use(SIZES),
    cut_ablation: Use(SIZES),
    heuristic_gap: Use(SIZES),
    dp_scaling: Use(DP),
    line_loss: Use(LINES, None),
}
TABLES: dict[Callable[[Study], Table | None], Use] = {
    facts: Use(ALL, needs_runs=False),
    experiments: Use(ALL, needs_runs=False),
    families: Use(BUT_MAP),
    variants: Use(ALL),
    networks: Use(ALL, needs_runs=False),
    claims: Use(MAIN),
    votes: Use(SIZES, None),
    mean_times: Use(SIZES),
    table_1: Use(SIZES),
    article_table_1: Use(ALL),
    geometric_means: Use(MAIN),
    speed_ups: Use(MAIN),
    headline_runs: Use(HEADLINE, None),
    no_cuts_runs: Use(NO_CUTS, None),
    hard_runs: Use(HARD, None),
    map_cells: Use(MAP, None),
    prediction_test: Use(MAP),
    lp_gaps: Use(SIZES),
    heuristic_gaps: Use(SIZES),
    # It pairs runs within an experiment, so it would show only some of the trees without cuts.
    ablation: Use(f"(?!{NO_CUTS}){MAIN}"),
    dp_by_size: Use(DP),
    dp_growth: Use(DP),
    cable_votes: Use(CABLES, None),
    line_losses: Use(LINES, None),
}


def document_for(settings: Settings, published: bool) -> str:
    """The paper's text is true only of the published experiments. Any other study gets a report."""
    has_sizes = any(re.fullmatch(SIZES, name) for name in settings["experiments"])
    return "paper" if published and has_sizes else "report"


def made(
    makers: dict[Callable[[Study], Output | None], Use], study: Study, published: bool
) -> Iterator[tuple[str, Output]]:
    document = document_for(study.results.settings, published)
    patterns = {
        make: pattern for make, use in makers.items() if (pattern := getattr(use, document))
    }
    parts = {pattern: study.only(pattern) for pattern in patterns.values()}
    for make, pattern in patterns.items():
        has_data = len(parts[pattern].runs) or not makers[make].needs_runs
        if has_data and (output := make(parts[pattern])):
            yield make.__name__, output
