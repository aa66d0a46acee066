"""The verdict on a reproduction, in a few plain lines.

As a program, this writes verdict.txt into the folder of the new runs. If a value is contradicted,
it prints the verdict instead, and fails.
"""

import sys
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations
from statistics import geometric_mean, median

from etkp.files.disk import write_text
from etkp.milp.solvers.solver_registry import SOLVERS
from etkp.problem.errors import some
from etkp.study.checks.comparison import has_shared_cpu_core
from etkp.study.checks.consistency import instance_of
from etkp.study.store.results import network_name_of
from etkp_paper.reproduction.agreement import Pair, Reproduction, read_command_line
from etkp_paper.reproduction.sample import experiments_behind

# A published run of fewer CPU seconds is too noisy to tell a machine's speed, or to lose a lead.
LEAST_SECONDS = 0.1
# One method *leads* another if it was faster by this factor. The same study has differed by nearly
# a fifth between two days on one machine.
LEAST_LEAD = 1.25


@dataclass(frozen=True)
class Lead:
    """How many times as long the `slower` variant took as the `faster`, on a family's instances.

    Both factors are geometric means over the sampled instances on which both variants finished.
    """

    family: str
    faster: str
    slower: str
    published_factor: float
    new_factor: float

    @property
    def holds(self) -> bool:
        return self.new_factor > 1


def timed_pairs_by_instance(pairs: list[Pair]) -> list[list[Pair]]:
    """The pairs whose times can be compared, in a list for each instance."""
    pairs_by_instance = defaultdict(list)
    for pair in pairs:
        if pair.has_comparable_times:
            pairs_by_instance[instance_of(pair.new)].append(pair)
    return list(pairs_by_instance.values())


def find_leads(pairs: list[Pair]) -> list[Lead]:
    """All leads that the sampled runs' twins show, each with what has become of it."""
    duels = defaultdict(list)
    for instance_pairs in timed_pairs_by_instance(pairs):
        for first, second in combinations(instance_pairs, 2):
            family = first.new["network"]["family"]
            duels[family, first.new["variant"], second.new["variant"]].append((first, second))
            duels[family, second.new["variant"], first.new["variant"]].append((second, first))

    leads = []
    for (family, faster, slower), duel in duels.items():
        published_factor = geometric_mean(
            slow.twin["cpu_seconds"] / fast.twin["cpu_seconds"] for fast, slow in duel
        )
        new_factor = geometric_mean(
            slow.new["cpu_seconds"] / fast.new["cpu_seconds"] for fast, slow in duel
        )
        slower_seconds = geometric_mean(slow.twin["cpu_seconds"] for _, slow in duel)
        if published_factor >= LEAST_LEAD and slower_seconds >= LEAST_SECONDS:
            leads.append(Lead(family, faster, slower, published_factor, new_factor))
    return leads


def tally(outcomes: Iterable[bool | None]) -> str:
    """How many outcomes are true, as in "3 of 4". An outcome of None is not counted."""
    known = [outcome for outcome in outcomes if outcome is not None]
    return f"{sum(known):,} of {len(known):,}"


def headline(reproduction: Reproduction) -> str:
    """The one sentence that says whether the reproduction has failed."""
    if contradictions := reproduction.contradictions:
        return f"NOT REPRODUCED: published values are contradicted by {some(contradictions)}."
    return "Reproduced: no published value is contradicted."


def findings(reproduction: Reproduction) -> dict[str, str]:
    """The verdict's lines below its headline, by their titles."""
    lines = {
        "Sample": _describe_sample(reproduction),
        "Values": _describe_values(reproduction),
        "Counts": _describe_counts(reproduction.pairs),
        "Speed": _describe_speed(reproduction.pairs),
        "Ranking": _describe_ranking(reproduction.pairs),
    }
    if left_out := reproduction.repeated.settings["reproduces"]["left_out"]:
        lines["Left out"] = " ".join(
            f"{sum(counts.values()):,} runs of {', '.join(counts)} need {need}."
            for need, counts in left_out.items()
        )
    return lines


def _describe_sample(reproduction: Reproduction) -> str:
    published = reproduction.published
    figure = reproduction.repeated.settings["reproduces"]["figure"]
    experiments = set(experiments_behind(figure, published))
    runs = [run for run in published.runs if experiments & set(published.experiments_of(run))]
    run_count = len({run["run"] for run in runs})
    seconds = sum(run["seconds"] for run in runs)

    twins = [pair.twin for pair in reproduction.pairs]
    tree_count = len({network_name_of(twin) for twin in twins})
    whole = f"{figure}'s" if figure else "the paper's"
    text = f"{len(twins):,} of {whole} {run_count:,} distinct runs, on {tree_count:,} networks."
    if len(twins) == run_count:
        return text
    twin_seconds = sum(twin["seconds"] for twin in twins)
    times = f"took us {_word_duration(twin_seconds)} of {_word_duration(seconds)}"
    if twin_seconds / seconds < len(twins) / run_count:
        return f"{text} It leans to short runs, which {times}."
    return f"{text} They {times}."


def _word_duration(seconds: float) -> str:
    if seconds < 3600:
        return f"{seconds:,.1f} s"
    return f"{seconds / 3600:.1f} hours"


def _describe_values(reproduction: Reproduction) -> str:
    optima: list[bool] = []
    others: list[bool] = []
    for pair in reproduction.pairs:
        has_two_proofs = pair.new["status"] == pair.twin["status"] == "optimal"
        (optima if has_two_proofs else others).append(pair.agreement.value_agrees)

    text = f"{tally(optima)} optima agree."
    if reproduction.lp_studies:
        lp_values = tally(study.value_agrees for study in reproduction.lp_studies)
        text = f"{tally(optima)} optima and {lp_values} LP studies agree."
    if others:
        text += f" {tally(others)} unproved runs fit the published bounds."
    lost_proofs = sum(
        pair.twin["status"] == "optimal" and pair.new["status"] != "optimal"
        for pair in reproduction.pairs
    )
    if lost_proofs:
        text += f" Our run had a proof for {lost_proofs:,} of those."
    return text


def _describe_counts(pairs: list[Pair]) -> str:
    outcomes = [pair.agreement.counts_agree for pair in pairs]
    text = f"{tally(outcomes)} searches have the same counts (branch nodes, LPs, etc.)."
    if None in outcomes:
        text += f" {outcomes.count(None):,} cannot be compared."

    other_solvers = set()
    for pair in pairs:
        solver = SOLVERS.get(pair.new["solver"])
        if solver is None:
            continue
        new_version = pair.new["versions"].get(solver.distribution)
        if new_version != pair.twin["versions"].get(solver.distribution):
            other_solvers.add(solver.title)
    if other_solvers:
        text += f" Your version of {' and '.join(sorted(other_solvers))} is not ours."
    return text


def _describe_speed(pairs: list[Pair]) -> str:
    # The published runs come from several kinds of CPU, so no one ratio would hold for all.
    ratios_by_cpu = defaultdict(list)
    for pair in pairs:
        if pair.has_comparable_times and pair.twin["cpu_seconds"] >= LEAST_SECONDS:
            ratios_by_cpu[cpu_family(pair)].append(pair.agreement.time_ratio or 0)
    if not ratios_by_cpu:
        return "No run is long enough to tell."

    medians = [
        f"{median(ratios):.2f} times as long as our {cpu}" for cpu, ratios in ratios_by_cpu.items()
    ]
    text = f"This machine takes {', and '.join(medians)}."
    if waited := sum(has_shared_cpu_core(pair.new) for pair in pairs):
        text += f" It was busy during {waited:,} of the runs."
    return text


def cpu_family(pair: Pair) -> str:
    """The make of the CPU that did the published run, such as "Intel Xeon"."""
    words = pair.twin["cpu"].replace("(R)", "").split()
    return " ".join(words[:2])


def _describe_ranking(pairs: list[Pair]) -> str:
    leads = find_leads(pairs)
    if not leads:
        return "The sample has no lead of one method over another to test."
    held = tally(lead.holds for lead in leads)
    return f"On these networks, the methods rank as in the paper in {held} comparisons."


def verdict_text(reproduction: Reproduction) -> str:
    """The whole verdict, as the terminal shows it."""
    lines = [headline(reproduction)]
    for title, finding in findings(reproduction).items():
        lines.append(f"  {title + ':':<10}{finding}")
    return "\n".join(lines) + "\n"


def main() -> None:
    reproduction, folder = read_command_line(__doc__)
    text = verdict_text(reproduction)
    text += f"See reproduction.pdf, agreement.csv and paper.pdf in {folder}/.\n"
    if reproduction.contradictions:
        sys.exit(text)
    write_text(folder / "verdict.txt", text)


if __name__ == "__main__":
    main()
