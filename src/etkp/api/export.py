"""`etkp.export`: the MILP as a file for another solver."""

import os
from collections.abc import Collection
from pathlib import Path

from etkp.files.disk import check_output, replacing
from etkp.files.networks.hidden_columns import check_may_disclose
from etkp.problem.errors import warn
from etkp.problem.instance import Instance, with_budget

MODEL_SUFFIXES = (".lp", ".mps")


def export(
    network: Instance,
    output: str | os.PathLike[str],
    cuts: bool | Collection[int] = False,
    *,
    budget: float | str | None = None,
) -> None:
    """Write the MILP for another solver, as `etkp export` does. A failed write keeps the old file.

    Parameters
    ----------
    network
        The instance to model.
    output
        A path that ends in .lp or .mps. docs/commands.md lists the variables and the rows.
    cuts
        True for the article's four valid inequalities, or a list of their numbers. By default there
        are none, but all four if the instance has sizes.
    budget
        The most that a plan may cost, as one more row.

    Examples
    --------
    >>> import etkp
    >>> etkp.export(etkp.from_arrays([-1, 0], [0, 9], [0, 4], 5, names=["hub", "inn"]), "model.lp")
    >>> print(open("model.lp").read().splitlines()[1])
    \\ serve_2: "inn"
    """
    from etkp.milp.cuts import ALL_CUTS
    from etkp.milp.for_users.model_files import write_model

    if cuts and network.has_sites:
        warn("the choice of cuts is ignored, since the model with sites has its own")
    if isinstance(cuts, bool):
        has_all_cuts = cuts or network.has_sizes
        cuts = ALL_CUTS if has_all_cuts else ()

    path = Path(output)
    check_output(path, MODEL_SUFFIXES, *network.reading.files)
    check_may_disclose(network.reading, "model")
    with replacing(path) as scratch:
        write_model(with_budget(network, budget), cuts, scratch)
