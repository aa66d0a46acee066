"""Each variant against its method."""

from etkp.analysis.basis.runs import Study, paired
from etkp.analysis.basis.table import INTERVAL, SIZE, Table, grouped
from etkp.analysis.speed.speed_ups import ratio_row


def ablation(study: Study) -> Table:
    rows = []
    for cell, runs in grouped(study.by_experiment, "experiment", *SIZE):
        for variant, own in runs.groupby("method", observed=True):
            method = own["base_method"].iloc[0]
            if variant != method and len(pairs := paired(runs, method, variant)):
                rows.append(cell | {"variant": variant} | ratio_row(pairs, "slow-down"))
    caption = (
        "The geometric mean of a variant's CPU time over its method's. "
        f"{INTERVAL} A run that was cut off counts with the time that it had. The last "
        "column counts the proofs of the method and of the variant."
    )
    return Table(caption, rows)
