"""`etkp.write_plan`. `etkp.files` writes a plan as text, and `etkp.planning.gis` as layers."""

import os
from pathlib import Path

from etkp.api.read_plan import is_plan_in_layers
from etkp.files.disk import check_output
from etkp.files.networks.hidden_columns import check_may_disclose
from etkp.files.plans.plan_writer import LAYER_SUFFIXES, TEXT_SUFFIXES, write_plan_text
from etkp.problem.instance import Instance
from etkp.problem.result import Result, plan_of

PLAN_SUFFIXES = (*TEXT_SUFFIXES, *LAYER_SUFFIXES)


def write_plan(result: Result, path: str | os.PathLike[str]) -> None:
    """Save a result's plan. If the write fails, an existing file stays as it was.

    Parameters
    ----------
    result
        What `solve` or `route` returned.
    path
        The file, whose ending picks the format: .json or .csv, or for a map .geojson or .gpkg.
        A GeoPackage keeps its other layers. No other file may be one that the network came from.

    Examples
    --------
    >>> import etkp
    >>> result = etkp.solve(etkp.from_arrays([-1, 0], [0, 9], [0, 4], capacity=5))
    >>> etkp.write_plan(result, "plan.csv")
    >>> open("plan.csv").read().splitlines()[2]
    '1,0,1,0,4,,0,0,'
    """
    path = Path(path)
    check_plan_output(path, *plan_of(result).instance.reading.files)
    check_may_disclose(plan_of(result).instance.reading, kind_of_plan(path))
    if is_plan_in_layers(path):
        from etkp.planning.gis.plan_layers import write_plan_layers

        write_plan_layers(result, path)
    else:
        write_plan_text(result, path)


def kind_of_plan(path: Path) -> str:
    """The kind of output that a plan at this path is, for `check_may_disclose`."""
    return "map" if is_plan_in_layers(path) else "plan"


def check_plan_output(path: Path, *inputs: object) -> None:
    """Refuse a plan's file that cannot be written, or is one of the `inputs`, before any work."""
    if path.suffix.lower() == ".gpkg":
        from etkp.planning.gis.geopackage import check_can_take_plan

        # A GeoPackage keeps its other layers, so the plan may go beside the input.
        check_output(path, PLAN_SUFFIXES)
        check_can_take_plan(path)
    else:
        check_output(path, PLAN_SUFFIXES, *inputs)
    if is_plan_in_layers(path):
        from etkp.planning.gis import require_libraries

        require_libraries()


def check_can_hold(path: Path, instance: Instance) -> None:
    """Refuse, before any solve, a plan's file that this instance's plan cannot go into.

    It would disclose a column that is hidden in the user's workbook, or is a map without the
    coordinates for one.
    """
    check_may_disclose(instance.reading, kind_of_plan(path))
    if is_plan_in_layers(path):
        from etkp.planning.gis.plan_layers import check_can_write

        check_can_write(instance, path.suffix.lower())
