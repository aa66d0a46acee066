"""Making the figures and tables that a document lists, one at a time."""

import pkgutil
from collections.abc import Iterable, Iterator
from typing import Any

from etkp.study.analysis.outputs import Output
from etkp.study.analysis.runs import Study


def make_output(output: Output, study: Study) -> Any:
    """Make one figure or table from those experiments of a study that the output selects.

    Returns
    -------
    Chart, Table or None
        None if the study has no runs that suit the output.
    """
    selection = study.only(output.experiments)
    if output.needs_runs and selection.runs.empty:
        return None
    make = pkgutil.resolve_name(output.function)
    return make(selection)


def make_outputs(outputs: Iterable[Output], study: Study) -> Iterator[tuple[str, Any]]:
    """Yield the name and the `Chart` or `Table` of each output for which the study has runs."""
    for output in outputs:
        content = make_output(output, study)
        if content is not None:
            yield output.name, content
